// `fixed/` as graphs. The bounds given there hold here.

import { MAX_SHIFT, Q15_ONE } from "../../fixed/primitives.ts";
import { RESIDUAL_SHIFT, SEED_INTERCEPT, SEED_SLOPE } from "../../fixed/reciprocal.ts";
import { inPlace, type Node, named } from "./graph.ts";
import { type Operand, Simplifier } from "./simplify.ts";

export class Arithmetic extends Simplifier {
  negate(value: Operand): Node {
    return this.apply(0, "-", value);
  }

  magnitude(value: Node): Node {
    return named("size", this.ifLess(value, 0, this.negate(value), value));
  }

  max(left: Operand, right: Operand): Node {
    return this.ifLess(left, right, right, left);
  }

  /** Two 16-bit values in one little-endian word. */
  word(low: Node, high: Node): Node {
    return this.apply(this.apply(low, "&", 0xffff), "|", this.apply(high, "<<", 16));
  }

  /** Five comparisons: cheaper in XS than calling `Math.clz32`, and RV32IMAC has no such opcode. */
  headroom(value: Node): Node {
    const powers = Array.from({ length: 30 }, (_, bit) => 2 << bit);
    const shifts = Array.from({ length: 31 }, (_, bit) => 30 - bit);
    return named("shift", this.pick(value, powers, shifts), "statements");
  }

  /** value·2^shift, rounded down, for a constant of either sign. */
  shifted(value: Operand, shift: number): Node {
    return shift < 0 ? this.apply(value, ">>", -shift) : this.apply(value, "<<", shift);
  }

  mantissa(value: Node, headroom: Node): Node {
    if (headroom.op === "constant") return this.shifted(value, headroom.value - 15);
    return named("mantissa", this.apply(this.apply(value, "<<", headroom), ">>", 15));
  }

  /** What to add before a shift to the right, so that it rounds. */
  half(shift: Operand): Node {
    return named("half", this.apply(this.apply(1, "<<", shift), ">>", 1));
  }

  roundShift(value: Node, shift: Operand, half = this.half(shift)): Node {
    return this.apply(this.apply(value, "+", half), ">>", shift);
  }

  /** A shift held from 0 to 30. */
  clampShift(amount: Operand): Node {
    return this.ifLess(amount, 0, 0, this.ifLess(MAX_SHIFT, amount, MAX_SHIFT, amount));
  }

  /** A value of at most 2^15 times a Q15 constant, rounded. */
  scaleQ15(value: Node, factor: number): Node {
    return factor === Q15_ONE ? value : this.roundShift(this.apply(value, "*", factor), 15);
  }

  /** Of value·2^up, rounded down. A shift to the left only moves the place where the value is split. */
  multiplyQ15(value: Node, factor: Operand, up = 0): Node {
    if (factor === Q15_ONE) return this.shifted(value, up);
    if (up < 0 || up > 14) return this.multiplyQ15(this.shifted(value, up), factor);
    const place = 15 - up;
    const high = this.apply(this.apply(value, ">>", place), "*", factor);
    const low = this.apply(this.apply(value, "&", (1 << place) - 1), "*", factor);
    return this.apply(high, "+", this.apply(low, ">>", place));
  }

  /** `inRange` says that the shift is known to be from 0 to 30, which saves its two clamps. */
  rescale(value: Node, shift: Operand, limit: number, inRange = false): Node {
    const down = named("down", inRange ? this.of(shift) : this.clampShift(shift));
    const up = named("up", inRange ? this.of(0) : this.clampShift(this.negate(shift)));
    const bound = named("bound", this.apply(limit, ">>", up));
    const rounded = inPlace("rounded", this.roundShift(value, down));
    const unlessLow = this.apply(rounded, "<<", up);
    const unlessHigh = this.ifLess(rounded, named("bound", this.negate(bound)), -limit, unlessLow);
    return this.ifLess(bound, rounded, limit, unlessHigh);
  }

  reciprocal(mantissa: Node, steps: number): Node {
    const comment = `Newton reciprocal: r = 2^30 / m for the mantissa m. The seed is the line 48/17 - 32/17 * m / 2^16, whose constants are ${SEED_INTERCEPT} and ${SEED_SLOPE} in Q14. Each of the ${steps} steps adds r * (1 - m * r / 2^30), rounded.`;
    return this.stage(comment, () => {
      const slope = this.apply(this.apply(mantissa, "*", SEED_SLOPE), ">>", 16);
      let estimate = inPlace("inverse", this.apply(SEED_INTERCEPT, "-", slope));
      for (let step = 0; step < steps; step++) {
        const error = this.apply(1 << 30, "-", this.apply(mantissa, "*", estimate));
        const correction = this.apply(estimate, "*", this.apply(error, ">>", RESIDUAL_SHIFT));
        const rounded = this.roundShift(correction, 30 - RESIDUAL_SHIFT);
        const definition = step < steps - 1 ? "in-place" : undefined;
        estimate = named("inverse", this.apply(estimate, "+", rounded), definition);
      }
      return estimate;
    });
  }
}

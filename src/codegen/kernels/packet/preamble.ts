// `portable/packet/preamble.ts` as graphs. The preamble's signs and phases become additions and
// subtractions at constant offsets.

import { SEED_INTERCEPT, SEED_SLOPE } from "../../../fixed/reciprocal.ts";
import { PERIOD, PREAMBLE_SIGNS, preamblePhase } from "../../../packet/format.ts";
import type { PacketPlan } from "../../../packet/receiver/plan.ts";
import { type Node, named, type Variable } from "../../graph/graph.ts";
import type { Signed } from "../../graph/simplify.ts";
import { type Complex, type PacketBuilder, range } from "./builder.ts";

function complexSum(g: PacketBuilder, start: number): Variable[] {
  return ["sumRe", "sumIm"].map((name) => g.let(name, start));
}

/** The value brought to a size of about 256. */
function normalised(g: PacketBuilder, parts: readonly Node[]): Node[] {
  const [a, b] = parts.map((part) => g.magnitude(part));
  const sizeOf = (large: Node, small: Node): Node =>
    g.calc(large, "+", g.calc(small, ">>", 2), "+", g.calc(small, ">>", 3));
  const size = named("size", g.ifLess(a, b, sizeOf(b, a), sizeOf(a, b)));
  const up = g.headroom(size);
  const slope = g.calc(g.mantissa(size, up), "*", SEED_SLOPE, ">>", 16);
  const inverse = named("inverse", g.calc(SEED_INTERCEPT, "-", slope));
  return parts.map((part) => g.calc(part, "<<", up, ">>", 16, "*", inverse, ">>", 21));
}

export function search(g: PacketBuilder, { rx }: PacketPlan): Node {
  const [y] = g.reads("y");
  const [products, results] = g.writes("products", "results");
  const width = 2 * rx;
  const best = g.let("best", -1);
  g.for("half", 0, 16, 1, (half) => {
    const sums = complexSum(g, 0);
    g.stage(
      "Product: half a period times the one a period before it. Each term loses 6 bits.",
      () => {
        const from = g.address(y, g.calc(half, "*", 8 * width));
        const limit = g.calc(from, "+", 8 * width);
        g.loop(g.variable("early", y), { from, step: 4, limit }, (early) => {
          const input = g.from(y, early);
          for (const at of [0, 2]) {
            const product = g.timesConjugate(input.pair(PERIOD * width + at), input.pair(at));
            for (const part of range(2)) g.add(sums[part], g.calc(product[part], ">>", 6));
          }
        });
      },
    );
    const history = g.at(products, g.calc(half, "*", 2));
    g.stage(
      "Size: the larger part and 3/8 of the smaller are within 7% of it. A line stands for its reciprocal, and brings the product to about 256.",
      () =>
        history.set(
          58,
          ...normalised(
            g,
            sums.map((sum) => g.read(sum)),
          ),
        ),
    );
    g.stage(
      "Score: the last 30 products, each with the signs that its two periods have in a preamble.",
      () => {
        const [re, im] = range(2).map((part) => {
          const terms = range(30).map((at) => ({
            node: history.get(2 * at + part),
            negative: PREAMBLE_SIGNS[at >> 1] !== PREAMBLE_SIGNS[(at >> 1) + 1],
          }));
          g.set(sums[part], g.sum(terms.slice(0, 6)));
          // A few terms a statement, or C would load all of them before it adds any.
          for (let at = 6; at < terms.length; at += 6) {
            const { node, negative } = g.factoredSum(terms.slice(at, at + 6));
            g.assign(sums[part], negative ? "-=" : "+=", node);
          }
          return g.read(sums[part]);
        });
        const score = named("score", g.dot([re, im], [re, im]));
        g.ifBelow(best, score, () => {
          g.set(best, score);
          g.at(results).set(0, half, re, im);
        });
      },
    );
  });
  g.stage("History: the last 29 products are kept for the next call.", () =>
    g.for(g.variable("kept", products), 0, 58, 2, (kept) => {
      const values = g.from(products, kept);
      values.set(0, ...values.pair(32));
    }),
  );
  return g.read(best);
}

export function fold(g: PacketBuilder, { rx }: PacketPlan): Node {
  const [from, length, step, spacing, repeats, firstSign, turn, weight] = g.takes(
    ..."from length step spacing repeats firstSign turn weight".split(" "),
  );
  const [y, sines, signs] = g.reads("y", "sines", "signs");
  const [folded] = g.writes("folded");
  const width = 2 * rx;
  const energy = g.let("energy", 0);
  const target = g.cursor("target", folded, 0);
  g.for("sample", 0, length, 1, (sample) =>
    g.eachAntenna(rx, (rail) => {
      const sums = complexSum(g, 8);
      const at = g.let("at", g.calc(sample, "*", step, "+", from, "*", width, "+", rail));
      g.stage("Fold: one sample of each run, turned back by the run's angle and sign, in Q4.", () =>
        g.for("repeat", 0, repeats, 1, (repeat) => {
          const sign = g.from(signs, g.calc(g.address(signs, firstSign), "+", repeat)).get();
          const angle = named("angle", g.calc(repeat, "*", turn, ">>", 15, "+", sign, "&", 511));
          const value = g.turnBack(g.at(y, at).pair(), sines, angle);
          for (const part of range(2)) g.add(sums[part], g.calc(value[part], ">>", 10));
          g.add(at, g.calc(spacing, "*", width));
        }),
      );
      g.stage(
        "Mean: the sum times the Q15 weight. A quarter of its energy is added up, as far as 2^30.",
        () => {
          const [re, im] = sums.map((sum) =>
            named("mean", g.roundShift(g.calc(sum, ">>", 4, "*", weight), 15)),
          );
          g.from(folded, target).set(0, re, im);
          g.add(target, 2);
          g.add(energy, g.roundShift(g.dot([re, im], [re, im]), 2));
          g.ifBelow(1 << 30, energy, () => g.set(energy, 1 << 30));
        },
      );
    }),
  );
  return g.read(energy);
}

/**
 * A sum over slots, split by each bit of their numbers in turn. The antennas' signs are rows of
 * Walsh's matrix, so their sums have equal parts, which the graph finds: these are the butterflies.
 */
function walshSum(
  g: PacketBuilder,
  slots: readonly number[],
  term: (slot: number) => Signed,
  bit = 1,
): Signed {
  if (slots.length === 1) return term(slots[0]);
  const halves = [0, bit].map((side) => slots.filter((slot) => (slot & bit) === side));
  const sums = halves
    .filter(({ length }) => length > 0)
    .map((own) => walshSum(g, own, term, 2 * bit));
  return g.factoredSum(sums);
}

/** One antenna's H, for the plain preamble and for the inverted one, in which odd powers of j change sign. */
function correlate(g: PacketBuilder, period: readonly Complex[], antenna: number): Complex[] {
  const phaseOf = (slot: number): number => preamblePhase(slot, antenna);
  const sumOf = (parity: number, part: number): Signed =>
    walshSum(
      g,
      range(PERIOD).filter((slot) => (phaseOf(slot) & 1) === parity),
      (slot) => ({ node: period[slot][part], negative: phaseOf(slot) > 1 }),
    );
  return [0, 1].map((isInverted) => {
    const [re, im] = range(2).map((part) => {
      const odd = sumOf(1, 1 - part);
      const terms = [
        { node: g.of(8), negative: false },
        sumOf(0, part),
        { node: odd.node, negative: odd.negative !== (part !== isInverted) },
      ];
      return named("gain", g.calc(g.sum(terms), ">>", 4));
    });
    return [re, im];
  });
}

export function match(g: PacketBuilder, { tx, rx }: PacketPlan): Node {
  const [from, count, turn, to] = g.takes("from", "count", "turn", "to");
  const [folded, sines] = g.reads("folded", "sines");
  const [turned, h, results] = g.writes("turned", "h", "results");
  const width = 2 * rx;
  g.stage("Turn: takes the candidate's frequency off the folded period.", () => {
    const source = g.cursor("source", folded, g.calc(from, "*", width));
    const target = g.cursor("target", turned, 0);
    g.for("sample", 0, g.calc(count, "+", 30), 1, (sample) => {
      const angle = named("angle", g.calc(sample, "*", turn, ">>", 15, "&", 511));
      g.eachAntenna(rx, () => {
        const value = g.turnBack(g.from(folded, source).pair(), sines, angle);
        g.from(turned, target).set(0, ...value.map((part) => g.roundShift(part, 14)));
        g.add(source, 2);
        g.add(target, 2);
      });
    });
  });
  const best = g.let("best", -1);
  g.for("place", 0, count, 1, (place) => {
    const energies = ["plain", "inverted"].map((name) => g.let(name, 0));
    const comment =
      "Correlation: the slots with real signs, plus those with imaginary signs for a plain preamble, and minus them for an inverted one. The antennas share their partial sums.";
    g.stage(comment, () =>
      g.eachAntenna(rx, (rail) => {
        const input = g.at(turned, g.calc(place, "*", width, "+", rail));
        const period = range(PERIOD).map((slot) => input.pair(2 * slot * width));
        const output = g.at(h, g.calc(to, "+", rail));
        for (const antenna of range(tx)) {
          const gains = correlate(g, period, antenna);
          for (const [at, gain] of gains.entries())
            g.add(energies[at], g.calc(g.dot(gain, gain), ">>", 6));
          output.set(antenna * width, ...gains[0]);
        }
      }),
    );
    g.stage("Best: the first of the largest energies.", () => {
      for (const [at, energy] of energies.entries()) {
        g.ifBelow(best, energy, () => {
          g.set(best, energy);
          g.at(results).set(0, g.calc(place, "*", 2, "+", at));
        });
      }
    });
  });
  return g.read(best);
}

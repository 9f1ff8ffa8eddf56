// The estimator's arithmetic: products with its two matrices, saturation, and the scaling of N0.

import { INT16_MAX, INT32_MAX, type Scaled } from "../../fixed/primitives.ts";
import { type FixedMatrix, FRACTION_BITS, PRODUCT_SHIFT } from "../../plan/estimator.ts";
import type { Term } from "../../plan/matched-filter.ts";
import { inPlace, type Node, type Variable } from "../graph/graph.ts";
import type { Combiner } from "./samples.ts";

/** floor(input·value / 2^11), in one product where |input| ≤ peak lets that fit. */
function product(graph: Combiner, input: Node, value: number, peak: number): Node {
  const whole = (part: Node): Node =>
    graph.apply(graph.apply(part, "*", value), ">>", PRODUCT_SHIFT);
  if (peak * Math.abs(value) <= INT32_MAX) return whole(input);
  const high = graph.apply(graph.apply(input, ">>", PRODUCT_SHIFT), "*", value);
  return graph.apply(high, "+", whole(graph.apply(input, "&", (1 << PRODUCT_SHIFT) - 1)));
}

/** matrix · column, rounded, for re, im inputs of at most `peak`. No entry of G exceeds 2^4, so the shift is to the right. */
export function multiply(
  graph: Combiner,
  { values, columns, exponent }: FixedMatrix,
  inputs: readonly Node[],
  peak: number,
): Node[] {
  const shift = FRACTION_BITS - exponent;
  return Array.from({ length: values.length / columns }, (_, part) => {
    const row = values.subarray((part >> 1) * 2 * columns);
    // The real part is re·re − im·im, where the product is truncated before it is subtracted.
    const terms = inputs
      .map((_, index) => ({
        index,
        value: row[index ^ (part & 1)],
        negative: index % 2 > part % 2,
      }))
      .filter(({ value }) => value !== 0);
    if (terms.some(({ value }) => value % (1 << PRODUCT_SHIFT) !== 0)) {
      const products = terms.map(({ index, value, negative }) => ({
        node: product(graph, inputs[index], value, peak),
        negative,
      }));
      return graph.roundShift(graph.sum(products), shift);
    }
    // No product loses a bit, so the zeros that all of them end in need not be made at all.
    let zeros = shift;
    while (terms.some(({ value }) => value % (1 << (PRODUCT_SHIFT + zeros)) !== 0)) zeros--;
    const exact = terms.map(
      ({ index, value, negative }): Term => ({
        index,
        factor: (negative ? -value : value) >> (PRODUCT_SHIFT + zeros),
      }),
    );
    const sum = graph.weightedSum((index) => inputs[index], exact);
    return graph.roundShift(sum, shift - zeros);
  });
}

/** Few enough that one loud value sends few others through the slow test. */
export const TESTED_TOGETHER = 4;

/**
 * The values saturated to 16 bits, in variables named after `stem`. One test passes several that
 * are within half of full scale, and only otherwise does each get its two.
 */
export function saturate(graph: Combiner, stem: string, values: readonly Node[]): Node[] {
  const variables = values.map((value, index) =>
    graph.assign(graph.variable(stem + index), "=", value),
  );
  for (let first = 0; first < values.length; first += TESTED_TOGETHER) {
    const group = variables.slice(first, first + TESTED_TOGETHER);
    const offsets = group.map((variable) => graph.apply(graph.read(variable), "+", 1 << 14));
    graph.branch(graph.apply(graph.chain("|", offsets), ">>", 15), () => {
      for (const variable of group)
        graph.assign(variable, "=", graph.rescale(graph.read(variable), 0, INT16_MAX));
    });
  }
  return variables.map((variable) => graph.read(variable));
}

/** total·factor, for a total under 2^31 and a factor of at most 1. */
export function scaleNarrow(graph: Combiner, total: Node, { mantissa, exponent }: Scaled): Node {
  return graph.roundShift(graph.multiplyQ15(inPlace("rounded", total), mantissa), -exponent);
}

/** (high·2^15 + low)·factor, up to 2^31 − 1. It is left in `low`. */
export function scaleWide(graph: Combiner, high: Variable, low: Variable, factor: Scaled): void {
  const [upper, lower] = [graph.read(high), graph.read(low)];
  const whole = graph.apply(graph.apply(upper, "<<", 15), "+", lower);
  const coarse = inPlace("rounded", graph.apply(upper, "+", graph.apply(lower, ">>", 15)));
  const scaled = graph.multiplyQ15(coarse, factor.mantissa);
  graph.branch(
    graph.apply(upper, "<", 1 << 15),
    () => graph.assign(low, "=", scaleNarrow(graph, whole, factor)),
    () => graph.assign(low, "=", graph.rescale(scaled, -15 - factor.exponent, INT32_MAX)),
  );
}

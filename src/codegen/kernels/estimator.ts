// The portable estimator as a graph. It loops over antennas and pilot blocks, so its size depends
// on the code alone.

import { INT16_MAX, INT32_MAX, type Scaled } from "../../fixed/primitives.ts";
import {
  type EstimatorPlan,
  type FixedMatrix,
  FRACTION_BITS,
  PRODUCT_SHIFT,
} from "../../plan/estimator.ts";
import type { Term } from "../../plan/matched-filter.ts";
import {
  inPlace,
  type Language,
  type Node,
  named,
  type Routine,
  type Variable,
} from "../graph/graph.ts";
import * as comments from "./comments.ts";
import { isNegated } from "./pilots.ts";
import { Combiner } from "./samples.ts";

/** floor(input·value / 2^11), in one product where |input| ≤ peak lets that fit. */
function product(graph: Combiner, input: Node, value: number, peak: number): Node {
  const whole = (part: Node): Node =>
    graph.apply(graph.apply(part, "*", value), ">>", PRODUCT_SHIFT);
  if (peak * Math.abs(value) <= INT32_MAX) return whole(input);
  const high = graph.apply(graph.apply(input, ">>", PRODUCT_SHIFT), "*", value);
  return graph.apply(high, "+", whole(graph.apply(input, "&", (1 << PRODUCT_SHIFT) - 1)));
}

/** matrix · column, rounded, for re, im inputs of at most `peak`. No entry of G exceeds 2^4, so the shift is to the right. */
function multiply(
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
const TESTED_TOGETHER = 4;

/**
 * The values saturated to 16 bits, in variables named after `stem`. One test passes several that
 * are within half of full scale, and only otherwise does each get its two.
 */
function saturate(graph: Combiner, stem: string, values: readonly Node[]): Node[] {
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

/** (high·2^15 + low)·factor, from 1 to 2^31 − 1, for a factor of at most 1. It is left in `low`. */
function scaleWide(
  graph: Combiner,
  sums: readonly Variable[],
  { mantissa, exponent }: Scaled,
): Node {
  const [high, low] = sums.map((sum) => graph.read(sum));
  const scaled = (total: Node): Node => graph.multiplyQ15(inPlace("rounded", total), mantissa);
  const whole = scaled(graph.apply(graph.apply(high, "<<", 15), "+", low));
  const coarse = scaled(graph.apply(high, "+", graph.apply(low, ">>", 15)));
  graph.branch(
    graph.apply(high, "<", 1 << 15),
    () => graph.assign(sums[1], "=", graph.roundShift(whole, -exponent)),
    () => graph.assign(sums[1], "=", graph.rescale(coarse, -15 - exponent, INT32_MAX)),
  );
  return graph.max(graph.read(sums[1]), 1);
}

export function buildEstimator(plan: EstimatorPlan, language: Language): Routine {
  const { rx, layout } = plan;
  const graph = new Combiner(language);
  const [yView, hView] = [graph.sampleView("y"), graph.sampleView("h", true)];
  const perSample = 2 / graph.perElement;
  const places = Array.from({ length: layout.blockSize / rx }, (_, place) => place);
  const residuals = layout.estimatesNoise
    ? ["high", "low"].map((name) => graph.assign(graph.variable(name), "=", 0))
    : [];

  /** Gives each block's samples on one antenna, with the block's sign taken off. */
  function eachBlock(column: Node, turn: (samples: Node[]) => void): void {
    graph.loop(
      graph.variable("block"),
      { from: 0, step: 1, limit: layout.pilotBlocks },
      (block) => {
        const isMinus = isNegated(graph, block, layout.pilotBlocks);
        const sign = named("sign", graph.select(isMinus, -1, 1));
        const start = graph.apply(
          graph.apply(block, "*", layout.blockSize / graph.perElement),
          "+",
          column,
        );
        const y = graph.samplesAt(yView, inPlace("at", graph.address(yView, start)));
        turn(places.map((place) => graph.apply(y((place & ~1) * rx + (place & 1)), "*", sign)));
      },
    );
  }

  // Each local costs XS as much as a sum in every call, so two sets of variables take turns.
  function estimateColumn(column: Node): void {
    const sums = places.map((place) => graph.assign(graph.variable(`pilot${place}`), "=", 0));
    graph.stage(comments.CORRELATION, () =>
      eachBlock(column, (samples) => {
        for (const place of places) graph.assign(sums[place], "+=", samples[place]);
      }),
    );
    const summed = sums.map((sum) => graph.read(sum));
    const h = graph.stage(comments.LEAST_SQUARES, () => {
      const parts = multiply(graph, plan.inverse, summed, layout.pilotBlocks << 15);
      const saturated = saturate(graph, "part", parts);
      const address = inPlace("at", graph.address(hView, column));
      graph.elementsOf(hView, saturated).forEach((element, index) => {
        const part = index % perSample;
        graph.store(hView, address, (index - part) * rx + part, element);
      });
      return saturated;
    });
    if (layout.estimatesNoise) graph.stage(comments.RESIDUALS, () => addResiduals(column, h));
  }

  function addResiduals(column: Node, h: readonly Node[]): void {
    const expected = saturate(graph, "pilot", multiply(graph, plan.forward, h, INT16_MAX));
    eachBlock(column, (samples) => {
      const errors = samples.map((sample, place) => graph.apply(sample, "-", expected[place]));
      for (let first = 0; first < errors.length; first += TESTED_TOGETHER) {
        const squares = saturate(graph, "part", errors.slice(first, first + TESTED_TOGETHER)).map(
          (residual) => inPlace("square", graph.apply(residual, "*", residual)),
        );
        // Two at a time, so that two variables serve for all squares.
        for (let at = 0; at < squares.length; at += 2) {
          const pair = squares.slice(at, at + 2);
          graph.assign(residuals[0], "+=", graph.sumOf(pair, ">>", 15));
          graph.assign(residuals[1], "+=", graph.sumOf(pair, "&", 0x7fff));
        }
      }
    });
  }

  const columns = { from: 0, step: perSample, limit: rx * perSample };
  if (rx === 1) estimateColumn(graph.of(0));
  else graph.loop(graph.variable("column"), columns, estimateColumn);
  if (!layout.estimatesNoise) return graph.finish(0);
  const variance = (): Node => scaleWide(graph, residuals, plan.perDegree);
  return graph.finish(graph.stage(comments.noiseVariance(plan), variance));
}

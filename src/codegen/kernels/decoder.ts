// The arithmetic of the portable decoder, as a graph for one configuration.

import { type Plan, RAW_SHIFT, UNIT_RECIPROCAL } from "../../plan/decoder.ts";
import { type GaussProduct, gaussProducts, sharedLimit } from "../../plan/gauss.ts";
import type { Product } from "../../plan/matched-filter.ts";
import { inPlace, keptIn, type Language, type Node, named, type Routine } from "../graph/graph.ts";
import { writeBlockLoops } from "./block-loops.ts";
import { fromChannelEnergy } from "./channel-energy.ts";
import * as comments from "./comments.ts";
import { bitStage, symbolStage } from "./hard-output.ts";
import { mac16Dot } from "./mac16.ts";
import { Combiner, type Samples } from "./samples.ts";
import { llrStage } from "./soft-output.ts";
import type { BlockWriter, ChannelEnergy, ChannelStage, Values } from "./stages.ts";

/** A longer block is summed piece by piece for all axes, so that few samples are live at once. */
const MAX_LIVE_SAMPLES = 32;

/** How the matched filter's sums are taken. */
type Order = "by-axis" | "by-sample" | "mac16";

interface WeightStage {
  channelValues(energy: ChannelEnergy): Values;
  weights(values: Values): Node[];
}

/** The weights are h itself, shifted down only for a channel whose sums would overflow. */
function rawWeights(graph: Combiner, plan: Plan, h: Samples): WeightStage {
  const names = plan.weights.map((_, index) => `weight${index}`);
  if (graph.language !== "c")
    for (const [at, [{ index }]] of plan.weights.entries())
      keptIn(graph.variable(names[at]), h(index));
  return {
    channelValues({ shift }): Values {
      const down = graph.apply(shift, "-", RAW_SHIFT);
      const weights = graph.stage(comments.weights(plan), () =>
        plan.weights.map(([{ index }]) => graph.roundShift(h(index), down)),
      );
      return Object.fromEntries(names.map((name, at) => [name, weights[at]]));
    },
    weights: (values) => names.map((name) => values[name]),
  };
}

function normalisedWeights(graph: Combiner, plan: Plan, h: Samples): WeightStage {
  const definition = plan.layout.channel === "per-block" ? "in-place" : undefined;
  return {
    channelValues({ energy, mantissa, shift }): Values {
      const shifts = { shift, half: graph.half(shift) };
      if (!plan.equalised) return shifts;
      // Bit 15 is set already unless the channel is zero, where it keeps the reciprocal in range.
      const mayBeZero = energy.op === "constant" || shift.op !== "constant";
      return {
        ...shifts,
        divisor: named("mantissa", graph.apply(mantissa, "|", mayBeZero ? 0x8000 : 0)),
      };
    },
    weights({ shift, half, divisor }): Node[] {
      const inverse = divisor
        ? graph.reciprocal(divisor, plan.newtonSteps)
        : graph.of(UNIT_RECIPROCAL);
      return plan.weights.map((terms) => {
        const sum = graph.weightedSum(h, terms, (gain) =>
          named("gain", graph.scaleQ15(inverse, gain)),
        );
        return named("w", graph.roundShift(sum, shift, half), definition);
      });
    },
  };
}

/**
 * These sums, sample by sample: each is loaded once, goes into every sum that needs it, and is done
 * with. So a compiler has only the sums and the weights to keep in registers.
 */
function interleavedDots(
  graph: Combiner,
  y: Samples,
  rows: readonly (readonly Product[])[],
  weights: readonly Node[],
): Node[] {
  const dots = rows.map(() => graph.of(0));
  const terms = rows.flatMap((products, row) => products.map((product) => ({ product, row })));
  const lastSign = ({ samples }: Product): number =>
    samples[0].factor * samples[samples.length - 1].factor;
  terms.sort(
    ({ product: a }, { product: b }) =>
      a.samples[0].index - b.samples[0].index || lastSign(a) - lastSign(b),
  );
  for (const { product, row } of terms) {
    const { node, negative } = graph.signedSum(y, product.samples);
    const term = graph.apply(weights[product.coefficient], "*", node);
    dots[row] = graph.hold(inPlace("dot", graph.apply(dots[row], negative ? "-" : "+", term)));
  }
  return dots;
}

function dotProducts(
  graph: Combiner,
  plan: Plan,
  y: Samples,
  weights: readonly Node[],
  order: Order,
): Node[] {
  const isLong = plan.layout.blockSize > MAX_LIVE_SAMPLES;
  // With MAC16, a few dots fit the registers together, and more are better sliced one by one.
  const isHeld = isLong || order === "by-sample" || (order === "mac16" && plan.axes.length <= 4);
  let totals = plan.axes.map(() => graph.of(0));
  for (let stage = 0; plan.axes.some((partials) => stage < partials.length); stage++) {
    const rows = plan.axes.map((partials) => partials[stage] ?? []);
    const dots =
      order === "by-sample"
        ? interleavedDots(graph, y, rows, weights)
        : rows.map((row) =>
            order === "mac16" ? mac16Dot(graph, y, row, weights) : graph.dot(y, row, weights),
          );
    totals = totals.map((total, axis) =>
      inPlace("dot", graph.apply(total, "+", graph.roundShift(dots[axis], plan.partialShift))),
    );
    if (isHeld) for (const total of totals) graph.hold(total);
  }
  return totals;
}

/** The test that `plan/gauss.ts` asks for. */
function fitsGauss(
  graph: Combiner,
  symbols: readonly GaussProduct[][],
  weights: readonly Node[],
): Node {
  return symbols.reduce((others, products) => {
    const squares = graph.squares((at) => weights[products[at].shared.index], products.length);
    return graph.select(
      others,
      graph.apply(graph.chain("+", squares), "<", sharedLimit(products)),
      0,
    );
  }, graph.of(1));
}

function channelStage(graph: Combiner, plan: Plan, order: Order): ChannelStage {
  const stages = { bits: bitStage, symbols: symbolStage, llr: llrStage };
  const output = stages[plan.layout.output](graph, plan);
  const isOneSum = plan.partialShift === 0 && plan.axes.every((partials) => partials.length === 1);
  const gauss = isOneSum && gaussProducts(plan.axes.flat(), plan.code.symbols);
  return (h, onErased) => {
    const filter = (plan.minShift === RAW_SHIFT ? rawWeights : normalisedWeights)(graph, plan, h);
    const derive = (energy: ChannelEnergy): Values => ({
      ...filter.channelValues(energy),
      ...output.channelValues(energy),
    });
    const values = graph.stage(comments.normalisation(plan), () =>
      fromChannelEnergy(graph, plan, h, derive, onErased),
    );
    const weights = graph.stage(comments.weights(plan), () => filter.weights(values));
    const blockWith =
      (comment: string, dotsOf: (y: Samples) => Node[]): BlockWriter =>
      (y, packer) => {
        const dots = graph.stage(comment, () => dotsOf(y));
        graph.stage(comments.packing(plan), () => output.write(values, dots, packer));
      };
    const block = blockWith(comments.matchedFilter(plan), (y) =>
      dotProducts(graph, plan, y, weights, order),
    );
    if (!gauss) return { block };
    const quick = blockWith(comments.GAUSS, (y) =>
      gauss.flatMap((products) => graph.gaussDots(y, products, weights)),
    );
    return {
      block,
      quick: {
        block: quick,
        isSafe: graph.stage(comments.GAUSS_TEST, () => fitsGauss(graph, gauss, weights)),
      },
    };
  };
}

export function buildDecoder(plan: Plan, language: Language, usesMac16 = false): Routine {
  const graph = new Combiner(language);
  const stage = channelStage(
    graph,
    plan,
    usesMac16 ? "mac16" : language === "c" ? "by-sample" : "by-axis",
  );
  // Normalising is too much code to stand five times in a loop.
  return writeBlockLoops(graph, plan, stage, plan.minShift === RAW_SHIFT);
}

/** The arithmetic alone, to be counted: one channel, then a loop whose output goes nowhere. */
export function buildBareDecoder(plan: Plan): Routine {
  const graph = new Combiner("c");
  const [h, y] = [graph.sampleView("h"), graph.sampleView("y")];
  const setUpChannel = channelStage(graph, plan, "by-axis");
  const decode = setUpChannel(graph.samplesAt(h, graph.address(h, 0)), () => {}).block;
  const holdAll = (values: readonly Node[]): void => {
    for (const value of values) graph.hold(value);
  };
  graph.loop(graph.variable("at"), { from: 0, step: 1, limit: 1 }, (at) =>
    decode(graph.samplesAt(y, at), {
      values: holdAll,
      labels(slice): void {
        const labels = Array.from({ length: plan.code.symbols }, (_, symbol) =>
          slice(symbol, (label) => label),
        );
        holdAll([graph.chain("|", labels.flat())]);
      },
    }),
  );
  return graph.finish();
}

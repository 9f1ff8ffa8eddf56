// What the decoders are measured against. Each is a module with the decoders' interface.

import { inPlace, type Node, named } from "../../src/codegen/graph/graph.ts";
import { writeBlockLoops } from "../../src/codegen/kernels/block-loops.ts";
import { slicer } from "../../src/codegen/kernels/hard-output.ts";
import { Combiner, type Samples } from "../../src/codegen/kernels/samples.ts";
import type { ChannelStage } from "../../src/codegen/kernels/stages.ts";
import { printJavaScript } from "../../src/codegen/print/javascript.ts";
import { type Config, type KernelOptions, resolveConfig } from "../../src/plan/config.ts";
import { createPlan } from "../../src/plan/decoder.ts";
import { gaussProducts } from "../../src/plan/gauss.ts";
import { matchedFilter, type Product } from "../../src/plan/matched-filter.ts";
import { type Grid, thresholdsOf } from "../../src/signal/constellations.ts";
import { moduleAround } from "../module/source.ts";

function kernelSource(graph: Combiner, config: Config, setChannel: ChannelStage): string {
  return printJavaScript(writeBlockLoops(graph, config, setChannel, true), "createKernel");
}

/** Doubles cannot overflow, so Gauss's products need no test here. */
function dotsOf(
  graph: Combiner,
  { code, layout }: Config,
  y: Samples,
  rows: readonly (readonly Product[])[],
  weights: readonly Node[],
): Node[] {
  const gauss = layout.channel === "per-frame" ? gaussProducts(rows, code.symbols) : undefined;
  if (!gauss) return rows.map((products) => graph.dot(y, products, weights));
  return gauss.flatMap((products) => graph.gaussDots(y, products, weights));
}

/**
 * The generator's kernel in doubles: the same sums, loops, slicer and stores. It divides the
 * weights by σ, or with the scaled decision multiplies the thresholds by it.
 */
function floatKernel(config: Config, perElement: 1 | 2): string {
  const { code, rx, constellation, layout } = config;
  const graph = new Combiner("javascript", perElement);
  const { coefficients, axes } = matchedFilter(code, rx);
  const thresholds = thresholdsOf(constellation as Grid);
  const divides = config.decision === "newton" && thresholds.length > 1;
  // XS compares two integers faster than an integer and a double, which repays a shared channel.
  const roundsEdges =
    layout.channel !== "per-block" &&
    coefficients.flat().every(({ factor }) => Number.isInteger(factor));
  return kernelSource(graph, config, (h, onErased) => {
    const energy = inPlace("energy", graph.chain("+", graph.squares(h, layout.channelSize)));
    graph.branch(graph.apply(energy, "<", 1), onErased);
    const gain = (size: number): Node =>
      named("gain", divides ? graph.apply(size / code.gain, "/", energy) : graph.of(size));
    const weights = coefficients.map((terms) => inPlace("w", graph.weightedSum(h, terms, gain)));
    const scaled = (value: number): Node => {
      const edge = named("edge", graph.apply(energy, "*", value * code.gain));
      if (!roundsEdges || value === 0) return edge;
      return named(
        "edge",
        graph.ifLess(energy, 2 ** 30 / code.gain, graph.apply(edge, "^", 0), edge),
      );
    };
    const edges = divides ? thresholds : thresholds.map(scaled);
    const rows = axes.filter((_, axis) => axis % 2 < constellation.rails);
    return {
      block: (y, sink) =>
        sink.labels(slicer(graph, constellation, dotsOf(graph, config, y, rows, weights), edges)),
    };
  });
}

/** A lower bound on the cost: only loads, stores and dot products, with h itself as the weights. */
function floorKernel(config: Config): string {
  const plan = createPlan(config);
  const graph = new Combiner("javascript");
  const { rails } = config.constellation;
  return kernelSource(graph, config, (h) => {
    const weights = plan.weights.map(([first]) => h(first.index));
    const rows = plan.axes.map((partials) => partials.flat());
    return {
      block(y, sink): void {
        const dots = dotsOf(graph, config, y, rows, weights);
        sink.labels((symbol) => dots.slice(symbol * rails, (symbol + 1) * rails));
      },
    };
  });
}

function floatModule(config: Config): string {
  return moduleAround(config.layout, floatKernel(config, 2));
}

export const BASELINES = {
  "dense float": (options) => `
    import { resolveConfig } from "./src/plan/config.ts";
    import { createDenseDecoder } from "./targets/esp32/device/dense-float.ts";
    export function createDecoder(buffers) {
      const config = resolveConfig(${JSON.stringify(options)});
      return createDenseDecoder(config, buffers.maxBlocks);
    }`,
  "best float": (options) => floatModule({ ...resolveConfig(options), decision: "scaled" }),
  "dividing float": (options) => floatModule({ ...resolveConfig(options), decision: "newton" }),
  // The same on Float32Array input, which spares the conversions but cannot load two at once.
  "dividing float32": (options) => {
    const config: Config = { ...resolveConfig(options), decision: "newton" };
    return `
    import { createBuffers } from "./src/api/buffers.ts";
    ${floatKernel(config, 1)}
    export function createDecoder({ maxBlocks }) {
      const { h, y, out } = createBuffers(${JSON.stringify(config.layout)}, maxBlocks);
      const context = { h: new Float32Array(h), y: new Float32Array(y), out, maxBlocks };
      return { ...context, decode: createKernel(context) };
    }`;
  },
  floor: (options) => {
    const config = resolveConfig(options);
    return moduleAround(config.layout, floorKernel(config));
  },
} as const satisfies Record<string, (options: KernelOptions) => string>;

export type Baseline = keyof typeof BASELINES;

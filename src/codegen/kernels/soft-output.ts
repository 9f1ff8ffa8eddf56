// `portable/soft-output.ts` as a graph.

import { INT16_MAX } from "../../fixed/primitives.ts";
import { type Plan, SOFT_LIMIT, SOFT_SHIFT } from "../../plan/decoder.ts";
import { COS_45, type Grid, type Ring } from "../../signal/constellations.ts";
import { inPlace, type Node, named } from "../graph/graph.ts";
import * as comments from "./comments.ts";
import type { Combiner } from "./samples.ts";
import type { OutputStage, Values } from "./stages.ts";

/** offset ± (middle − |value|) */
function lastMetric(
  graph: Combiner,
  value: Node,
  middle: Node,
  isPlus: boolean,
  offset: Node,
): Node {
  const peak = named("peak", graph.apply(offset, isPlus ? "+" : "-", middle));
  const [rising, falling] = [graph.apply(peak, "+", value), graph.apply(peak, "-", value)];
  return isPlus ? graph.ifLess(value, 0, rising, falling) : graph.ifLess(value, 0, falling, rising);
}

/** Each bit's metric plus an offset. A metric is odd in its folded value and linear between edges: one search finds its piece. */
function gridMetrics(
  graph: Combiner,
  grid: Grid,
  softs: Node[],
  halfSpacing: Node,
  offset: Node,
): Node[] {
  const multiple = (n: number): Node =>
    named("edge", n < 0 ? graph.negate(multiple(-n)) : graph.apply(halfSpacing, "*", n));
  const metrics: Node[] = [];
  grid.bitPlaces.forEach((places, rail) => {
    let value = softs[rail];
    let unfolded = value;
    places.forEach((place, bit) => {
      // Mirroring a Gray rail changes its sign bit alone.
      const positiveIsZero = grid.positiveIsZero !== (grid.mirrorsQ && rail > 0 && bit === 0);
      const difference = (a: Node, b: Node): Node =>
        positiveIsZero ? graph.apply(a, "-", b) : graph.apply(b, "-", a);
      const half = 1 << (places.length - 1 - bit);
      const steps = Array.from({ length: 2 * half - 1 }, (_, piece) => piece + 1 - half);
      const edges = steps.filter((step) => step !== 0).map((step) => multiple(2 * step));
      const pieces = steps.map((step) =>
        graph.apply(difference(value, multiple(step)), "*", Math.abs(step) + 1),
      );
      // The last bit has one piece, so its offset can go into the fold before it.
      metrics[place] =
        half === 1 && bit > 0
          ? lastMetric(graph, unfolded, multiple(2), positiveIsZero, offset)
          : graph.apply(graph.pick(value, edges, pieces), "+", offset);
      unfolded = value;
      const middle = multiple(half);
      const [below, above] = [graph.apply(middle, "+", value), graph.apply(middle, "-", value)];
      value = inPlace("soft", graph.ifLess(value, 0, below, above));
    });
  });
  return metrics;
}

function ringMetrics(graph: Combiner, ring: Ring, [re, im]: Node[]): Node[] {
  const rising = graph.multiplyQ15(graph.apply(re, "+", im), COS_45);
  const falling = graph.multiplyQ15(graph.apply(im, "-", re), COS_45);
  const upper = [re, rising, im, falling];
  const correlations = [...upper, ...upper.map((node) => graph.negate(node))];
  return Array.from({ length: ring.bits }, (_, bit) => {
    const [bestZero, bestOne] = [0, 1].map((wanted) => {
      const [a, b, c, d] = correlations.filter(
        (_, sector) => ((ring.sectorLabels[sector] >> (ring.bits - 1 - bit)) & 1) === wanted,
      );
      // In pairs: Gray neighbours differ in one bit, so the other two bits share their maximum.
      return graph.max(graph.max(a, b), graph.max(c, d));
    });
    return graph.apply(bestZero, "-", bestOne);
  });
}

/** llrGain/N0, as a Q15 factor and a right shift. */
function noiseScale(graph: Combiner, { llrGain, newtonSteps }: Plan): { gain: Node; shift: Node } {
  // Plain C callers have no check in front of the kernel, so N0 is held positive here.
  const noise = named("variance", graph.max(graph.argument("noise"), 1));
  const headroom = graph.headroom(noise);
  const inverse = graph.reciprocal(graph.mantissa(noise, headroom), newtonSteps);
  const power = graph.apply(graph.argument("noiseExponent"), "-", headroom);
  return {
    gain: named("gain", graph.scaleQ15(inverse, llrGain.mantissa)),
    shift: named("shift", graph.apply(power, "+", 15 - llrGain.exponent)),
  };
}

/** Rounded dots within ±2^22 are far under `SOFT_LIMIT`, and adding that to any dot cannot overflow. */
const MAX_SAFE_BITS = 22;

/**
 * Not 0 if a block may saturate, or a shift goes to the left. No metric exceeds 2^reach times the
 * larger of its soft values and halfSpacing·2^reach, so it is safe if those are within
 * ±2^(llrShift + 14 − reach).
 */
function maySaturate(
  graph: Combiner,
  rounded: readonly Node[],
  halfSpacing: Node,
  softShift: Node,
  llrShift: Node,
  reach: number,
): Node {
  const wanted = graph.apply(graph.clampShift(llrShift), "+", 14 - reach);
  const bits = graph.ifLess(wanted, MAX_SAFE_BITS, wanted, MAX_SAFE_BITS);
  const safe = named("safe", graph.apply(1, "<<", bits));
  const goesLeft = graph.apply(graph.apply(softShift, "|", llrShift), ">>", 31);
  const ofChannel = graph.apply(goesLeft, "|", graph.apply(halfSpacing, "<<", reach));
  const offsets = rounded.map((value) => graph.apply(value, "+", safe));
  return graph.apply(graph.chain("|", [ofChannel, ...offsets]), "&", graph.apply(safe, "*", -2));
}

export function llrStage(graph: Combiner, plan: Plan): OutputStage {
  const { constellation, softSpacing, code } = plan;
  const noise = graph.stage(comments.noiseScale(plan), () => noiseScale(graph, plan));
  const isGrid = constellation.kind === "grid";
  const reach = isGrid ? constellation.bitPlaces[0].length - 1 : 2;

  function metricsOf(scaled: readonly Node[], halfSpacing: Node, offset: Node): Node[] {
    const softs = scaled.map((value) => inPlace("soft", graph.multiplyQ15(value, noise.gain)));
    return Array.from({ length: code.symbols }, (_, symbol) => {
      const own = softs.slice(symbol * constellation.rails, (symbol + 1) * constellation.rails);
      return isGrid
        ? gridMetrics(graph, constellation, own, halfSpacing, offset)
        : ringMetrics(graph, constellation, own).map((metric) => graph.apply(metric, "+", offset));
    }).flat();
  }

  return {
    channelValues({ mantissa, exponent, unit }): Values {
      const shifts = { softShift: graph.apply(unit, "-", SOFT_SHIFT), exponent };
      return isGrid && reach > 0 ? { ...shifts, mantissa } : shifts;
    },
    write({ softShift, exponent, mantissa = graph.of(0) }, dots, packer): void {
      const demap = <T>(write: () => T): T => graph.stage(comments.demapper(plan), write);
      const [halfSpacing, llrShift] = demap(() => {
        const product = graph.apply(mantissa, "*", softSpacing.mantissa);
        const spacing = graph.apply(product, ">>", 15 - softSpacing.exponent);
        return [
          named("spacing", graph.multiplyQ15(spacing, noise.gain)),
          named("shift", graph.apply(noise.shift, "-", exponent)),
        ];
      });
      const writeLlrs = (
        scale: (dot: Node) => Node,
        toLlr: (metric: Node) => Node,
        offset = graph.of(0),
      ): void =>
        packer.values(demap(() => metricsOf(dots.map(scale), halfSpacing, offset).map(toLlr)));
      const saturating = (): void =>
        writeLlrs(
          (dot) => graph.rescale(dot, softShift, SOFT_LIMIT),
          (metric) => graph.rescale(metric, llrShift, INT16_MAX),
        );
      const round = (dot: Node): Node =>
        inPlace("rounded", graph.roundShift(dot, graph.clampShift(softShift)));
      // One test for the whole block spares the two of each saturation.
      const test = graph.stage(comments.SATURATION_TEST, () =>
        maySaturate(graph, dots.map(round), halfSpacing, softShift, llrShift, reach),
      );
      graph.branch(test, saturating, () => {
        const down = demap(() => graph.clampShift(llrShift));
        writeLlrs(
          round,
          (metric) => graph.apply(metric, ">>", down),
          demap(() => graph.half(down)),
        );
      });
    },
  };
}

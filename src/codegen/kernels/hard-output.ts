// `portable/hard-output.ts` as a graph.

import { SYMBOL_Q } from "../../api/formats.ts";
import { INT16_MAX } from "../../fixed/primitives.ts";
import { type Plan, THRESHOLD_Q } from "../../plan/decoder.ts";
import { type Constellation, type Ring, TAN_22_5 } from "../../signal/constellations.ts";
import { type Node, named } from "../graph/graph.ts";
import type { Operand } from "../graph/simplify.ts";
import * as comments from "./comments.ts";
import type { Combiner } from "./samples.ts";
import type { OutputStage, Slicer, Values } from "./stages.ts";

export function symbolStage(graph: Combiner, plan: Plan): OutputStage {
  const inRange = plan.minUnit >= SYMBOL_Q;
  return {
    channelValues: ({ unit }) => ({ symbolShift: graph.apply(unit, "-", SYMBOL_Q) }),
    write({ symbolShift }, dots, packer): void {
      const scale = (dot: Node): Node => graph.rescale(dot, symbolShift, INT16_MAX, inRange);
      packer.values(graph.stage(comments.SYMBOLS, () => dots.map(scale)));
    },
  };
}

function ringLabel(
  graph: Combiner,
  ring: Ring,
  [re, im]: readonly Node[],
  place: (label: number) => number,
): Node {
  const label = (sector: number): number => place(ring.sectorLabels[sector]);
  const [across, up] = [graph.magnitude(re), graph.magnitude(im)];
  const left = graph.ifLess(im, 0, label(5), label(3));
  const right = graph.ifLess(im, 0, label(7), label(1));
  const diagonal = graph.ifLess(re, 0, left, right);
  const vertical = graph.ifLess(im, 0, label(6), label(2));
  const steep = graph.ifLess(across, graph.multiplyQ15(up, TAN_22_5), vertical, diagonal);
  const horizontal = graph.ifLess(re, 0, label(4), label(0));
  return graph.ifLess(up, graph.multiplyQ15(across, TAN_22_5), horizontal, steep);
}

/** Slices by comparison. */
export function slicer(
  graph: Combiner,
  constellation: Constellation,
  dots: readonly Node[],
  thresholds: readonly Operand[],
): Slicer {
  return (symbol, place) =>
    graph.stage(comments.slicer(constellation), () => {
      const own = dots.slice(symbol * constellation.rails, (symbol + 1) * constellation.rails);
      if (constellation.kind === "ring") return [ringLabel(graph, constellation, own, place)];
      return own.map((dot, rail) =>
        graph.pick(dot, thresholds, constellation.levelLabels[rail].map(place)),
      );
    });
}

/** Equation 16 of the paper: the thresholds are constants, shifted to the format of the dots. */
function newtonBitStage(graph: Combiner, plan: Plan): OutputStage {
  const { thresholds, constellation } = plan;
  const edgesAt = (shift: Node): Node[] =>
    graph.stage(comments.thresholds(plan), () =>
      thresholds.map((value) => named("edge", graph.apply(value, ">>", shift))),
    );
  // A few edges are cheaper to set than to shift; more would swell every case of the search.
  const setsEdges = thresholds.length <= 3;
  const names = thresholds.map((_, index) => `threshold${index}`);
  return {
    channelValues({ unit }): Values {
      const edgeShift = named("shift", graph.apply(THRESHOLD_Q, "-", unit));
      if (!setsEdges) return { edgeShift };
      return Object.fromEntries(edgesAt(edgeShift).map((edge, index) => [names[index], edge]));
    },
    write(values, dots, packer): void {
      const edges = setsEdges ? names.map((name) => values[name]) : edgesAt(values.edgeShift);
      packer.labels(slicer(graph, constellation, dots, edges));
    },
  };
}

/** Equation 13 of the paper: the thresholds are multiples of σ. */
function scaledBitStage(graph: Combiner, plan: Plan, factors: readonly number[]): OutputStage {
  return {
    channelValues({ energy, guard, shift }): Values {
      if (factors.length === 0) return {};
      const up = graph.apply(graph.apply(guard, "-", shift), "+", plan.unitBias);
      if (up.op !== "constant") throw new Error("the scaled decision needs a constant shift");
      return { sigma: graph.shifted(energy, up.value) };
    },
    write({ sigma }, dots, packer): void {
      const edges = graph.stage(comments.thresholds(plan), () => {
        const floors = factors.map((factor) => named("edge", graph.multiplyQ15(sigma, factor)));
        const below = floors.map((floor) => named("edge", graph.negate(floor))).reverse();
        const above = floors.map((floor) => graph.apply(floor, "+", 1));
        return [...below, 0, ...above];
      });
      packer.labels(slicer(graph, plan.constellation, dots, edges));
    },
  };
}

export function bitStage(graph: Combiner, plan: Plan): OutputStage {
  return plan.scaledThresholds
    ? scaledBitStage(graph, plan, plan.scaledThresholds)
    : newtonBitStage(graph, plan);
}

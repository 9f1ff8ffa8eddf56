// `portable/hard-output.ts` as a graph.

import { SYMBOL_Q } from "../../api/formats.ts";
import { INT16_MAX } from "../../fixed/primitives.ts";
import { type Plan, RAW_SHIFT, THRESHOLD_Q } from "../../plan/decoder.ts";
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

/**
 * Both rails of 16-QAM in one search, whose leaves are whole labels. That spares a constant and an OR.
 * JavaScript computes im on each side of re's sign, where it can stay in place.
 */
function nestedLabel(
  graph: Combiner,
  [re, im]: readonly Node[],
  [low, zero, high]: readonly Operand[],
  [reLabels, imLabels]: readonly (readonly number[])[],
): Node {
  const split = (value: Node, edge: Operand, side: (isAbove: number) => Operand): Node =>
    graph.pick(value, [edge], [side(0), side(1)]);
  const edges = [low, high];
  const tree = split(re, zero, (right) => {
    const own = graph.language === "c" ? im : named("dot", graph.copy(im), "in-branch");
    return split(own, zero, (top) =>
      split(re, edges[right], (column) =>
        split(own, edges[top], (row) => reLabels[2 * right + column] | imLabels[2 * top + row]),
      ),
    );
  });
  return graph.copy(tree);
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
      const labels = constellation.levelLabels.map((levels) => levels.map(place));
      // With more symbols, nesting costs more in variables and registers than it spares.
      if (dots.length <= 4 && thresholds.length === 3 && own.length === 2)
        return [nestedLabel(graph, own, thresholds, labels)];
      return own.map((dot, rail) => graph.pick(dot, thresholds, labels[rail]));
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
  // Raw weights have few cases, each of which can fold its shift of σ into a lone threshold.
  const setsEdge = factors.length === 1 && plan.minShift === RAW_SHIFT;
  return {
    channelValues({ energy, guard, shift }): Values {
      if (factors.length === 0) return {};
      const up = graph.apply(graph.apply(guard, "-", shift), "+", plan.unitBias);
      if (up.op !== "constant") throw new Error("the scaled decision needs a constant shift");
      const sigma = graph.shifted(energy, up.value);
      if (!setsEdge) return { sigma };
      return {
        threshold: graph.stage(comments.thresholds(plan), () =>
          graph.multiplyQ15(energy, factors[0], up.value),
        ),
      };
    },
    write({ sigma, threshold }, dots, packer): void {
      const edges = graph.stage(comments.thresholds(plan), () => {
        const floors = setsEdge
          ? [threshold]
          : factors.map((factor) => named("edge", graph.multiplyQ15(sigma, factor)));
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

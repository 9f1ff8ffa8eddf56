// ‖H‖², and all that follows from its size.

import { type Plan, weightShift } from "../../plan/decoder.ts";
import { inPlace, type Node, named } from "../graph/graph.ts";
import * as comments from "./comments.ts";
import type { Combiner, Samples } from "./samples.ts";
import type { ChannelEnergy, Values } from "./stages.ts";

/** The values for energies from this one up. */
interface Case {
  readonly from: number;
  readonly values: Values;
}

function normalise(
  graph: Combiner,
  plan: Plan,
  energy: Node,
  guard: Node,
  headroom: Node,
): ChannelEnergy {
  const exponent = named("exponent", graph.apply(graph.apply(guard, "-", headroom), "+", 15));
  // Only the scaled decision has a `minShift`, and its exponent is always a constant.
  const shift =
    exponent.op === "constant"
      ? graph.of(weightShift(plan, exponent.value))
      : named("shift", graph.apply(graph.apply(exponent, "+", plan.weightBias), ">>", 1));
  const unit = named("unit", graph.apply(graph.apply(exponent, "-", shift), "+", plan.unitBias));
  return { energy, guard, mantissa: graph.mantissa(energy, headroom), exponent, shift, unit };
}

const topBit = (value: number): number => Math.floor(Math.log2(value));

/** A binary search among the cases. */
function search(
  graph: Combiner,
  energy: Node,
  cases: readonly Case[],
  take: (values: Values) => void,
): void {
  const middle = cases.length >> 1;
  if (middle === 0) take(cases[0].values);
  else {
    graph.branch(
      graph.apply(energy, "<", cases[middle].from),
      () => search(graph, energy, cases.slice(0, middle), take),
      () => search(graph, energy, cases.slice(middle), take),
    );
  }
}

/**
 * The values that `derive` makes of a channel's energy.
 *
 * Once a frame they are simply computed. Where set-up counts, the search for the top bit of ‖H‖²
 * ends in a case of its own for each, in which every shift and threshold is a constant.
 */
export function fromChannelEnergy(
  graph: Combiner,
  plan: Plan,
  h: Samples,
  derive: (energy: ChannelEnergy) => Values,
  onErased: () => void,
): Values {
  const { guardBits, weakLimit, layout } = plan;
  const { coarse, isWeak, full } = graph.stage(comments.energy(plan), () => {
    const squares = graph.squares(h, layout.channelSize);
    const coarse = inPlace("coarse", graph.sumOf(squares, ">>", guardBits));
    const isWeak = named("weak", graph.apply(coarse, "<", weakLimit));
    // Squared afresh: a weak channel is too rare to keep the squares for. This sum has no user
    // outside its branch, so it stays in there, where it cannot overflow.
    const again = squares.map((square) => graph.unshared({ op: "*" }, square.operands));
    return { coarse, isWeak, full: inPlace("energy", graph.chain("+", again)) };
  });

  if (layout.channel === "per-frame" && !plan.scaledThresholds) {
    const energy = graph.stage(comments.energy(plan), () => {
      const sum = inPlace("energy", graph.ifLess(coarse, weakLimit, full, coarse));
      graph.branch(graph.apply(sum, "<", 1), onErased);
      return sum;
    });
    const guard = graph.ifLess(coarse, weakLimit, 0, guardBits);
    return derive(normalise(graph, plan, energy, guard, graph.headroom(energy)));
  }

  const valuesAt = (energy: Node, guard: number, bit: number): Values =>
    derive(normalise(graph, plan, energy, graph.of(guard), graph.of(30 - bit)));

  function casesOf(energy: Node, guard: number, least: number, most: number): Case[] {
    const cases: Case[] = [];
    for (let bit = topBit(least); bit <= topBit(most); bit++) {
      const values = valuesAt(energy, guard, bit);
      const last = cases.at(-1)?.values;
      if (Object.keys(values).some((key) => values[key] !== last?.[key]))
        cases.push({ from: 2 ** bit, values });
    }
    return cases;
  }

  const zero = valuesAt(graph.of(0), 0, 0);
  const weak = casesOf(full, 0, 1, (weakLimit + layout.channelSize) << guardBits);
  const strong = casesOf(coarse, guardBits, weakLimit, layout.channelSize * 2 ** (30 - guardBits));
  const varying = Object.keys(zero).filter((key) =>
    [...weak, ...strong].some(({ values }) => values[key] !== zero[key]),
  );
  const take = (values: Values): void => {
    for (const key of varying) graph.assign(graph.variable(key), "=", values[key]);
  };
  const erase = (): void => {
    onErased();
    take(zero);
  };
  graph.branch(
    isWeak,
    () => graph.branch(graph.apply(full, "<", 1), erase, () => search(graph, full, weak, take)),
    () => search(graph, coarse, strong, take),
  );
  const taken = varying.map((key) => [key, graph.read(graph.variable(key))]);
  return { ...zero, ...Object.fromEntries(taken) };
}

// `packet/viterbi.ts` as a graph. That file gives the method and the bounds.

import { CODED_PAIRS } from "../../../packet/convolutional.ts";
import { RUN_STAGES } from "../../../packet/viterbi.ts";
import { inPlace, type Node, named } from "../../graph/graph.ts";
import { type Elements, type PacketBuilder, range } from "./builder.ts";

type Larger = (g: PacketBuilder, a: Node, b: Node) => Node;

/** The fewest instructions, and the fewest byte codes. */
const byComparison: Larger = (g, a, b) => g.ifLess(inPlace("upper", a), inPlace("lower", b), b, a);

/** For a processor that predicts branches, which it cannot do here. */
export const byMask: Larger = (g, a, b) => {
  const lead = named("lead", g.calc(a, "-", b));
  return g.calc(a, "-", g.calc(lead, ">>", 31, "&", lead));
};

/** One step: states s and s + 32 lead to 2s and 2s + 1. The path from s + 32 gets the decision's bit. */
function butterflies(
  g: PacketBuilder,
  from: Elements,
  to: Elements,
  [a, b]: Node[],
  decision: Node,
  larger: Larger,
): void {
  const branches = [g.calc(a, "+", b), g.calc(a, "-", b)].map((sum) => named("branch", sum));
  for (const state of range(32)) {
    const pair = CODED_PAIRS[2 * state];
    const branch = branches[(pair ^ (pair >> 1)) & 1];
    const [upper, lower] = [state, state + 32].map((own) => inPlace("metric", from.get(own)));
    for (const bit of range(2)) {
      const [own, other] = pair >> 1 === bit ? (["+", "-"] as const) : (["-", "+"] as const);
      const marked = named("marked", g.calc(decision, other, branch));
      to.set(2 * state + bit, larger(g, g.calc(upper, own, branch), g.calc(lower, "+", marked)));
    }
  }
}

export function viterbi(g: PacketBuilder, larger = byComparison): undefined {
  const [base, size, stride, period, first, end] = g.takes(
    ..."base size stride period first end".split(" "),
  );
  const [soft] = g.reads("soft");
  const [bytes, metrics, survivors] = g.writes("bytes", "metrics", "survivors");
  const rowOf = (stage: Node): Node => g.calc(stage, "&", 2 * RUN_STAGES - 1, "<<", 6);
  g.stage("Start: every path begins in state 0.", () =>
    g.ifBelow(first, 1, () => {
      g.for("state", 0, 130, 1, (state) =>
        g.at(metrics, state).set(0, g.ifLess(state, 64, -1 << 29, 0)),
      );
      g.at(metrics).set(0, 0);
    }),
  );
  const at = g.let("at", g.at(metrics).get(128));
  const phase = g.let("phase", g.at(metrics).get(129));

  /** The next LLR, above the decisions' byte, or 0 in the phase that has it punctured. */
  function nextLlr(name: string, punctured: number): Node {
    const llr = g.let(name, 0);
    g.branch(g.calc(phase, "^", punctured), () => {
      g.set(llr, g.calc(g.at(soft, g.calc(base, "+", at)).get(), "<<", 8));
      g.add(at, stride);
      g.ifBelow(
        at,
        size,
        () => {},
        () => g.assign(at, "-=", size),
      );
    });
    return g.read(llr);
  }

  g.for("stage", first, end, 1, (stage) => {
    const decision = g.let("decision", g.ifLess(stage, 1, 32, 128));
    const side = g.let("side", 0);
    g.doWhile(() => {
      const llrs = g.stage(
        "LLRs: the step's two, from their interleaved places. A punctured one is 0.",
        () => [nextLlr("llrA", 2), nextLlr("llrB", 1)],
      );
      g.add(phase, 1);
      g.ifBelow(
        phase,
        period,
        () => {},
        () => g.set(phase, 0),
      );
      const from = g.at(metrics, side);
      const to = g.at(metrics, g.calc(side, "^", 64));
      g.stage(
        "Butterflies: each state keeps the better of two paths, whose decisions are in the low byte of its metric. Metrics differ by under 2^30.",
        () => butterflies(g, from, to, llrs, g.read(decision), larger),
      );
      g.set(side, g.calc(side, "^", 64));
      g.set(decision, g.calc(decision, ">>", 1));
      return g.calc(0, "<", decision);
    });
    g.stage(
      "Survivors: the stage's decisions leave the metrics, which then count from that of state 0.",
      () => {
        const offset = named("offset", g.hold(g.calc(g.at(metrics).get(), "&", -256)));
        const row = g.cursor("row", survivors, rowOf(stage));
        g.for(g.variable("path", metrics), 0, 64, 16, (path) => {
          const [own, kept] = [g.from(metrics, path), g.from(survivors, row)];
          for (const state of range(16)) {
            const metric = inPlace("metric", own.get(state));
            // XS stores a negative number in an unsigned array by way of a double.
            kept.set(state, g.language === "c" ? metric : g.calc(metric, "&", 255));
            own.set(state, g.calc(metric, "&", -256, "-", offset));
          }
          g.add(row, 16);
        });
      },
    );
  });
  g.at(metrics).set(128, at, phase);
  g.stage("Traceback: from state 0, a byte at a time.", () => {
    const state = g.let("state", 0);
    const oldest = g.max(g.calc(first, "-", RUN_STAGES), 1);
    g.for("back", 0, g.calc(end, "-", named("oldest", oldest)), 1, (back) => {
      const stage = g.calc(end, "-", 1, "-", back);
      const byte = named("byte", g.at(survivors, g.calc(rowOf(stage), "+", state)).get());
      g.at(bytes, g.calc(stage, "-", 1)).set(0, byte);
      g.set(state, g.calc(byte, ">>", 2));
    });
  });
}

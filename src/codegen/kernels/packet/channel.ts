// `portable/packet/channel.ts` as graphs. The bounds given there hold here.

import { INT16_MAX } from "../../../fixed/primitives.ts";
import { SEED_INTERCEPT, SEED_SLOPE } from "../../../fixed/reciprocal.ts";
import type { PacketPlan } from "../../../packet/receiver/plan.ts";
import { type Node, named } from "../../graph/graph.ts";
import { type PacketBuilder, range } from "./builder.ts";

/** As in `packet/receiver/arithmetic.ts`. */
export function ratio(g: PacketBuilder, value: Node, whole: Node): Node {
  const quotient = g.let("quotient", 0);
  g.stage("Ratio: in Q12, held to +-1. A line stands for the reciprocal.", () =>
    g.ifBelow(0, whole, () =>
      g.ifBelow(
        g.magnitude(value),
        whole,
        () => {
          const up = g.headroom(whole);
          const slope = g.calc(g.mantissa(whole, up), "*", SEED_SLOPE, ">>", 16);
          const inverse = named("inverse", g.calc(SEED_INTERCEPT, "-", slope));
          g.set(quotient, g.roundShift(g.calc(value, "<<", up, ">>", 16, "*", inverse), 17));
        },
        () => g.set(quotient, g.ifLess(value, 0, -4096, 4096)),
      ),
    ),
  );
  return g.read(quotient);
}

export function compare(g: PacketBuilder, { tx, rx, channelShift }: PacketPlan): Node {
  const [a, b] = g.takes("a", "b");
  const [h] = g.reads("h");
  const [results] = g.writes("results");
  const [power, re, im, distance] = ["power", "sumRe", "sumIm", "distance"].map((name) =>
    g.let(name, 0),
  );
  const product = (left: Node, right: Node): Node => g.calc(left, "*", right, ">>", channelShift);
  g.stage(
    `Comparison: each product loses ${channelShift} bits, so that the sums stay within 2^30.`,
    () => {
      g.for("at", 0, 2 * tx * rx, 2, (at) => {
        const [own, other] = [a, b].map((start) => g.at(h, g.calc(start, "+", at)).pair());
        for (const part of range(2)) {
          const miss = named(
            "miss",
            g.clamp(g.calc(own[part], "-", other[part]), -INT16_MAX, INT16_MAX),
          );
          g.add(power, product(own[part], own[part]));
          g.add(re, product(own[part], other[part]));
          g.assign(im, part ? "-=" : "+=", product(own[part], other[1 - part]));
          g.add(distance, product(miss, miss));
        }
      });
    },
  );
  g.at(results).set(0, re, im, distance, ratio(g, g.read(im), g.read(power)));
  return g.read(power);
}

export function blend(g: PacketBuilder, { tx, rx }: PacketPlan): undefined {
  const [to, count, a, b, weightA, weightB, step] = g.takes(
    ..."to count a b weightA weightB step".split(" "),
  );
  const [h] = g.writes("h");
  const size = 2 * tx * rx;
  g.stage(
    "Blend: each value is a line through the blocks, in Q11, and takes one addition a block.",
    () =>
      g.for("at", 0, size, 2, (at) => {
        const [first, second] = [a, b].map((start) => g.at(h, g.calc(start, "+", at)).pair());
        const lines = ["sumRe", "sumIm"].map((name, part) => ({
          sum: g.let(
            name,
            g.calc(g.dot([first[part], second[part]], [weightA, weightB]), "+", 1024),
          ),
          slope: named("slope", g.hold(g.calc(second[part], "-", first[part], "*", step))),
        }));
        g.for(g.variable("block", h), to, g.calc(count, "*", size, "+", to), size, (block) => {
          const output = g.from(h, g.calc(block, "+", at));
          for (const [part, { sum, slope }] of lines.entries()) {
            output.set(part, g.clamp(g.calc(sum, ">>", 11), -INT16_MAX, INT16_MAX));
            g.add(sum, slope);
          }
        });
      }),
  );
}

// `portable/packet/samples.ts` as graphs. The bounds given there hold here.
//
// The matched filter makes four outputs at once, one slot apart. They meet the same taps and nearly
// the same samples, so 30 loads serve 64 products. The last group may pass the end, and so leave
// values that nothing reads.

import { MIXED_AT } from "../../../packet/receiver/kernels.ts";
import type { PacketPlan } from "../../../packet/receiver/plan.ts";
import { inPlace, type Node, named, type Variable } from "../../graph/graph.ts";
import { mac16Dot } from "../mac16.ts";
import { type Complex, type Elements, type PacketBuilder, range } from "./builder.ts";
import { ratio } from "./channel.ts";

/** The samples in one turn of `intake`. */
const INTAKE_RUN = 4;
/** The slots that the filter spans, and those that it makes outputs for at once. */
const SPAN = 8;
const GROUP = 4;

export function intake(g: PacketBuilder, { rx }: PacketPlan): undefined {
  const [from, count, to] = g.takes("from", "count", "to");
  const [samples] = g.reads("samples");
  const [ring, levels] = g.writes("ring", "levels");
  const width = 2 * rx;
  const comment =
    "Intake: each value goes to the ring, to its rail's sum, and without the DC to the peak.";
  g.stage(comment, () => {
    const peak = g.let("peak", g.at(levels).get(2 * width));
    g.eachAntenna(rx, (rail) => {
      const own = g.at(levels, rail);
      const dcs = range(2).map((part) => named("dc", g.hold(g.calc(own.get(part), ">>", 14))));
      const sums = ["sumRe", "sumIm"].map((name, part) => g.let(name, own.get(width + part)));
      const target = g.cursor("target", ring, g.calc(to, "*", width));
      const copy = (first: Node, end: Node, run: number): void => {
        const [start, stop] = [first, end].map((sample) => g.calc(sample, "*", width));
        g.for(g.variable("source", samples), start, stop, run * width, (source) => {
          const input = g.from(samples, g.calc(source, "+", rail));
          const output = g.from(ring, g.calc(target, "+", rail));
          for (const at of range(2 * run)) {
            const offset = (at >> 1) * width + (at & 1);
            const value = inPlace("value", input.get(offset));
            const swing = inPlace("swing", g.calc(value, "-", dcs[at & 1]));
            output.set(offset, value);
            g.add(sums[at & 1], value);
            g.set(peak, g.calc(swing, "^", g.calc(swing, ">>", 31), "|", peak));
          }
          g.add(target, run * width);
        });
      };
      const rest = g.calc(count, "&", -INTAKE_RUN, "+", from);
      copy(from, rest, INTAKE_RUN);
      copy(rest, g.calc(from, "+", count), 1);
      own.set(width, ...sums);
    });
    g.at(levels).set(2 * width, peak);
  });
}

export function followDc(g: PacketBuilder, { rx, sps }: PacketPlan): Node {
  const [slowness, jump] = g.takes("slowness", "jump");
  const [levels] = g.writes("levels");
  const width = 2 * rx;
  const hasJumped = g.let("hasJumped", 0);
  g.stage("DC: it moves towards the hop's mean, and all the way if the last hops agree.", () =>
    g.for(g.variable("rail", levels), 0, width, 1, (rail) => {
      const own = g.from(levels, rail);
      const dc = named("dc", g.hold(own.get()));
      const error = g.let("error", g.calc(own.get(width), "<<", sps === 2 ? 6 : 5, "-", dc));
      const old = named("old", own.get(2 * width + 1));
      const bias = g.let(
        "bias",
        g.calc(old, "-", g.calc(old, ">>", 2), "+", g.calc(error, ">>", 2)),
      );
      g.ifBelow(
        jump,
        g.magnitude(g.read(bias)),
        () => {
          g.set(hasJumped, 1);
          g.set(bias, 0);
        },
        () => g.set(error, g.calc(error, ">>", slowness)),
      );
      own.set(0, g.calc(dc, "+", error));
      own.set(width, 0);
      own.set(2 * width + 1, bias);
    }),
  );
  g.at(levels).set(2 * width, 0);
  return g.read(hasJumped);
}

/** Adds one tap of each slot to the sums of a group's outputs. */
function addProducts(
  g: PacketBuilder,
  slotSize: number,
  taps: Elements,
  mixed: Elements,
  sums: Variable[][],
  usesMac16: boolean,
): void {
  const weights = range(SPAN).map((slot) => inPlace("tap", taps.get(64 * slot)));
  const values = range(SPAN + GROUP - 1).map((slot) => mixed.pair(slotSize * slot));
  const product = (output: number, tap: number, part: number): Node =>
    g.calc(values[output + tap][part], "*", weights[tap]);
  if (usesMac16) {
    for (const output of range(GROUP)) {
      for (const part of range(2)) {
        const products = range(SPAN).map((tap) => ({
          coefficient: tap,
          samples: [{ index: 2 * (output + tap) + part, factor: 1 }],
        }));
        g.add(
          sums[output][part],
          mac16Dot(g, (index) => values[index >> 1][0], products, weights),
        );
      }
    }
  } else if (g.language === "c") {
    // Sample by sample, which needs few registers. XS would pay for each assignment.
    for (const slot of values.keys())
      for (const part of range(2))
        for (const output of range(GROUP).filter((one) => weights[slot - one]))
          g.add(sums[output][part], product(output, slot - output, part));
  } else {
    for (const part of range(2))
      for (const output of range(GROUP))
        g.add(
          sums[output][part],
          g.chain(
            "+",
            range(SPAN).map((tap) => product(output, tap, part)),
          ),
        );
  }
}

export function mix(g: PacketBuilder, { rx, sps, ringSamples }: PacketPlan): undefined {
  const [time, slots, shift, phase, frequency] = g.takes(
    ..."time slots shift phase frequency".split(" "),
  );
  const [ring, levels, sines] = g.reads("ring", "levels", "sines");
  const [y] = g.writes("y");
  const width = 2 * rx;
  const lead = 4 * sps - 1;
  const first = g.let("first", g.calc(time, ">>", 16, "+", ringSamples - lead));
  g.ifBelow(first, 0, () => g.add(first, ringSamples));
  g.ifBelow(ringSamples - 1, first, () => g.add(first, -ringSamples));
  const end = g.calc(slots, "+", SPAN, "*", sps, "+", MIXED_AT, "*", width);
  const comment =
    "Mixer: takes off the DC, applies the gain, holds each rail to +-12000, and turns back by the NCO's phase.";
  g.stage(comment, () =>
    g.eachAntenna(rx, (rail) => {
      const dcs = range(2).map((part) =>
        named("dc", g.hold(g.calc(g.at(levels, rail).get(part), ">>", 3))),
      );
      const source = g.cursor("source", ring, g.calc(first, "*", width));
      const nco = g.let("nco", g.calc(phase, "-", g.calc(frequency, "*", lead), "&", 0xffffff));
      g.for(g.variable("target", y), MIXED_AT * width, end, width, (target) => {
        const input = g.from(ring, g.calc(source, "+", rail));
        const [re, im] = dcs.map((dc, part) => {
          const scaled = g.calc(input.get(part), "<<", 11, "-", dc, ">>", shift);
          return named("held", g.clamp(scaled, -12000, 12000));
        });
        const mixed = g.turnBack([re, im], sines, g.calc(nco, ">>", 15));
        const output = g.from(y, g.calc(target, "+", rail));
        output.set(0, ...mixed.map((part) => g.calc(part, ">>", 14)));
        g.set(nco, g.calc(nco, "+", frequency, "&", 0xffffff));
        g.add(source, width);
        const isInside = g.calc(source, "<", g.address(ring, ringSamples * width));
        g.branch(
          isInside,
          () => {},
          () => g.set(source, g.address(ring, 0)),
        );
      });
    }),
  );
}

export function filter(g: PacketBuilder, { rx, sps }: PacketPlan, usesMac16 = false): undefined {
  const [time, count, perSlot, sign] = g.takes("time", "count", "perSlot", "sign");
  const [taps] = g.reads("taps");
  const [y] = g.writes("y");
  const width = 2 * rx;
  const phaseBits = sps === 2 ? 5 : 4;
  const fraction = g.calc(time, "&", 0xffff, "+", 0x8000 >> phaseBits, ">>", 16 - phaseBits);
  const tap = named("tap", g.calc(1 << phaseBits, "-", fraction));
  const spacing = named("spacing", g.calc(perSlot, "*", width));

  function group(first: Node, output: Node): void {
    const sums = range(GROUP).map((at) =>
      ["re", "im"].map((part) => g.let(`${part}Sum${at}`, 8192)),
    );
    const place = g.let("place", first, y);
    const weight = g.cursor("weight", taps, tap);
    const last = g.address(taps, g.calc(tap, "+", 64));
    g.doWhile(() => {
      addProducts(g, sps * width, g.from(taps, weight), g.from(y, place), sums, usesMac16);
      g.add(place, width);
      g.add(weight, 64 / sps);
      return g.calc(weight, "<", last);
    });
    const target = g.let("target", output, y);
    for (const [at, [re, im]] of sums.entries()) {
      if (at > 0) g.add(target, spacing);
      g.from(y, target).set(0, g.calc(re, ">>", 14), g.calc(im, ">>", 14, "*", sign));
    }
  }

  const source = g.cursor("source", y, MIXED_AT * width);
  const output = g.cursor("output", y, 0);
  const comment = `Matched filter: ${GROUP} outputs, a slot apart, in Q14. Each turn adds one tap of each of the ${SPAN} slots. The sums stay under 2^30.`;
  g.stage(comment, () =>
    g.doWhile(() => {
      const half = g.let("half", 0);
      g.doWhile(() => {
        g.eachAntenna(rx, (rail) =>
          group(
            g.calc(source, "+", g.calc(half, "*", sps >> 1, "+", rail)),
            g.calc(output, "+", g.calc(half, "+", rail)),
          ),
        );
        g.add(half, width);
        return g.calc(half, "<", spacing);
      });
      g.add(source, GROUP * sps * width);
      g.add(output, g.calc(spacing, "*", GROUP));
      return g.calc(output, "<", g.address(y, g.calc(count, "*", width)));
    }),
  );
}

export function decimate(g: PacketBuilder, { rx, slotShift }: PacketPlan): Node {
  const [count] = g.takes("count");
  const [y] = g.writes("y");
  const width = 2 * rx;
  const [error, energy] = [g.let("error", 0), g.let("energy", 0)];
  const comment = `Timing: Gardner's error is each slot times the rise across it. Each product loses ${slotShift} bits, so that the sums fit.`;
  g.stage(comment, () => {
    const target = g.cursor("target", y, 0);
    g.for(g.variable("source", y), 0, g.calc(count, "*", 2 * width), 2 * width, (source) => {
      g.eachAntenna(rx, (rail) => {
        const input = g.from(y, g.calc(source, "+", rail));
        const slot = input.pair(width);
        const riseOf = (part: number): Node =>
          g.calc(input.get(2 * width + part), "-", input.get(part));
        const rise: Complex = [riseOf(0), riseOf(1)];
        g.add(error, g.roundShift(g.dot(slot, rise), slotShift));
        g.add(energy, g.roundShift(g.dot(slot, slot), slotShift));
        g.from(y, g.calc(target, "+", rail)).set(0, ...slot);
      });
      g.add(target, width);
    });
  });
  return ratio(g, g.read(error), g.read(energy));
}

// `portable/packet/samples.ts` as graphs. The bounds given there hold here.
//
// The matched filter makes four outputs at once, one slot apart. They meet the same taps and nearly
// the same samples, so 30 loads serve 64 products. For that `window` is used as a plain buffer of
// 16 slots, whose newer half moves down when it is full. No other kernel reads it.

import type { PacketPlan } from "../../../packet/receiver/plan.ts";
import { inPlace, type Node, named, type Variable, type View } from "../../graph/graph.ts";
import { type Complex, type Elements, type PacketBuilder, range } from "./builder.ts";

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

/** Adds one tap of each slot to the sums of a group's outputs. */
function addProducts(
  g: PacketBuilder,
  sps: number,
  taps: Elements,
  mixed: Elements,
  sums: Variable[][],
): void {
  const weights = range(SPAN).map((slot) => inPlace("tap", taps.get(64 * slot)));
  const values = range(SPAN + GROUP - 1).map((slot) => mixed.pair(2 * sps * slot));
  const product = (output: number, tap: number, part: number): Node =>
    g.calc(values[output + tap][part], "*", weights[tap]);
  // C goes sample by sample, which needs few registers. XS pays for each assignment.
  if (g.language === "c") {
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

/** Copies the upper half of `window` to the lower. */
function moveDown(g: PacketBuilder, window: View, half: number): void {
  g.for(g.variable("place", window), 0, half, 16, (place) => {
    const values = g.from(window, place);
    for (const at of range(16)) values.set(at, values.get(half + at));
  });
}

export function downconvert(g: PacketBuilder, { rx, sps, ringSamples }: PacketPlan): undefined {
  const [from, count, stride, tap, shift, phase, frequency, sign] = g.takes(
    ..."from count stride tap shift phase frequency sign".split(" "),
  );
  const [ring, levels, taps, sines] = g.reads("ring", "levels", "taps", "sines");
  const [window, filtered] = g.writes("window", "filtered");
  const width = 2 * rx;
  const [half, groupSize] = [2 * sps * SPAN, 2 * sps * GROUP];
  // The values of `filtered` that a slot gives, for a stride of 1, 2 or 4 that divides it.
  const perSlot = named("perSlot", g.calc(sps * width, ">>", g.calc(stride, ">>", 1)));
  const end = named("end", g.calc(count, "*", width));

  g.eachAntenna(rx, (rail) => {
    const dcs = range(2).map((part) =>
      named("dc", g.hold(g.calc(g.at(levels, rail).get(part), ">>", 3))),
    );
    const source = g.cursor("source", ring, g.calc(from, "*", width, "+", rail));
    const nco = g.let("nco", phase);
    const fresh = g.cursor("fresh", window, 0);
    const group = g.let("group", 0);
    const done = g.let("done", 0);

    function mix(): void {
      const input = g.from(ring, source);
      const [re, im] = dcs.map((dc, part) => {
        const scaled = g.calc(input.get(part), "<<", 11, "-", dc, ">>", shift);
        return named("held", g.clamp(scaled, -12000, 12000));
      });
      const mixed = g.turnBack([re, im], sines, g.calc(nco, ">>", 15));
      g.from(window, fresh).set(0, ...mixed.map((part) => g.roundShift(part, 14)));
      g.set(nco, g.calc(nco, "+", frequency, "&", 0xffffff));
      g.ifBelow(
        source,
        g.address(ring, (ringSamples - 1) * width),
        () => g.add(source, width),
        () => g.set(source, g.address(ring, rail)),
      );
      g.add(fresh, 2);
    }

    function filter(first: Variable, output: Variable): void {
      const sums = range(GROUP).map((at) =>
        ["re", "im"].map((part) => g.let(`${part}Sum${at}`, 8192)),
      );
      const place = g.cursor("place", window, first);
      const weight = g.cursor("weight", taps, tap);
      const last = g.address(taps, g.calc(tap, "+", 64));
      g.doWhile(() => {
        addProducts(g, sps, g.from(taps, weight), g.from(window, place), sums);
        g.add(place, 2);
        g.add(weight, 64 / sps);
        return g.calc(weight, "<", last);
      });
      let index = g.calc(output);
      for (const [at, [re, im]] of sums.entries()) {
        const values = [g.calc(re, ">>", 14), g.calc(im, ">>", 14, "*", sign)];
        const write = (): void => g.at(filtered, g.calc(index, "+", rail)).set(0, ...values);
        if (at === 0) write();
        else {
          index = named("index", g.calc(index, "+", perSlot));
          g.ifBelow(index, end, write);
        }
      }
    }

    g.ifBelow(0, count, () =>
      g.doWhile(() => {
        const full = g.address(window, g.calc(group, "+", half + groupSize));
        g.stage(
          "Mixer: takes off the DC, applies the gain, holds each rail to +-12000, and turns back by the NCO's phase.",
          () =>
            g.doWhile(() => {
              mix();
              return g.calc(fresh, "<", full);
            }),
        );
        const first = g.let("first", group);
        const output = g.let("output", done);
        g.add(group, groupSize);
        g.stage(
          `Matched filter: ${GROUP} outputs, a slot apart, in Q14. Each turn adds one tap of each of the ${SPAN} slots. The sums stay under 2^29.`,
          () =>
            g.doWhile(() => {
              filter(first, output);
              g.add(first, g.calc(stride, "<<", 1));
              g.add(output, width);
              const slotEnd = g.calc(group, "-", groupSize - 2 * sps);
              return g.select(g.calc(output, "<", end), g.calc(first, "<", slotEnd), 0);
            }),
        );
        g.ifBelow(groupSize, group, () => {
          g.stage("Window: it is full, so its newer half moves down.", () =>
            moveDown(g, window, half),
          );
          g.set(fresh, g.address(window, half));
          g.set(group, 0);
        });
        g.add(done, g.calc(perSlot, "*", GROUP));
        return g.calc(done, "<", end);
      }),
    );
  });
}

export function decimate(g: PacketBuilder, { rx, slotShift }: PacketPlan): Node {
  const [count] = g.takes("count");
  const [filtered] = g.reads("filtered");
  const [y, results] = g.writes("y", "results");
  const width = 2 * rx;
  const [error, energy] = [g.let("error", 0), g.let("energy", 0)];
  const comment = `Timing: Gardner's error is each slot times the rise across it. Each product loses ${slotShift} bits, so that the sums fit.`;
  g.stage(comment, () => {
    const target = g.cursor("target", y, 0);
    g.for(g.variable("source", filtered), 0, g.calc(count, "*", 2 * width), 2 * width, (source) => {
      g.eachAntenna(rx, (rail) => {
        const input = g.from(filtered, g.calc(source, "+", rail));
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
    g.at(results).set(0, energy);
  });
  return g.read(error);
}

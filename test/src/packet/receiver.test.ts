import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { PulseShaper } from "../../../sim/front-end/pulse.ts";
import { trainingOf } from "../../../sim/front-end/waveform.ts";
import { CODE_NAMES, createPacketReceiver, MODULATIONS, resolveCode } from "../../../src/index.ts";
import { createHeader } from "../../../src/packet/header.ts";
import { angleOf, log2, ratio } from "../../../src/packet/receiver/arithmetic.ts";
import { createPacketBuffers } from "../../../src/packet/receiver/kernels.ts";
import { createPacketPlan } from "../../../src/packet/receiver/plan.ts";
import { HOSTILE, hostile, joined } from "../../helpers/packet-cases.ts";
import { payloadOf, pushed, samplesOf } from "../../helpers/radio.ts";

const LINK = { code: "g2", rx: 1, modulation: "qpsk", sps: 4 };
const RADIO = { count: 2, length: 60, snrDb: 30, delay: 70.3, ppm: 100, cfo: 0.3, dc: 0.5 };
const receive = (samples, options = {}, cuts = undefined) =>
  pushed(createPacketReceiver, { ...LINK, ...options }, samples, cuts);
const record = (options = {}) => samplesOf({ ...LINK, ...RADIO, ...options });
const payloads = (packets) => packets.map(({ ok, bytes }) => ok && bytes);
const SENT = [payloadOf(0, 60), payloadOf(1, 60)];

describe("packets come back", () => {
  test.each([
    ...CODE_NAMES.map((code, at) => [{ code, rx: 1 + (at % 3), sps: at & 1 ? 2 : 4 }, {}]),
    ...MODULATIONS.map((modulation) => [
      { modulation, sps: 2 },
      { snrDb: 40, fec: "3/4" },
    ]),
    [
      { rx: 8, sps: 2 },
      { fec: "1/2", snrDb: -2 },
    ],
    [
      { code: "g4", sps: 2 },
      { fec: "none", inverted: true, fading: "rayleigh" },
    ],
    [{ code: "s1" }, { fec: "1/2" }],
    [{ code: "2*s1, 2*s2; -2*s2*, 2*s1*" }, { fec: "1/2" }],
    [{ pilotBlocks: 1, dataBlocks: 1 }, { fec: "1/2" }],
    [{ pilotBlocks: 64, dataBlocks: 75 }, {}],
    [{ pilotBlocks: 3, dataBlocks: 75 }, { fec: "none" }],
    [{}, { fec: "1/2", adcBits: 8, ppm: -100, cfo: -0.5, dc: 2 }],
    [{}, { fec: "1/2", adcBits: 16, doppler: 2e-3 }],
    [{ frequencyOffset: -80000 }, { cfo: -1.3 }],
    [{ modulation: "256qam" }, { snrDb: 45, cfo: 0.01 }],
  ])("%j through %j", async (link, radio) => {
    const { frequencyOffset: _, ...sent } = link;
    expect(payloads(receive(await record({ ...sent, ...radio }), link))).toEqual(SENT);
  });

  test.each([0, 1, 1024])("with %i bytes, in the push that holds their end", async (length) => {
    const link = { dataBlocks: length ? 32 : 4, modulation: "64qam", sps: 2 };
    for (const fec of [undefined, "1/2"]) {
      const samples = await record({ ...link, fec, length, count: 1, delay: 0, dc: 0, snrDb: 40 });
      // The recording has 24 slots after the last one, of which the filter needs 5.
      const packets = receive(samples.subarray(0, samples.length - 4 * 18), link);
      expect(payloads(packets)).toEqual([payloadOf(0, length)]);
    }
  });
});

test("a packet's statistics are those of the link", async () => {
  const samples = await record({ fec: "3/4", length: 1000, snrDb: 15, inverted: true });
  const [first, second] = receive(samples);
  expect(first).toMatchObject({
    version: 2,
    sequence: 0,
    last: false,
    inverted: true,
    sample: 102,
  });
  expect(second).toMatchObject({ sequence: 1, last: true, header: { fec: "3/4", length: 1000 } });
  expect(first.frequencyOffset / 65536).toBeCloseTo(-0.3, 3);
  expect(Math.abs(first.snrDb - 15)).toBeLessThanOrEqual(1);
  expect(Math.abs(first.ppm - 100)).toBeLessThan(10);
});

test("the packets do not depend on the cuts, or on whether their decoding is spread", async () => {
  const samples = joined(await record({ fec: "1/2", snrDb: 2, sps: 2 }), new Int16Array(2400));
  const expected = receive(samples, { sps: 2 });
  expect(expected).toHaveLength(2);
  const cuts = fc.array(fc.nat(700), { maxLength: 5 }).map((sizes) => [...sizes, 1]);
  fc.assert(
    fc.property(cuts, fc.boolean(), (sizes, spreadDecoding) => {
      expect(receive(samples, { sps: 2, maxSamples: 700, spreadDecoding }, sizes)).toEqual(
        expected,
      );
    }),
    { seed: 1, numRuns: 12 },
  );
});

test("reset delivers a packet that waits, and forgets one that was cut", async () => {
  const samples = await record({ fec: "1/2", count: 1 });
  const seen = [];
  const onPacket = ({ ok, sample }) => seen.push([ok, sample]);
  const modem = createPacketReceiver({ ...LINK, maxSamples: 9999, spreadDecoding: true, onPacket });
  modem.samples.set(samples);
  modem.push(samples.length / 2 - 1000);
  modem.reset();
  modem.push(samples.length / 2);
  expect(seen).toEqual([]);
  modem.reset();
  expect(seen).toEqual([[true, 102]]);
});

test("an app can follow a sender out of the search", async () => {
  const parts = await Promise.all([0.4, 0.8, 1.2].map((cfo) => record({ cfo, count: 1 })));
  const samples = joined(...parts);
  const follows = (options) => {
    const onPacket = (packet) => {
      modem.frequencyOffset = packet.frequencyOffset;
      options.onPacket(packet);
    };
    const modem = createPacketReceiver({ ...options, onPacket });
    return modem;
  };
  expect(receive(samples).filter(({ ok }) => ok)).toHaveLength(1);
  expect(pushed(follows, LINK, samples).filter(({ ok }) => ok)).toHaveLength(3);
});

test("a weak packet is heard after a strong one and a step in the DC", async () => {
  const weak = (await record({ adcBits: 7, snrDb: 15 })).map((value) => value + 3000);
  const samples = joined(await record({ adcBits: 16 }), new Int16Array(3000).fill(3000), weak);
  expect(payloads(receive(samples))).toEqual([...SENT, ...SENT]);
});

test.each([
  ["version", { version: 3 }],
  ["modulation", { modulation: "16qam" }],
  ["framing", { dataBlocks: 16384 }],
  ["length", { length: 65535 }],
])(
  "a header with another %s is reported, and the next packet is heard",
  async (skipped, fields) => {
    const header = {
      ...createHeader(),
      ...LINK,
      version: 2,
      pilotBlocks: 2,
      dataBlocks: 32,
      ...fields,
    };
    const sent = new PulseShaper(4, 2, 500).shape(trainingOf(header, resolveCode("g2")));
    const antenna = Int16Array.from(sent.filter((_, at) => at % 4 < 2));
    const packets = receive(joined(antenna, new Int16Array(400), await record()));
    expect(packets[0]).toMatchObject({ skipped, ok: false, length: 0 });
    expect(payloads(packets.slice(1))).toEqual(SENT);
  },
);

test.each(Object.keys(HOSTILE))("%s gives no packet, and does no harm inside one", async (name) => {
  const bad = hostile(name, 10000);
  const good = await record();
  expect(receive(bad)).toEqual([]);
  const packets = receive(joined(good.subarray(0, 7000), bad, new Int16Array(3000), good));
  expect(payloads(packets)).toEqual([false, ...SENT]);
});

test.each([
  [{ sps: 3 }, "sps must be 2 or 4, not 3"],
  [{ maxBytes: 65536 }, "maxBytes must be an integer from 0 to 65535"],
  [{ frequencyOffset: 0.5 }, "frequencyOffset must be an integer from -131072 to 131072"],
  [{ onPacket: undefined }, "onPacket must be a function"],
  [{ fec: "1/2" }, 'not "fec"'],
])("%j is refused", (options, message) => {
  expect(() => createPacketReceiver({ ...LINK, onPacket() {}, ...options })).toThrow(message);
});

test("push refuses a bad count and a detached buffer", () => {
  const modem = createPacketReceiver({ ...LINK, onPacket() {} });
  for (const count of [513, -1, 1.5, undefined])
    expect(() => modem.push(count)).toThrow("count must be an integer from 0 to 512");
  structuredClone(modem.samples.buffer, { transfer: [modem.samples.buffer] });
  expect(() => modem.push(1)).toThrow("the buffer of samples is detached");
});

test.each([2, 4])("at %i samples a slot, no filter's taps add up to 1.6", (sps) => {
  const { taps } = createPacketBuffers(createPacketPlan({ ...LINK, sps }), 1, 0);
  const step = (taps.length - 1) / (8 * sps);
  const sums = new Array(step).fill(0);
  taps.forEach((tap, at) => {
    sums[at % step] += Math.abs(tap);
  });
  expect(Math.max(...sums)).toBeLessThan(1.6 * 16384);
});

test("the control's arithmetic keeps its bounds", () => {
  const value = fc.integer({ min: -(2 ** 30) + 1, max: 2 ** 30 - 1 });
  fc.assert(
    fc.property(value, value, (re, im) => {
      const whole = Math.abs(re) + 1;
      const exact = 4096 * Math.max(-1, Math.min(1, im / whole));
      expect(Math.abs(ratio(im, whole) - exact)).toBeLessThanOrEqual(0.06 * Math.abs(exact) + 1);
      expect(Math.abs(Math.log2(whole) - log2(whole) / 256 - 0.045)).toBeLessThan(0.047);
      const error = (2 * Math.PI * angleOf(whole, im)) / 2 ** 24 - Math.atan2(im, whole);
      expect(Math.abs(error)).toBeLessThan(0.001);
    }),
    { seed: 1, numRuns: 300 },
  );
});

import { expect, test } from "vitest";
import { Random } from "../../../sim/channel/random.ts";
import { PEAK_GAIN, pulse } from "../../../sim/front-end/pulse.ts";
import { Transmitter } from "../../../sim/front-end/transmitter.ts";
import { headerSymbols, readHeader } from "../../../sim/front-end/waveform.ts";
import { CODE_NAMES, MODULATIONS } from "../../../src/index.ts";
import { linkOf, payloadOf, roundTrip, widestOffset } from "../../helpers/radio.ts";
import { G8 } from "../../helpers/signals.ts";

const WORST = { delay: 777.4, ppm: 200, cfo: 0.3, dc: 1 };

test("no slots of size 1 can pass the pulse's peak gain", () => {
  const sumAt = (time) =>
    Array.from({ length: 19 }, (_, k) => Math.abs(pulse(time + k - 9))).reduce((a, b) => a + b);
  const peak = Math.max(...Array.from({ length: 1000 }, (_, at) => sumAt(at / 1000)));
  expect(PEAK_GAIN - peak).toBeGreaterThan(0);
  expect(PEAK_GAIN - peak).toBeLessThan(0.02);
});

test.each(CODE_NAMES)("the packets of %s stay within the unit circle, and use it", (code) => {
  for (const modulation of MODULATIONS) {
    let peak = 0;
    for (const run of new Transmitter(linkOf({ code, modulation })).send(
      payloadOf(0, 300),
      0,
      true,
    ))
      for (let at = 0; at < run.length; at += 2)
        peak = Math.max(peak, Math.hypot(run[at], run[at + 1]));
    expect(peak).toBeLessThanOrEqual(1);
    expect(peak).toBeGreaterThan(0.55);
  }
});

test("a header comes back at −3 dB, and noise is no header", () => {
  const header = {
    version: 1,
    isLast: true,
    modulation: "64qam",
    pilotBlocks: 64,
    dataBlocks: 16384,
    sequence: 2 ** 20 - 2,
    length: 65535,
    fec: "none",
    fileId: 0,
  };
  const symbols = headerSymbols(header, linkOf().code);
  const noise = new Float64Array(symbols.length);
  for (let seed = 0; seed < 20; seed++) {
    new Random(seed).fillNormal(noise, 1);
    expect(readHeader(symbols.map((value, at) => value + noise[at]))).toEqual(header);
    expect(readHeader(noise)).toBeUndefined();
  }
});

test.each([
  { sps: 2, modulation: "256qam" },
  { sps: 3, code: "h3", modulation: "8psk", ppm: -200, cfo: -widestOffset(3) },
  { sps: 16, code: "g4", rx: 3, fading: "rayleigh", cfo: widestOffset(16) },
  { sps: 2.4, fec: "none", modulation: "64qam", cfo: -widestOffset(2.4), inverted: true },
  { sps: 8.192, fec: "1/2", cfo: 1, ppm: -200, inverted: true },
  { sps: Math.PI, fec: "3/4", code: "h4", rx: 2, cfo: 0.02, snrDb: 30 },
  { sps: 64, fec: "1/2", cfo: -20.3, length: 100, snrDb: 25 },
  { sps: 5, code: G8, rx: 8, modulation: "64qam", length: 100 },
  { sps: 4, code: "g3", modulation: "bpsk", length: 6000, count: 1, snrDb: 12 },
  {
    sps: 4,
    modulation: "qpsk",
    dataBlocks: 5000,
    pilotBlocks: 1,
    length: 5000,
    count: 1,
    snrDb: 20,
  },
])("packets come back through the worst offsets, which are measured (%#)", async (changes) => {
  const options = { ...WORST, snrDb: 38, count: 2, ...changes };
  const { packets, ber } = await roundTrip(options);
  const { sps, cfo, ppm, delay, snrDb, fading, inverted = false } = options;
  expect(ber).toBe(0);
  const [first] = packets;
  expect([first.header.version, first.inverted]).toEqual([options.fec ? 2 : 1, inverted]);
  expect(Math.abs(first.position - delay - 8 * sps * (1 + 1e-6 * ppm))).toBeLessThan(0.03 * sps);
  expect(Math.abs(first.offset * sps - cfo)).toBeLessThan(3e-5);
  expect(Math.abs(first.ppm - ppm)).toBeLessThan(3);
  expect(Math.abs(first.snrDb - snrDb)).toBeLessThan(fading ? 4 : 1.2);
});

test.each([undefined, "1/2"])("no offset in the band is missed, with FEC %s", async (fec) => {
  const link = { ...WORST, fec, sps: 5.3, modulation: "qpsk", snrDb: 16, count: 1, length: 16 };
  for (let step = -10; step <= 10; step++) {
    const [cfo, inverted] = [(widestOffset(link.sps) * step) / 10, step % 2 === 0];
    const { packets, whole } = await roundTrip({ ...link, cfo, inverted, seed: 20 + step });
    expect([whole, packets[0]?.inverted], `offset ${cfo}`).toEqual([1, inverted]);
    expect(packets[0].offset * link.sps).toBeCloseTo(cfo, 3);
  }
});

test.each([
  { sps: 4, cfo: 1, tones: [[10, -0.6]] },
  { sps: 4, cfo: 0.2, tones: [[10, 1.1]], fec: "1/2" },
  {
    sps: 8.192,
    cfo: -2,
    tones: [
      [10, -1.1],
      [10, 3],
    ],
    fec: "1/2",
    inverted: true,
  },
])("a DC spike and tones beside the band, 20 dB up, cost under 1 dB (%#)", async (changes) => {
  const { packets, whole } = await roundTrip({ ...WORST, dc: 7.1, snrDb: 23, ...changes });
  expect(whole).toBe(4);
  for (const { snrDb } of packets) expect(snrDb).toBeGreaterThan(22);
});

test("version 2 follows a channel that version 1 cannot", async () => {
  const link = { ...WORST, modulation: "qpsk", snrDb: 20, doppler: 3e-3 };
  expect((await roundTrip({ ...link, fec: "1/2" })).whole).toBe(4);
  expect((await roundTrip(link)).whole).toBe(0);
});

test.each([undefined, "1/2"])(
  "a packet that ends after its header is cut, with FEC %s",
  async (fec) => {
    let runs = 0;
    const change = (run) => (runs++ < 2 ? run : run.subarray(0, 0));
    const { packets, ber } = await roundTrip({ ...WORST, fec, count: 1, change });
    expect([packets.map(({ crc }) => crc), ber]).toEqual([["cut"], 0.5]);
  },
);

test.each([0, 1, 2, 3])("a packet is found when all but antenna %i have faded", async (kept) => {
  const change = (run) => run.map((value, at) => ((at >> 1) % 4 === kept ? value : 0));
  expect((await roundTrip({ ...WORST, code: "g4", count: 2, length: 64, change })).ber).toBe(0);
});

test("a moving channel's header is read from its first copy", async () => {
  let sample = 0;
  // The second antenna turns 0.4 of a circle against the first, over the preamble and the header.
  const change = (run) => {
    for (let at = 2; at < run.length; at += 4) {
      const phase = 2 * Math.PI * 1.3e-4 * sample++;
      const [re, im] = run.subarray(at);
      run.set(
        [re * Math.cos(phase) - im * Math.sin(phase), re * Math.sin(phase) + im * Math.cos(phase)],
        at,
      );
    }
    return run;
  };
  expect((await roundTrip({ modulation: "qpsk", change })).ber).toBe(0);
});

// Links and recordings on which the back ends of the integer packet receiver are compared.

import fc from "fast-check";
import { Random } from "../../sim/channel/random.ts";
import { CODE_NAMES, MODULATIONS } from "../../src/index.ts";
import { samplesOf } from "./radio.ts";

/** The value at each place of a recording that has `width` values a sample. */
export const HOSTILE = {
  silence: () => 0,
  "full scale": (at) => (at & 1 ? -32768 : 32767),
  "a square wave": (at, width) => ((at / width) & 8 ? -32768 : 32767),
  "a tone": (at, width) =>
    32767 * Math.cos(0.2 * Math.floor(at / width) - (at & 1) * (Math.PI / 2)),
  "noise at full scale": (_, __, random) => 65535 * random.uniform() - 32768,
};

export function hostile(name, count, rx = 1) {
  const [random, valueAt] = [new Random(3), HOSTILE[name]];
  return Int16Array.from({ length: 2 * rx * count }, (_, at) => valueAt(at, 2 * rx, random));
}

export function joined(...parts) {
  const bytes = parts.map((part) => new Uint8Array(part.slice().buffer));
  return new Int16Array(Uint8Array.from(Buffer.concat(bytes)).buffer);
}

const between = (low, high) => fc.noBias(fc.integer({ min: low, max: high }));
const oneOf = (values) => between(0, values.length - 1).map((at) => values[at]);

const anyCase = fc.record({
  link: fc.record({
    sps: oneOf([2, 4]),
    pilotBlocks: oneOf([1, 2, 2, 5]),
    dataBlocks: oneOf([3, 32, 32, 41]),
  }),
  radio: fc.record({
    fec: oneOf([undefined, "none", "1/2", "3/4"]),
    length: between(0, 60),
    adcBits: between(8, 16),
    cfo: between(-30, 30).map((value) => value / 100),
    ppm: between(-100, 100),
    delay: between(0, 3000).map((value) => value / 10),
    inverted: fc.boolean(),
    seed: between(1, 1000),
  }),
  cuts: fc.array(fc.nat(512), { maxLength: 4 }).map((sizes) => [...sizes, 61]),
  spreadDecoding: fc.boolean(),
});

/** Codes, antennas, modulations and hostile inputs take turns, so that a few cases hold them all. */
export function packetCases(count, seed) {
  const names = Object.keys(HOSTILE);
  return fc.sample(anyCase, { numRuns: count, seed }).map(({ link, ...rest }, at) => ({
    ...rest,
    link: {
      code: CODE_NAMES[(at + seed) % CODE_NAMES.length],
      rx: 1 + ((3 * at) % 8),
      modulation: MODULATIONS[(at + (at >> 2)) % MODULATIONS.length],
      ...link,
    },
    attack: names[(at + seed) % names.length],
  }));
}

/**
 * A clean packet; one whose frames turn hostile, so that tracking and decoding meet that input at a
 * gain that was set for a weak signal; one clipped to full scale; and one that drowns in noise.
 */
export async function roughRecording({ link, radio, attack }) {
  const record = (more) => samplesOf({ ...link, ...radio, count: 1, snrDb: 40, ...more });
  const [clean, weak, drowned] = await Promise.all([
    record(),
    record({ adcBits: 8, length: radio.length + 30 }),
    record({ snrDb: 0, fading: "rayleigh", dc: 1 }),
  ]);
  const width = 2 * link.rx;
  const header = (await record({ length: 0, dataBlocks: 1, pilotBlocks: 1 })).length;
  const cut = header - width * 20 * link.sps;
  const bad = hostile(attack, (weak.length - cut) / width + 300 * link.sps, link.rx);
  const clipped = clean.map((value) => (value < 0 ? -32768 : 32767));
  const silence = new Int16Array(width * 700 * link.sps);
  return joined(clean, silence, weak.subarray(0, cut), bad, clipped, drowned, silence);
}

// A raw file does not say what --amplitude it was encoded with, but its pilots show it.

import { SYMBOL_Q } from "../../../src/api/formats.ts";
import { createEncoder } from "../../../src/index.ts";
import type { Code } from "../../../src/signal/codes.ts";
import type { Datatype } from "./datatypes.ts";

/** The share of the samples' energy that the pilots must explain. It leaves room for 8 bits. */
const MIN_PILOT_SHARE = 0.98;

/** The least-squares amplitude of the pilots that `sent` starts with; undefined if it has none. */
export function amplitudeOfPilots(
  sent: Float64Array,
  { unit, step }: Datatype,
  code: Code,
  pilots: number,
): number | undefined {
  const encoder = createEncoder({ code: code.name, modulation: "qpsk", maxBlocks: pilots });
  encoder.encodePilots(pilots);
  let [product, pilotEnergy, energy] = [0, 0, 0];
  for (let at = 0; at < pilots * encoder.blockSize; at++) {
    const [pilot, value] = [encoder.out[at] / (1 << SYMBOL_Q), sent[at] / unit];
    product += pilot * value;
    pilotEnergy += pilot * pilot;
    energy += value * value;
  }
  if (!(product ** 2 > MIN_PILOT_SHARE * pilotEnergy * energy)) return undefined;
  const amplitude = Math.abs(product) / pilotEnergy;
  // Neither the rounding of the file nor that of this sum may move an amplitude of 1.
  return Math.abs(amplitude - 1) <= step / 2 ? 1 : Number(amplitude.toPrecision(5));
}

// The parts of a packet as complex slots, and the scale at which they are sent.

import { largest } from "../../src/fixed/lists.ts";
import { CRC_BYTES, PREAMBLE_SLOTS, preamblePhase } from "../../src/packet/format.ts";
import { decodeHeader, type Header, headerBits } from "../../src/packet/header.ts";
import type { Code } from "../../src/signal/codes.ts";
import type { Constellation } from "../../src/signal/constellations.ts";
import { PEAK_GAIN } from "./pulse.ts";

export const MIN_SPS = 2;
export const MAX_SPS = 16;

/** What both ends must agree on. */
export interface PacketLink {
  readonly code: Code;
  readonly constellation: Constellation;
  readonly pilotBlocks: number;
  readonly dataBlocks: number;
  readonly sps: number;
}

/** The size of each antenna's preamble, whose power is that of the code's mean entry. */
export function preambleLevel({ gain, symbols, slots }: Code): number {
  return Math.sqrt((gain * symbols) / slots);
}

/** re, im of each slot and antenna. The antennas are orthogonal. */
export function preambleOf(code: Code): Float64Array {
  const level = preambleLevel(code);
  return new Float64Array(2 * code.tx * PREAMBLE_SLOTS).map((_, at) => {
    const phase = preamblePhase(Math.floor(at / (2 * code.tx)), (at >> 1) % code.tx);
    return (phase ^ at) & 1 ? 0 : phase & 2 ? -level : level;
  });
}

/** re, im of the header's symbols, block after block. */
export function headerSymbols(header: Header, code: Code): Float64Array {
  return Float64Array.from(headerBits(header, code), (bit) => Math.SQRT1_2 * (1 - 2 * bit));
}

/** `z` estimates the header's symbols, at any scale. */
export function readHeader(z: Float64Array): Header | undefined {
  const peak = largest(z, Math.abs);
  return decodeHeader(new Int16Array(z.map((value) => Math.round(4096 * (value / peak)))));
}

export function framesOf({ code, constellation, dataBlocks }: PacketLink, length: number): number {
  return Math.ceil((8 * (length + CRC_BYTES)) / (dataBlocks * code.symbols * constellation.bits));
}

/** The factor that keeps every sample within the unit circle, whatever the data. */
export function safeAmplitude({
  code,
  constellation: { points },
}: Pick<PacketLink, "code" | "constellation">): number {
  const railOf = (part: number): number => Math.max(...points.filter((_, at) => at % 2 === part));
  // The largest re and im of the data, of the header's QPSK, and of the pilots.
  const limits = [
    [railOf(0), railOf(1)],
    [Math.SQRT1_2, Math.SQRT1_2],
    [1, 0],
  ];
  const reach = (place: number, limit: number[]): number =>
    code.dispersion.reduce(
      (sum, matrix, axis) => sum + Math.abs(matrix[place]) * limit[axis & 1],
      0,
    );
  const peaks = limits.flatMap((limit) =>
    Array.from({ length: code.slots * code.tx }, (_, entry) =>
      Math.hypot(reach(2 * entry, limit), reach(2 * entry + 1, limit)),
    ),
  );
  return 1 / (PEAK_GAIN * Math.max(preambleLevel(code), ...peaks));
}

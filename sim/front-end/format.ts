// Version 1 of the packet, which docs/packets.md defines: a preamble, a header, frames, and a gap.

import { crc32 } from "../../src/packet/crc32.ts";
import type { Code } from "../../src/signal/codes.ts";
import type { Constellation, Modulation } from "../../src/signal/constellations.ts";
import { PEAK_GAIN } from "./pulse.ts";

export const PACKET_VERSION = 1;
export const MIN_SPS = 2;
export const MAX_SPS = 16;
export const MAX_PACKET_BYTES = 0xffff;
export const MAX_PACKETS = 1 << 20;
export const CRC_BYTES = 4;
/** Silent slots after each packet. */
export const GAP_SLOTS = 32;

/** The preamble repeats a period of these powers of j, with these signs. */
export const QUARTER_TURNS = [0, 0, 0, 0, 3, 2, 2, 0, 2, 2, 0, 0, 2, 3, 1, 3];
export const SIGNS = [1, 1, -1, 1, 1, -1, 1, -1, 1, -1, -1, -1, -1, -1, 1, 1];
export const PERIOD = QUARTER_TURNS.length;
export const PREAMBLE_SLOTS = PERIOD * SIGNS.length;

/** What both ends must agree on. */
export interface PacketLink {
  readonly code: Code;
  readonly constellation: Constellation;
  readonly pilotBlocks: number;
  readonly dataBlocks: number;
  readonly sps: number;
}

export interface Header {
  readonly version: number;
  readonly isLast: boolean;
  readonly modulation: Modulation;
  readonly pilotBlocks: number;
  readonly dataBlocks: number;
  readonly sequence: number;
  /** Of the payload, in bytes. */
  readonly length: number;
}

/** The size of each antenna's preamble, whose power is that of the code's mean entry. */
export function preambleLevel({ gain, symbols, slots }: Code): number {
  return Math.sqrt((gain * symbols) / slots);
}

/** re, im of each slot and antenna. Antenna n has row n of Walsh's matrix, so they are orthogonal. */
export function preambleOf(code: Code): Float64Array {
  const slots = new Float64Array(2 * code.tx * PREAMBLE_SLOTS);
  for (let slot = 0; slot < PREAMBLE_SLOTS; slot++) {
    for (let antenna = 0; antenna < code.tx; antenna++) {
      const shared = slot & antenna;
      const turns = QUARTER_TURNS[slot % PERIOD] + 2 * (shared ^ (shared >> 1) ^ (shared >> 2));
      const sign = SIGNS[Math.floor(slot / PERIOD)] * (turns & 2 ? -1 : 1);
      slots[2 * (slot * code.tx + antenna) + (turns & 1)] = sign * preambleLevel(code);
    }
  }
  return slots;
}

/** The bits of x^15 + x^14 + 1 from 100101010000000, as DVB has them. They repeat after this many bytes. */
const WHITENING = new Uint8Array(32767);
for (let bit = 0, state = 0b000000010101001; bit < 8 * WHITENING.length; bit++) {
  const next = ((state >> 14) ^ (state >> 13)) & 1;
  state = ((state << 1) | next) & 0x7fff;
  WHITENING[bit >> 3] |= next << (7 - (bit & 7));
}

export function whiteningBit(index: number): number {
  return (WHITENING[index >> 3] >> (7 - (index & 7))) & 1;
}

/** Its own inverse. Constant data would make a tone, from which no timing can be had. */
export function whitened(bytes: Uint8Array): Uint8Array {
  return bytes.map((byte, at) => byte ^ WHITENING[at % WHITENING.length]);
}

export function framesOf({ code, constellation, dataBlocks }: PacketLink, length: number): number {
  return Math.ceil((8 * (length + CRC_BYTES)) / (dataBlocks * code.symbols * constellation.bits));
}

export function withCrc(payload: Uint8Array): Uint8Array {
  const bytes = new Uint8Array(payload.length + CRC_BYTES);
  bytes.set(payload);
  new DataView(bytes.buffer).setUint32(payload.length, crc32(payload));
  return bytes;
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

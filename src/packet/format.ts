// Version 1 of the packet, which docs/packets.md defines: a preamble, a header, frames, and a gap.

import { crc32 } from "./crc32.ts";

export const PACKET_VERSION = 1;
export const MAX_PACKET_BYTES = 0xffff;
export const MAX_PACKETS = 1 << 20;
export const CRC_BYTES = 4;
/** Silent slots after each packet. */
export const GAP_SLOTS = 32;

/** The preamble repeats a period of these powers of j, once with each of these signs. */
export const PREAMBLE_PHASES = Object.freeze([0, 0, 0, 0, 3, 2, 2, 0, 2, 2, 0, 0, 2, 3, 1, 3]);
export const PREAMBLE_SIGNS = Object.freeze([
  1, 1, -1, 1, 1, -1, 1, -1, 1, -1, -1, -1, -1, -1, 1, 1,
]);
export const PERIOD = PREAMBLE_PHASES.length;
export const PREAMBLE_SLOTS = PERIOD * PREAMBLE_SIGNS.length;

/** The power of j that an antenna sends in a slot. Antenna n adds row n of Walsh's matrix. */
export function preamblePhase(slot: number, antenna: number): number {
  const shared = slot & antenna;
  const walsh = shared ^ (shared >> 1) ^ (shared >> 2);
  return (PREAMBLE_PHASES[slot & (PERIOD - 1)] + 2 * walsh + 1 - PREAMBLE_SIGNS[slot >> 4]) & 3;
}

export function withCrc(payload: Uint8Array): Uint8Array {
  const bytes = new Uint8Array(payload.length + CRC_BYTES);
  bytes.set(payload);
  new DataView(bytes.buffer).setUint32(payload.length, crc32(payload));
  return bytes;
}

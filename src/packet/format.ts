// The shape of a packet, which docs/packet-format.md defines: a preamble, a header, frames, and a
// gap. Version 2 adds error correction, pilots in the header and after the frames, and a file's ID.

import type { Code } from "../signal/codes.ts";
import { BITS_PER_SYMBOL, type Modulation } from "../signal/constellations.ts";
import { codedLength } from "./convolutional.ts";
import { divideUp } from "./divide.ts";

export const MAX_PACKET_BYTES = 0xffff;
export const MAX_PACKETS = 1 << 20;
export const FILE_ID_BITS = 30;
export const CRC_BYTES = 4;
/** Silent slots after each packet. */
export const GAP_SLOTS = 32;
/** In the order of their numbers in the header. */
export const FECS = Object.freeze(["none", "1/2", "3/4"] as const);
export type Fec = (typeof FECS)[number];

export interface Header {
  version: number;
  isLast: boolean;
  modulation: Modulation;
  pilotBlocks: number;
  dataBlocks: number;
  sequence: number;
  /** Of the payload, in bytes. */
  length: number;
  /** Version 1 has neither of these, and gives "none" and 0. */
  fec: Fec;
  fileId: number;
}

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

/** In version 2, a pilot block stands before each run of this many blocks of the header. */
export const HEADER_FRAME_BLOCKS = 8;

/** The blocks that carry the header's bits, which fill them with copies. */
export function headerBlocks({ symbols }: Code, version: number): number {
  if (version === 1) return divideUp(516, symbols);
  return HEADER_FRAME_BLOCKS * divideUp(63, symbols);
}

/** The slots before the first frame: the preamble's and the header's. */
export function trainingSlots(code: Code, version: number): number {
  const blocks = headerBlocks(code, version);
  return PREAMBLE_SLOTS + code.slots * (version === 1 ? blocks : blocks + (blocks >> 3));
}

/** The coded bits of so many bytes, filled up to whole symbols of any size. */
export function interleavedLength(bytes: number, isPunctured: boolean): number {
  return 24 * divideUp(codedLength(bytes, isPunctured), 24);
}

/** The bits of the payload and its CRC, once coded. */
export function codewordBits({ length, fec }: Header): number {
  if (fec === FECS[0]) return 8 * (length + CRC_BYTES);
  return interleavedLength(length + CRC_BYTES, fec === FECS[2]);
}

export function frameBits({ dataBlocks, modulation }: Header, { symbols }: Code): number {
  return dataBlocks * symbols * BITS_PER_SYMBOL[modulation];
}

export function frameCount(header: Header, code: Code): number {
  return divideUp(codewordBits(header), frameBits(header, code));
}

/** From the start of a packet to that of the next. */
export function packetSlots(header: Header, code: Code): number {
  const { version, pilotBlocks, dataBlocks } = header;
  const blocks = frameCount(header, code) * (pilotBlocks + dataBlocks);
  const closing = version === 1 ? 0 : pilotBlocks;
  return trainingSlots(code, version) + code.slots * (blocks + closing) + GAP_SLOTS;
}

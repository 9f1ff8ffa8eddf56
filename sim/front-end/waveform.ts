// The parts of a packet as complex slots, and the scale at which they are sent.

import {
  type Fec,
  HEADER_FRAME_BLOCKS,
  type Header,
  PREAMBLE_SLOTS,
  preamblePhase,
} from "../../src/packet/format.ts";
import { HeaderDecoder, headerBits } from "../../src/packet/header.ts";
import type { Code } from "../../src/signal/codes.ts";
import type { Constellation } from "../../src/signal/constellations.ts";
import { pilotSign } from "../../src/signal/pilots.ts";
import { PEAK_GAIN } from "./pulse.ts";
import { joined, slotsOf } from "./slots.ts";

export const MIN_SPS = 2;
export const MAX_SPS = 64;

/** What both ends must agree on. */
export interface PacketLink {
  readonly code: Code;
  readonly constellation: Constellation;
  readonly pilotBlocks: number;
  readonly dataBlocks: number;
  readonly sps: number;
  /** For a transmitter, this chooses version 2. A receiver reads it from each header. */
  readonly fec?: Fec;
}

/** The size of each antenna's preamble, whose power is that of the code's mean entry. */
export function preambleLevel({ gain, symbols, slots }: Code): number {
  return Math.sqrt((gain * symbols) / slots);
}

/** re, im of each slot and antenna. The antennas are orthogonal. */
export function preambleOf(code: Code): Float64Array {
  const level = preambleLevel(code);
  const preamble = new Float64Array(2 * code.tx * PREAMBLE_SLOTS);
  for (let slot = 0, at = 0; slot < PREAMBLE_SLOTS; slot++) {
    for (let antenna = 0; antenna < code.tx; antenna++, at += 2) {
      const phase = preamblePhase(slot, antenna);
      preamble[at + (phase & 1)] = phase & 2 ? -level : level;
    }
  }
  return preamble;
}

/** re, im of the header's symbols, block after block. */
export function headerSymbols(header: Header, code: Code): Float64Array {
  const symbols = new Float64Array(headerBits(header, code));
  for (let at = 0; at < symbols.length; at++) symbols[at] = Math.SQRT1_2 * (1 - 2 * symbols[at]);
  return symbols;
}

/** The symbols of this many pilot blocks. */
export function pilotSymbols({ symbols }: Code, blocks: number): Float64Array {
  return new Float64Array(2 * symbols * blocks).map((_, at) =>
    at & 1 ? 0 : pilotSign(Math.floor(at / (2 * symbols))),
  );
}

/** The slots of the preamble and the header, all of which a receiver knows once it has read it. */
export function trainingOf(header: Header, code: Code): Float64Array {
  const symbols = headerSymbols(header, code);
  if (header.version === 1) return joined(preambleOf(code), slotsOf(code, symbols));
  const pilot = pilotSymbols(code, 1);
  const size = HEADER_FRAME_BLOCKS * pilot.length;
  const framed = new Float64Array((symbols.length / size) * (size + pilot.length));
  for (let from = 0, to = 0; to < framed.length; from += size, to += size + pilot.length) {
    framed.set(pilot, to);
    framed.set(symbols.subarray(from, from + size), to + pilot.length);
  }
  return joined(preambleOf(code), slotsOf(code, framed));
}

const headerDecoder = new HeaderDecoder();

/** `soft` holds the LLRs of the header's first bits, at any scale. */
export function readHeader(soft: Float64Array, version = 1): Header | undefined {
  let peak = 0;
  for (let at = 0; at < soft.length; at++) peak = Math.max(peak, Math.abs(soft[at]));
  const llrs = new Int16Array(soft.length);
  for (let at = 0; at < soft.length; at++) llrs[at] = 4096 * (soft[at] / peak);
  return headerDecoder.decode(llrs, llrs.length, version) ? { ...headerDecoder.header } : undefined;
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

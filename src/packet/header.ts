// The header: 64 bits and a check, under the convolutional code, repeated, in QPSK. It can be read
// at an SNR where the data is all errors, so a packet is seldom lost to it.

import { readBits } from "../signal/bits.ts";
import type { Code } from "../signal/codes.ts";
import type { Modulation } from "../signal/constellations.ts";
import { convolve, TAIL_BITS, viterbiDecode } from "./convolutional.ts";
import { crc32 } from "./crc32.ts";
import { whiten } from "./whitening.ts";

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

/** Part of the format, and so not taken from the library's list. */
const MODULATIONS = Object.freeze(["bpsk", "qpsk", "8psk", "16qam", "64qam", "256qam"] as const);
const FIELD_BITS = Object.freeze([4, 1, 3, 6, 14, 20, 16]);
const FIELD_BYTES = 8;
const CODED_BITS = 2 * (8 * (FIELD_BYTES + 2) + TAIL_BITS);
const COPIES = 6;

export function headerBlocks({ symbols }: Code): number {
  return Math.ceil((COPIES * CODED_BITS) / (2 * symbols));
}

const checkOf = (bytes: Uint8Array): number => crc32(bytes.subarray(0, FIELD_BYTES)) & 0xffff;

/** The bits that are sent, one in each element. Each pair is a QPSK symbol. */
export function headerBits(header: Header, code: Code): Uint8Array {
  const { version, isLast, modulation, pilotBlocks, dataBlocks, sequence, length } = header;
  const kind = MODULATIONS.indexOf(modulation);
  const fields = [version, Number(isLast), kind, pilotBlocks - 1, dataBlocks - 1, sequence, length];
  const bytes = new Uint8Array(FIELD_BYTES + 2);
  for (let field = 0, at = 0; field < fields.length; field++)
    for (let bit = FIELD_BITS[field] - 1; bit >= 0; bit--, at++)
      bytes[at >> 3] |= ((fields[field] >> bit) & 1) << (7 - (at & 7));
  new DataView(bytes.buffer).setUint16(FIELD_BYTES, checkOf(bytes));
  const coded = convolve(bytes);
  const bits = new Uint8Array(2 * code.symbols * headerBlocks(code));
  const mask = whiten(bits.slice());
  return bits.map((_, at) => coded[at % CODED_BITS] ^ readBits(mask, at, 1));
}

function parseHeader(bytes: Uint8Array): Header | undefined {
  if (new DataView(bytes.buffer).getUint16(FIELD_BYTES) !== checkOf(bytes)) return undefined;
  let at = 0;
  const [version, last, kind, pilots, data, sequence, length] = FIELD_BITS.map((bits) => {
    let field = 0;
    for (let bit = 0; bit < bits; bit++) field = 2 * field + readBits(bytes, at++, 1);
    return field;
  });
  const frame = { modulation: MODULATIONS[kind], pilotBlocks: pilots + 1, dataBlocks: data + 1 };
  return { version, isLast: last === 1, ...frame, sequence, length };
}

/**
 * `llrs` are those of `headerBits`, each within ±4096 so that the copies' sum fits 16 bits. If H
 * has moved since the preamble, the first copy alone may still hold.
 */
export function decodeHeader(llrs: Int16Array): Header | undefined {
  const mask = whiten(new Uint8Array(llrs.length));
  for (const length of [llrs.length, CODED_BITS]) {
    const sums = new Int16Array(CODED_BITS);
    for (let at = 0; at < length; at++)
      sums[at % CODED_BITS] += readBits(mask, at, 1) ? -llrs[at] : llrs[at];
    const header = parseHeader(viterbiDecode(sums));
    if (header) return header;
  }
  return undefined;
}

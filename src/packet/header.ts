// The header: its fields and a check, under the convolutional code, repeated, in QPSK. It can be
// read at an SNR where the data is all errors, so a packet is seldom lost to it.

import { readBits } from "../signal/bits.ts";
import type { Code } from "../signal/codes.ts";
import { codedLength, convolve } from "./convolutional.ts";
import { crc32 } from "./crc32.ts";
import { FECS, FILE_ID_BITS, type Header, headerBlocks } from "./format.ts";
import { ViterbiDecoder } from "./viterbi.ts";
import { whiten } from "./whitening.ts";

/** Part of the format, and so not taken from the library's list. */
const HEADER_MODULATIONS = Object.freeze([
  "bpsk",
  "qpsk",
  "8psk",
  "16qam",
  "64qam",
  "256qam",
] as const);
/** Room for the longest header. */
export const HEADER_BYTES = 15;

const fieldBytes = (version: number): number => (version === 1 ? 8 : 12);

/** The bytes of the fields and their check. */
export const headerLength = (version: number): number => (version === 1 ? 10 : HEADER_BYTES);

/** What the payload's CRC starts from. In version 2 it ties the payload to its place and its file. */
export function headerCrc(bytes: Uint8Array, version: number): number {
  return version === 1 ? 0 : crc32(bytes, fieldBytes(version));
}

function writeField(bytes: Uint8Array, start: number, bits: number, value: number): void {
  for (let bit = 0, at = start; bit < bits; bit++, at++)
    bytes[at >> 3] |= ((value >> (bits - 1 - bit)) & 1) << (7 - (at & 7));
}

/** Up to 30 bits. It takes a byte at a time, since a device runs it for each packet. */
function readField(bytes: Uint8Array, start: number, bits: number): number {
  const end = start + bits;
  let value = bytes[start >> 3] & (255 >> (start & 7));
  let have = (start | 7) + 1;
  for (; have + 8 <= end; have += 8) value = (value << 8) | bytes[have >> 3];
  if (have >= end) return value >> (have - end);
  return (value << (end - have)) | (bytes[have >> 3] >> (8 - end + have));
}

/** Writes the fields and their check into `bytes`. */
export function writeHeader(header: Header, bytes: Uint8Array): Uint8Array {
  const { version } = header;
  bytes.fill(0);
  writeField(bytes, 0, 4, version);
  writeField(bytes, 4, 1, header.isLast ? 1 : 0);
  writeField(bytes, 5, 3, HEADER_MODULATIONS.indexOf(header.modulation));
  writeField(bytes, 8, 6, header.pilotBlocks - 1);
  writeField(bytes, 14, 14, header.dataBlocks - 1);
  writeField(bytes, 28, 20, header.sequence);
  writeField(bytes, 48, 16, header.length);
  if (version > 1) {
    writeField(bytes, 64, 2, FECS.indexOf(header.fec));
    writeField(bytes, 66, FILE_ID_BITS, header.fileId);
  }
  const size = fieldBytes(version);
  writeField(bytes, 8 * size, 8 * (headerLength(version) - size), crc32(bytes, size));
  return bytes;
}

/** The bits that are sent, one in each element. Each pair is a QPSK symbol. */
export function headerBits(header: Header, code: Code): Uint8Array {
  const coded = convolve(writeHeader(header, new Uint8Array(headerLength(header.version))));
  const bits = new Uint8Array(2 * code.symbols * headerBlocks(code, header.version));
  const mask = whiten(bits.slice());
  return bits.map((_, at) => coded[at % coded.length] ^ readBits(mask, at, 1));
}

export function createHeader(): Header {
  return {
    version: 1,
    isLast: false,
    modulation: HEADER_MODULATIONS[0],
    pilotBlocks: 1,
    dataBlocks: 1,
    sequence: 0,
    length: 0,
    fec: FECS[0],
    fileId: 0,
  };
}

/**
 * Whether `bytes` hold a header in the layout of this version; it is then written to `header`. Of a
 * later version of the format, only the higher `version` is.
 */
export function parseHeader(bytes: Uint8Array, layout: number, header: Header): boolean {
  const size = fieldBytes(layout);
  const bits = 8 * (headerLength(layout) - size);
  if ((crc32(bytes, size) & ((1 << bits) - 1)) !== readField(bytes, 8 * size, bits)) return false;
  const version = readField(bytes, 0, 4);
  const modulation = readField(bytes, 5, 3);
  const fec = layout === 1 ? 0 : readField(bytes, 64, 2);
  header.version = version;
  if (layout > 1 && version > layout) return true;
  if (version !== layout || modulation >= HEADER_MODULATIONS.length || fec >= FECS.length)
    return false;
  header.isLast = readField(bytes, 4, 1) > 0;
  header.modulation = HEADER_MODULATIONS[modulation];
  header.pilotBlocks = readField(bytes, 8, 6) + 1;
  header.dataBlocks = readField(bytes, 14, 14) + 1;
  header.sequence = readField(bytes, 28, 20);
  header.length = readField(bytes, 48, 16);
  header.fec = FECS[fec];
  header.fileId = layout === 1 ? 0 : readField(bytes, 66, FILE_ID_BITS);
  return true;
}

/** The bits that whiten a header. No code's header has more than 1,280. */
export function headerMask(): Uint8Array {
  return whiten(new Uint8Array(160));
}

/** Allocates nothing once it is made. */
export class HeaderDecoder {
  /** What the last successful `decode` read. */
  readonly header = createHeader();
  readonly #viterbi = new ViterbiDecoder();
  readonly #bytes = new Uint8Array(HEADER_BYTES);
  readonly #sums = new Int16Array(codedLength(HEADER_BYTES, false));
  readonly #mask = headerMask();

  /**
   * Whether the first `count` LLRs of `headerBits` hold a header of this version. Each must lie
   * within ±4096, so that the sum of the copies fits 16 bits.
   */
  decode(llrs: Int16Array, count: number, version: number): boolean {
    const sums = this.#sums;
    const length = headerLength(version);
    const size = codedLength(length, false);
    sums.fill(0);
    for (let at = 0, to = 0; at < count; at++, to = to + 1 < size ? to + 1 : 0)
      sums[to] += (this.#mask[at >> 3] >> (7 - (at & 7))) & 1 ? 0 - llrs[at] : llrs[at];
    this.#viterbi.decode(sums, size, 1, false, this.#bytes, length);
    return parseHeader(this.#bytes, version, this.header);
  }
}

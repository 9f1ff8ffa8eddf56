// From a payload to the bits of its frames and back: CRC, whitening, code and interleaver.

import { readBits } from "../signal/bits.ts";
import { convolve } from "./convolutional.ts";
import { crc32 } from "./crc32.ts";
import { divideUp } from "./divide.ts";
import { CRC_BYTES, codewordBits, FECS, type Header, interleavedLength } from "./format.ts";
import { HEADER_BYTES, headerCrc, writeHeader } from "./header.ts";
import { ViterbiDecoder } from "./viterbi.ts";
import { whiten } from "./whitening.ts";

function areCoprime(first: number, second: number): boolean {
  let a = first;
  for (let b = second; b > 0; ) {
    const rest = a % b;
    a = b;
    b = rest;
  }
  return a === 1;
}

/**
 * Coded bit i is sent at place i·stride modulo `size`. A stride near size/φ², where φ is the golden
 * ratio, spreads any run of coded bits evenly over the packet. size·89 stays under 2^27.
 */
export function interleaverStride(size: number): number {
  let stride = divideUp(89 * size, 233);
  while (!areCoprime(size, stride)) stride++;
  return stride;
}

/** One coded bit in each element, in the order in which they are sent. */
export function interleavedCodeword(bytes: Uint8Array, isPunctured: boolean): Uint8Array {
  const coded = convolve(bytes, isPunctured);
  const codeword = new Uint8Array(interleavedLength(bytes.length, isPunctured));
  const stride = interleaverStride(codeword.length);
  for (let bit = 0, at = 0; bit < coded.length; bit++, at = (at + stride) % codeword.length)
    codeword[at] = coded[bit];
  return codeword;
}

function crcOf(header: Header, bytes: Uint8Array, scratch: Uint8Array): number {
  return crc32(bytes, header.length, headerCrc(writeHeader(header, scratch), header.version));
}

/** The packed bits of frames that have room for `count`. */
export function encodePayload(header: Header, payload: Uint8Array, count: number): Uint8Array {
  const { version, length, fec } = header;
  const sent = new Uint8Array((count + 7) >> 3);
  const bytes = version === 1 ? sent : new Uint8Array(length + CRC_BYTES);
  bytes.set(payload);
  new DataView(bytes.buffer).setInt32(length, crcOf(header, payload, new Uint8Array(HEADER_BYTES)));
  whiten(bytes);
  if (version === 1) return sent;
  const codeword =
    fec === FECS[0]
      ? new Uint8Array(codewordBits(header)).map((_, at) => readBits(bytes, at, 1))
      : interleavedCodeword(bytes, fec === FECS[2]);
  // What is left of the last frame repeats the codeword, so that no energy is spent on padding.
  for (let at = 0; at < count; at++)
    sent[at >> 3] |= codeword[at % codeword.length] << (7 - (at & 7));
  return sent;
}

/** Allocates nothing once it is made. */
export class PayloadDecoder {
  /** Starts with the last payload, as well as it could be decoded. */
  readonly bytes: Uint8Array;
  readonly #viterbi: ViterbiDecoder;
  readonly #scratch = new Uint8Array(HEADER_BYTES);

  constructor(maxBytes: number, viterbi = new ViterbiDecoder()) {
    this.#viterbi = viterbi;
    this.bytes = new Uint8Array(maxBytes + CRC_BYTES);
  }

  /**
   * Whether the CRC holds. `llrs` are those of the first `codewordBits(header)` bits of the frames,
   * positive for a 0. In version 2 the bits after these repeat them, and may be added in.
   */
  decode(header: Header, llrs: Int16Array): boolean {
    const { bytes } = this;
    const length = header.length + CRC_BYTES;
    if (header.fec === FECS[0]) {
      for (let at = 0; at < length; at++) {
        let byte = 0;
        for (let bit = 8 * at; bit < 8 * at + 8; bit++) byte = 2 * byte - (llrs[bit] >> 15);
        bytes[at] = byte;
      }
    } else {
      const size = codewordBits(header);
      this.#viterbi.decode(
        llrs,
        size,
        interleaverStride(size),
        header.fec === FECS[2],
        bytes,
        length,
      );
    }
    whiten(bytes, length);
    let sent = 0;
    for (let at = header.length; at < length; at++) sent = (sent << 8) | bytes[at];
    return sent === crcOf(header, bytes, this.#scratch);
  }
}

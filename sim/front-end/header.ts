// The header: 64 bits and a check, under a convolutional code, repeated, in QPSK. It can be read at
// an SNR where the data is all errors, so a packet is seldom lost to it.

import { crc32 } from "../../src/packet/crc32.ts";
import { countOnes, readBits } from "../../src/signal/bits.ts";
import type { Code } from "../../src/signal/codes.ts";
import type { Modulation } from "../../src/signal/constellations.ts";
import { type Header, whiteningBit } from "./format.ts";

/** Part of the format, and so not taken from the library's list. */
const MODULATION_NUMBERS: readonly Modulation[] = [
  "bpsk",
  "qpsk",
  "8psk",
  "16qam",
  "64qam",
  "256qam",
];
const FIELD_BITS = [4, 1, 3, 6, 14, 20, 16];
const FIELD_BYTES = 8;
const BYTES = FIELD_BYTES + 2;
/** 802.11's rate 1/2 code. The newest bit is the top of the seven. */
const GENERATORS = [0o133, 0o171];
const STATES = 64;
const STEPS = 8 * BYTES + 6;
const CODED_BITS = 2 * STEPS;
const COPIES = 6;

/** The two coded bits of each window of seven, the first on top. */
const OUTPUTS = new Uint8Array(2 * STATES).map((_, window) =>
  GENERATORS.reduce((bits, taps) => 2 * bits + (countOnes(window & taps) & 1), 0),
);

export function headerBlocks({ symbols }: Code): number {
  return Math.ceil((COPIES * CODED_BITS) / (2 * symbols));
}

function headerBytes(header: Header): Uint8Array {
  const { version, isLast, modulation, pilotBlocks, dataBlocks, sequence, length } = header;
  const fields = [
    version,
    Number(isLast),
    MODULATION_NUMBERS.indexOf(modulation),
    pilotBlocks - 1,
    dataBlocks - 1,
    sequence,
    length,
  ];
  const bytes = new Uint8Array(BYTES);
  const view = new DataView(bytes.buffer);
  view.setBigUint64(
    0,
    fields.reduce((all, field, at) => (all << BigInt(FIELD_BITS[at])) | BigInt(field), 0n),
  );
  view.setUint16(FIELD_BYTES, crc32(bytes.subarray(0, FIELD_BYTES)));
  return bytes;
}

function parseHeader(bytes: Uint8Array): Header | undefined {
  const view = new DataView(bytes.buffer);
  if (view.getUint16(FIELD_BYTES) !== (crc32(bytes.subarray(0, FIELD_BYTES)) & 0xffff))
    return undefined;
  let [rest, all] = [8 * FIELD_BYTES, view.getBigUint64(0)];
  const [version, last, modulation, pilots, data, sequence, length] = FIELD_BITS.map((bits) => {
    rest -= bits;
    const field = all >> BigInt(rest);
    all -= field << BigInt(rest);
    return Number(field);
  });
  return {
    version,
    isLast: last === 1,
    modulation: MODULATION_NUMBERS[modulation],
    pilotBlocks: pilots + 1,
    dataBlocks: data + 1,
    sequence,
    length,
  };
}

/** re, im of the header's symbols, block after block. */
export function headerSymbols(header: Header, code: Code): Float64Array {
  const bytes = headerBytes(header);
  const coded: number[] = [];
  for (let step = 0, window = 0; step < STEPS; step++) {
    window = (window >> 1) | (step < 8 * BYTES ? readBits(bytes, step, 1) * STATES : 0);
    coded.push(OUTPUTS[window] >> 1, OUTPUTS[window] & 1);
  }
  const symbols = new Float64Array(2 * code.symbols * headerBlocks(code));
  for (let at = 0; at < symbols.length; at++)
    symbols[at] = Math.SQRT1_2 * (1 - 2 * (coded[at % CODED_BITS] ^ whiteningBit(at)));
  return symbols;
}

/** For each step and state, the bit that the best path into it dropped. A soft value is positive for a 0. */
function survivorsOf(soft: Float64Array): Uint8Array {
  let scores = new Float64Array(STATES).fill(Number.NEGATIVE_INFINITY, 1);
  let next = new Float64Array(STATES);
  const gains = new Float64Array(4);
  const oldestBits = new Uint8Array(STEPS * STATES);
  for (let step = 0; step < STEPS; step++) {
    const first = soft[2 * step];
    const second = soft[2 * step + 1];
    gains[0] = first + second;
    gains[1] = first - second;
    gains[2] = second - first;
    gains[3] = -first - second;
    for (let state = 0; state < STATES; state++) {
      const zero = scores[(2 * state) % STATES] + gains[OUTPUTS[2 * state]];
      const one = scores[(2 * state + 1) % STATES] + gains[OUTPUTS[2 * state + 1]];
      oldestBits[step * STATES + state] = one > zero ? 1 : 0;
      next[state] = one > zero ? one : zero;
    }
    [scores, next] = [next, scores];
  }
  return oldestBits;
}

/** Viterbi's algorithm. */
function likeliestBytes(soft: Float64Array): Uint8Array {
  const oldestBits = survivorsOf(soft);
  const bytes = new Uint8Array(BYTES);
  for (let step = STEPS - 1, state = 0; step >= 0; step--) {
    if (step < 8 * BYTES) bytes[step >> 3] |= (state >> 5) << (7 - (step & 7));
    state = (2 * state + oldestBits[step * STATES + state]) % STATES;
  }
  return bytes;
}

/** `z` estimates the symbols. If H has moved since the preamble, the first copy alone may still hold. */
export function readHeader(z: Float64Array): Header | undefined {
  for (const length of [z.length, CODED_BITS]) {
    const soft = new Float64Array(CODED_BITS);
    for (let at = 0; at < length; at++) soft[at % CODED_BITS] += z[at] * (1 - 2 * whiteningBit(at));
    const header = parseHeader(likeliestBytes(soft));
    if (header) return header;
  }
  return undefined;
}

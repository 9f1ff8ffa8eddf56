import fc from "fast-check";
import { expect, test } from "vitest";
import { Random } from "../../../sim/channel/random.ts";
import { CODE_NAMES, resolveCode } from "../../../src/index.ts";
import { convolve } from "../../../src/packet/convolutional.ts";
import { crc32 } from "../../../src/packet/crc32.ts";
import { divideUp } from "../../../src/packet/divide.ts";
import { codewordBits, FECS } from "../../../src/packet/format.ts";
import { HeaderDecoder, headerBits } from "../../../src/packet/header.ts";
import { encodePayload, PayloadDecoder } from "../../../src/packet/payload.ts";
import { ViterbiDecoder } from "../../../src/packet/viterbi.ts";
import { countOnes, readBits } from "../../../src/signal/bits.ts";
import { payloadOf } from "../../helpers/radio.ts";

const HEADER = {
  version: 2,
  isLast: true,
  modulation: "256qam",
  pilotBlocks: 64,
  dataBlocks: 16384,
  sequence: 2 ** 20 - 3,
  length: 1024,
  fec: "3/4",
  fileId: 2 ** 30 - 5,
};

function llrsOf(header, payload, size) {
  const count = codewordBits(header);
  const bits = encodePayload(header, payload, count);
  return Int16Array.from({ length: count }, (_, at) => (readBits(bits, at, 1) ? ~size : size));
}

test("the CRC has zip's check value, also in two parts", () => {
  const digits = Buffer.from("123456789");
  expect(crc32(digits) >>> 0).toBe(0xcbf43926);
  expect(crc32(digits.subarray(4), 5, crc32(digits, 4))).toBe(crc32(digits));
});

test("division rounds up", () => {
  fc.assert(
    fc.property(
      fc.nat(2 ** 29),
      fc.integer({ min: 1, max: 2 ** 20 }),
      (value, step) => divideUp(value, step) === Math.ceil(value / step),
    ),
  );
});

test.each(CODE_NAMES)("a header of %s comes back, and not as the other version", (name) => {
  for (const header of [HEADER, { ...HEADER, version: 1, fec: "none", fileId: 0 }]) {
    const llrs = Int16Array.from(headerBits(header, resolveCode(name)), (bit) =>
      bit ? -4096 : 4096,
    );
    const decoder = new HeaderDecoder();
    expect(decoder.decode(llrs, llrs.length, 3 - header.version)).toBe(false);
    expect([decoder.decode(llrs, llrs.length, header.version), decoder.header]).toEqual([
      true,
      header,
    ]);
  }
});

test("a payload comes back from LLRs of any size, and only under its own header", () => {
  const decoder = new PayloadDecoder(65535);
  const run = (fec, length, size) => {
    const [header, payload] = [{ ...HEADER, fec, length }, payloadOf(length, length)];
    const llrs = llrsOf(header, payload, size);
    expect(decoder.decode(header, llrs)).toBe(true);
    expect(Buffer.compare(decoder.bytes.subarray(0, length), payload)).toBe(0);
    expect(decoder.decode({ ...header, fileId: 1 }, llrs)).toBe(false);
  };
  fc.assert(
    fc.property(fc.constantFrom(...FECS), fc.nat(100), fc.integer({ min: 1, max: 32767 }), run),
  );
  run("1/2", 65535, 32767);
});

test("the interleaver lets the code bridge a fade over a quarter of the packet", () => {
  for (let length = 100; length < 140; length++) {
    const header = { ...HEADER, fec: "1/2", length };
    const llrs = llrsOf(header, payloadOf(1, length), 100);
    expect(
      new PayloadDecoder(length).decode(header, llrs.fill(0, 99, 99 + (llrs.length >> 2))),
    ).toBe(true);
  }
});

test("rate 1/2 has the published BER of 3.6e-4 at an Eb/N0 of 3 dB", () => {
  const sent = payloadOf(1, 125_000);
  const coded = convolve(sent);
  const noise = new Float64Array(coded.length);
  new Random(1).fillNormal(noise, 10 ** (-3 / 20));
  const llrs = Int16Array.from(coded, (bit, at) => 256 * (1 - 2 * bit + noise[at]));
  const bytes = new Uint8Array(sent.length);
  new ViterbiDecoder().decode(llrs, llrs.length, 1, false, bytes, bytes.length);
  const errors = bytes.reduce((sum, byte, at) => sum + countOnes(byte ^ sent[at]), 0);
  expect(Math.abs(errors / 360 - 1)).toBeLessThan(0.35);
});

// The C of the estimator, the receiver and the encoder, from plain C.

import fc from "fast-check";
import { expect, test } from "vitest";
import { generateC } from "../../src/codegen/index.ts";
import { createEncoder, createReceiver } from "../../src/index.ts";
import { createRandom, fillBits, INPUT_WIDTHS } from "../../targets/esp32/device/vectors.ts";
import { encoderOptions, receiverOptions } from "../../targets/module/link.ts";
import { C_ENVIRONMENT, folderWith, SANITISED_C, succeed } from "../helpers/cli.ts";
import { anyOptions } from "../helpers/signals.ts";
import { anyParts } from "../helpers/xs.ts";

const BLOCKS = 7;
const FRAMES = 3;
const NOISE = 5000;

/** Each buffer has its exact size, so that ASan sees a step outside it. */
const driver = ({ y, h, out, estimatesNoise }, encoder) => `#include <stdio.h>
  #include <stdlib.h>
  #include "k_kernel.h"
  #define PUT(bytes, count) fwrite(bytes, count, 1, stdout)
  int main(void) {
    void *y = malloc(${y.byteLength}), *h = malloc(${h.byteLength}), *out = malloc(${out.byteLength});
    void *bits = malloc((${BLOCKS} * K_BITS_PER_BLOCK + 7) / 8), *sent = malloc(2 * ${BLOCKS} * K_SENT_BLOCK_SIZE);
    ${estimatesNoise ? `k_noise_average average = {.frames = ${FRAMES}};` : ""}
    while (fread(y, ${y.byteLength}, 1, stdin) && fread(bits, ${encoder.bits.length}, 1, stdin)) {
      int32_t noise[2] = {${NOISE}, 0}, results[3];
      results[0] = k_estimate(y, h);
      PUT(h, ${h.byteLength});
      results[1] = k_receive(y, h, out, ${BLOCKS}, noise);
      results[2] = noise[0];
      PUT(results, sizeof results); PUT(h, ${h.byteLength}); PUT(out, ${out.byteLength});
      ${estimatesNoise ? `k_receive_averaged(y, h, out, ${BLOCKS}, &average); PUT(average.noise, 4); PUT(out, ${out.byteLength});` : ""}
      k_encode(bits, sent, ${BLOCKS});
      k_encode_pilots(sent, 3);
      PUT(sent, ${encoder.out.byteLength});
    }
    return 0;
  }`;

const copyOf = (array) => Buffer.from(array.slice().buffer);

test("all parts equal portable on extreme inputs, under UBSan and ASan", () => {
  const property = fc.property(anyOptions, anyParts, (options, parts) => {
    const buffers = { maxBlocks: BLOCKS, noiseVariance: NOISE };
    const receiver = createReceiver({ ...receiverOptions(options, parts.pilotBlocks), ...buffers });
    const averaging =
      receiver.estimatesNoise &&
      createReceiver({
        ...receiverOptions(options, parts.pilotBlocks),
        ...buffers,
        noiseFrames: FRAMES,
      });
    const encoder = createEncoder({ ...encoderOptions(options, parts), maxBlocks: BLOCKS });
    const [random, input, expected] = [createRandom(3), [], []];
    for (const [bits] of INPUT_WIDTHS) {
      fillBits(receiver.y, bits, random);
      fillBits(encoder.bits, 8, random);
      input.push(copyOf(receiver.y), copyOf(encoder.bits));
      const erased = receiver.receive(BLOCKS);
      const { h, out, noiseVariance, estimatesNoise } = receiver;
      const results = Int32Array.of(estimatesNoise ? noiseVariance : 0, erased, noiseVariance);
      encoder.encode(BLOCKS);
      encoder.encodePilots(3);
      expected.push(...[h, results, h, out].map(copyOf));
      if (averaging) {
        averaging.y.set(receiver.y);
        averaging.receive(BLOCKS);
        expected.push(copyOf(Int32Array.of(averaging.noiseVariance)), copyOf(averaging.out));
      }
      expected.push(copyOf(encoder.out));
    }
    const { header, source } = generateC(options, "k", parts);
    const cwd = folderWith({
      "k_kernel.h": header,
      "k_kernel.c": source,
      "main.c": driver(receiver, encoder),
    });
    succeed("cc", [...SANITISED_C, "main.c", "k_kernel.c", "-o", "link"], { cwd });
    const { bytes } = succeed("./link", [], {
      cwd,
      input: Buffer.concat(input),
      env: C_ENVIRONMENT,
    });
    expect(bytes.equals(Buffer.concat(expected))).toBe(true);
  });
  fc.assert(property, { numRuns: 20, endOnFailure: true });
});

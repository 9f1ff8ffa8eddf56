// No 16-bit input takes any value of the arithmetic out of 32 bits. `src/plan/` has the bounds.

import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { latticeColumns } from "../../../sim/paper/solutions.ts";
import { setNoise } from "../../../src/api/buffers.ts";
import { createUnrolledDecoder } from "../../../src/codegen/index.ts";
import { buildDecoder } from "../../../src/codegen/kernels/decoder.ts";
import { buildDataEncoder, buildPilotEncoder } from "../../../src/codegen/kernels/encoder.ts";
import { buildEstimator } from "../../../src/codegen/kernels/estimator.ts";
import { CODE_NAMES, createDecoder, createEncoder, createEstimator } from "../../../src/index.ts";
import { resolveConfig } from "../../../src/plan/config.ts";
import { createPlan } from "../../../src/plan/decoder.ts";
import { createEncoderPlan } from "../../../src/plan/encoder.ts";
import { createEstimatorPlan } from "../../../src/plan/estimator.ts";
import { pilotSign } from "../../../src/signal/pilots.ts";
import { createRandom, fillBits } from "../../../targets/esp32/device/vectors.ts";
import { requireInt32, runRoutine } from "../../helpers/evaluate.ts";
import { anyOptions, hardCalls } from "../../helpers/signals.ts";

const anyLanguage = fc.constantFrom("c", "javascript");
const exactly = (routine, inputs) => Number(runRoutine(routine, inputs, BigInt, requireInt32));

function exactDecode(routine, { h, y, out, noiseVariance, maxBlocks }) {
  const noise = new Int32Array(2);
  setNoise(noise, noiseVariance);
  const inputs = {
    h,
    y,
    out: out.map(() => 0x55),
    count: maxBlocks,
    noise: noise[0],
    noiseExponent: noise[1],
  };
  return [exactly(routine, inputs), inputs.out];
}

describe("in BigInt, every intermediate fits 32 bits and the result is portable's", () => {
  function checkDecoders(numRuns) {
    const property = fc.property(
      anyOptions,
      fc.constantFrom("c", "javascript", "mac16"),
      fc.integer(),
      (options, target, seed) => {
        const plan = createPlan(resolveConfig(options));
        const routine = buildDecoder(
          plan,
          target === "javascript" ? target : "c",
          target === "mac16" && plan.hasShortWeights,
        );
        // Small kernels have a loop over four blocks at a time.
        const blocks = plan.layout.blockSize <= 16 ? 5 : 1;
        const decoder = createDecoder({ ...options, maxBlocks: blocks });
        const calls = hardCalls(options, blocks, seed);
        for (let call = 0; call < calls.count; call++) {
          decoder.h.set(calls.h.slice(call * decoder.h.length, (call + 1) * decoder.h.length));
          decoder.y.set(calls.y.slice(call * decoder.y.length, (call + 1) * decoder.y.length));
          // Full-scale samples with the signs of one row of weights are the worst case for that row.
          if (call < calls.count / 3) {
            const h = Float64Array.from(decoder.h.subarray(0, plan.layout.channelSize));
            const columns = latticeColumns(plan.code, h);
            const sign = call % 2 ? 1 : -1;
            decoder.y.set(
              columns[call % columns.length].map((weight) => (sign * weight < 0 ? -32768 : 32767)),
            );
          }
          decoder.noiseVariance = calls.noiseVariances[call];
          expect(exactDecode(routine, decoder)).toEqual([decoder.decode(blocks), decoder.out]);
        }
      },
    );
    fc.assert(property, { numRuns });
  }
  test("20 decoders", () => checkDecoders(20));
  test("200 decoders", { tags: ["slow"] }, () => checkDecoders(200));

  test.each([
    [1, "16qam", "newton"],
    [1, "16qam", "scaled"],
    [1, "qpsk", "newton"],
    [3, "16qam", "newton"],
  ])(
    "Gauss's products, with all of H in their shared weights: %i rx, %s, %s",
    (rx, modulation, decision) => {
      const options = { code: "g2", rx, modulation, decision };
      const routine = buildDecoder(createPlan(resolveConfig(options)), "javascript");
      const decoder = createDecoder({ ...options, maxBlocks: 4 });
      // Sizes at which the weights are largest, and their neighbours.
      for (const size of [64, 4096, 11585, 16384, 23170, 32767].flatMap((one) => [one - 1, one])) {
        for (const sign of [1, -1]) {
          decoder.h.set(
            decoder.h.map((_, at) => (at % 2 === Math.floor(at / (2 * rx)) ? sign * size : 0)),
          );
          decoder.y.fill(-32768);
          expect(exactDecode(routine, decoder)).toEqual([decoder.decode(4), decoder.out]);
        }
      }
    },
  );

  test.each([
    ["g2", 1, 2],
    ["g2", 2, 3],
    ["g4", 1, 1],
    ["h3", 2, 2],
    ["[0.25*s1, 0.25*s2; -0.25*s2*, 0.25*s1*]", 1, 2],
  ])(
    "the estimator on both sides of its weak energy: %s, %i rx, P = %i",
    (code, rx, pilotBlocks) => {
      const plan = createEstimatorPlan({ code, rx, pilotBlocks });
      const routine = buildEstimator(plan, "javascript");
      const estimator = createEstimator({ code, rx, pilotBlocks });
      const { y, h } = estimator;
      const random = createRandom(1);
      for (let run = 0; run < 60; run++) {
        // From one value that has all the energy, to all values.
        const shape = Array.from(y, (_, at) => (at <= run % y.length ? random() : 0));
        const norm = Math.hypot(...shape) / Math.sqrt(plan.weakEnergy) / (run % 3 ? 0.9999 : 1.001);
        y.set(shape.map((value) => value / norm));
        const inputs = { y, h: h.map(() => 0x55) };
        expect([exactly(routine, inputs), inputs.h]).toEqual([estimator.estimate(), h]);
      }
    },
  );

  test("estimator", () => {
    const anyPilots = fc.constantFrom(1, 2, 3, 5, 33, 64);
    const property = fc.property(
      anyOptions,
      anyPilots,
      anyLanguage,
      ({ code, rx }, pilotBlocks, language) => {
        const options = { code, rx: pilotBlocks > 5 ? 1 + (rx % 2) : rx, pilotBlocks };
        const plan = createEstimatorPlan(options);
        const routine = buildEstimator(plan, language);
        const estimator = createEstimator(options);
        const { y, h } = estimator;
        const { blockSize } = plan.layout;
        const random = createRandom(rx);
        // Full scale that follows the pilots' signs makes the largest sums; the rest, the largest residuals.
        const aligned = (signs) =>
          y.map((_, at) =>
            pilotSign(Math.floor(at / blockSize)) * signs[at % blockSize] < 0 ? -32768 : 32767,
          );
        for (const bits of [17, 16, 16, 13, 9, 2]) {
          fillBits(y, bits, random);
          for (const samples of [y.slice(), aligned(y)]) {
            y.set(samples);
            const inputs = { y, h: h.map(() => 0x55) };
            expect([exactly(routine, inputs), inputs.h]).toEqual([estimator.estimate(), h]);
          }
        }
      },
    );
    fc.assert(property, { numRuns: 80 });
  });

  test("encoder, at its largest amplitude", () => {
    const property = fc.property(
      anyOptions,
      anyLanguage,
      ({ code, modulation, labels, rx }, language) => {
        let amplitude = 0;
        try {
          createEncoderPlan({ code, modulation, amplitude: 0 });
        } catch (error) {
          amplitude = Number(error.message.match(/from 1 to (\d+)/)[1]);
        }
        const options = { code, modulation, labels, amplitude, maxBlocks: 37 };
        const [plan, encoder] = [createEncoderPlan(options), createEncoder(options)];
        encoder.bits.set(encoder.bits.map(createRandom(rx)));
        const inputs = { bits: encoder.bits, out: encoder.out.slice(), count: 37 };
        for (const [build, encode] of [
          [buildDataEncoder, encoder.encode],
          [buildPilotEncoder, encoder.encodePilots],
        ]) {
          exactly(build(plan, language), inputs);
          encode(37);
          expect(inputs.out).toEqual(encoder.out);
        }
      },
    );
    fc.assert(property, { numRuns: 80 });
  });
});

test.each(["newton", "scaled"])(
  "control: %s weights four times as large do overflow",
  (decision) => {
    const options = { code: "g2", rx: 1, modulation: "16qam", decision };
    const plan = createPlan(resolveConfig(options));
    const routine = buildDecoder(
      { ...plan, weightBias: plan.weightBias - 4, unitBias: plan.unitBias - 2 },
      "c",
    );
    const decoder = createDecoder({ ...options, maxBlocks: 1 });
    decoder.h.fill(-32768);
    decoder.y.fill(-32768);
    expect(() => exactDecode(routine, decoder)).toThrow(/overflows/);
  },
);

describe.each([
  ["portable", createDecoder],
  ["unrolled", createUnrolledDecoder],
])("%s", (_, create) => {
  const make = (code, output, rx = 1) =>
    create({ code, rx, modulation: "16qam", output, maxBlocks: 3 });

  test("-32768 everywhere is decoded like any other input", () => {
    const decoder = make("g2", "symbols", 8);
    decoder.h.fill(-32768);
    decoder.y.fill(-32768);
    expect(decoder.decode(1)).toBe(0);
    [4096, 0, 0, 0].forEach((value, at) => {
      expect(Math.abs(decoder.out[at] - value)).toBeLessThanOrEqual(1);
    });
  });

  test.each(CODE_NAMES)(
    "%s: a one-LSB channel under full-scale samples saturates with the right sign",
    (code) => {
      for (const output of ["symbols", "llr"]) {
        const decoder = make(code, output);
        decoder.h[0] = 1;
        const [column] = latticeColumns(
          resolveConfig({ code, rx: 1, modulation: "qpsk" }).code,
          Float64Array.from(decoder.h),
        );
        decoder.noiseVariance = 1e-6;
        for (const sign of [1, -1]) {
          decoder.y.set(column.map((weight) => (sign * weight < 0 ? -32768 : 32767)));
          decoder.decode(1);
          expect(decoder.out[0]).toBe(sign * 32767);
        }
      }
    },
  );

  test.each(["symbols", "llr"])(
    "an all-zero channel is a counted erasure, with %s of 0",
    (output) => {
      const decoder = make("h3", output);
      decoder.y.fill(-32768);
      decoder.out.fill(7);
      expect(decoder.decode(3)).toBe(3);
      expect(new Set(decoder.out)).toEqual(new Set([0]));
    },
  );
});

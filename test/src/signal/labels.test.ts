// The matlab labels on every back end, against the definition of bits and LLRs.

import { expect, test } from "vitest";
import { maxLogLlrs } from "../../../sim/channel/float-decisions.ts";
import { createUnrolledDecoder, createUnrolledEncoder } from "../../../src/codegen/index.ts";
import { createDecoder, createEncoder, MODULATIONS } from "../../../src/index.ts";
import { resolveConstellation } from "../../../src/signal/constellations.ts";
import { xsEngine } from "../../../targets/decode/engines.ts";
import { hardCalls, portableAnswers } from "../../helpers/signals.ts";

const BACKENDS = [
  [createEncoder, createDecoder],
  [createUnrolledEncoder, createUnrolledDecoder],
];

test.each(MODULATIONS)("every %s label is sent, decided and weighed rightly", (modulation) => {
  const constellation = resolveConstellation(modulation, "matlab");
  const link = { code: "s1", modulation, labels: "matlab", maxBlocks: 1 };
  for (const [makeEncoder, makeDecoder] of BACKENDS) {
    const encoder = makeEncoder(link);
    const [newton, scaled, soft] = [{}, { decision: "scaled" }, { output: "llr" }].map((more) =>
      makeDecoder({ ...link, ...more, rx: 1, noiseVariance: 4096 ** 2 / 50 }),
    );
    for (let label = 0; label < 1 << constellation.bits; label++) {
      encoder.bits[0] = label << (8 - constellation.bits);
      encoder.encode(1);
      const [re, im] = constellation.points.subarray(2 * label);
      expect(Math.hypot(encoder.out[0] - 4096 * re, encoder.out[1] - 4096 * im)).toBeLessThan(1.5);
      for (const decoder of [newton, scaled, soft]) {
        decoder.h[0] = 4096;
        decoder.y.set(encoder.out);
        decoder.decode(1);
      }
      expect([newton.out[0], scaled.out[0]]).toEqual([encoder.bits[0], encoder.bits[0]]);
      maxLogLlrs(constellation, re, im, 50).forEach((llr, bit) => {
        expect(Math.abs(soft.out[bit] / 16 - llr)).toBeLessThan(0.1 + 0.01 * Math.abs(llr));
      });
    }
  }
});

test.each([
  ["native", "bits"],
  ["native", "llr"],
  ["unrolled", "llr"],
])("%s to %s in XS equals the portable decoder", async (backend, output) => {
  const options = { code: "matlab3", rx: 2, modulation: "64qam", labels: "matlab", output };
  const calls = hardCalls(options, 3, 1);
  const expected = portableAnswers(options, 3, calls);
  const engine = await xsEngine(options, backend, 3);
  await engine.run(calls).finally(engine.close);
  expect(calls).toEqual(expected);
});

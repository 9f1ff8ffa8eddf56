// Release 0.1.0's outputs, bit for bit. The checksums were taken from its commit, and never change.

import { describe, expect, test } from "vitest";
import {
  createUnrolledDecoder,
  createUnrolledEncoder,
  createUnrolledEstimator,
} from "../../src/codegen/index.ts";
import { createDecoder, createEncoder, createEstimator } from "../../src/index.ts";
import { decoderChecksum, encoderChecksum, estimatorChecksum } from "../helpers/golden.ts";
import golden from "./golden.json" with { type: "json" };

describe.each([
  ["portable", createDecoder, createEncoder, createEstimator],
  ["unrolled", createUnrolledDecoder, createUnrolledEncoder, createUnrolledEstimator],
])("%s", (backend, decoder, encoder, estimator) => {
  for (const [index, { code, ...released }] of golden.codes.entries()) {
    // Each code has dozens of unrolled kernels to generate.
    const tags = backend === "unrolled" && index > 0 ? ["slow"] : [];
    test(`code ${index} gives the released outputs`, { tags }, () => {
      expect({
        decoder: decoderChecksum(decoder, code),
        encoder: encoderChecksum(encoder, code),
        estimator: estimatorChecksum(estimator, code),
      }).toEqual(released);
    });
  }
});

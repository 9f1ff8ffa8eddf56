// Measures the arithmetic alone: the shipped decoder's soft outputs against doubles on the very
// same integers, for a sample of a batch's blocks.

import { LLR_Q, SYMBOL_Q } from "../../src/api/formats.ts";
import type { Decoder } from "../../src/api/interface.ts";
import { createUnrolledDecoder } from "../../src/codegen/index.ts";
import { INT16_MAX } from "../../src/fixed/primitives.ts";
import { type KernelOptions, resolveConfig } from "../../src/plan/config.ts";
import type { Constellation } from "../../src/signal/constellations.ts";
import { maxLogLlrs, power } from "../channel/float-decisions.ts";
import type { FloatModel } from "../channel/float-model.ts";
import type { Counters } from "./counters.ts";

const MEASURED_BLOCKS = 32;
/** LLR errors grow with the LLR. They are counted where a channel decoder is sensitive to them. */
const MAX_MEASURED_LLR = 20;

export class ArithmeticNoiseMeter {
  /** Its output holds the estimates of the blocks last measured. */
  readonly symbols: Decoder<"symbols">;
  readonly #llrs: Decoder<"llr">;
  readonly #model: FloatModel;
  readonly #constellation: Constellation;

  constructor(options: KernelOptions, model: FloatModel) {
    const sized = { ...options, maxBlocks: MEASURED_BLOCKS };
    // Only the Newton reciprocal gives symbols.
    this.symbols = createUnrolledDecoder({ ...sized, decision: "newton", output: "symbols" });
    this.#llrs = createUnrolledDecoder({ ...sized, output: "llr" });
    this.#model = model;
    this.#constellation = resolveConfig(options).constellation;
  }

  /** Measures evenly spaced blocks of `source`. N0 is in its squared LSBs. */
  measure(source: Decoder, blocks: number, noiseVariance: number, counters: Counters): void {
    const { channelSize, blockSize } = source.layout;
    const count = Math.min(blocks, MEASURED_BLOCKS);
    const { h, y } = this.symbols;
    for (let at = 0; at < count; at++) {
      const block = Math.floor((at * blocks) / count);
      h.set(source.h.subarray(block * channelSize, (block + 1) * channelSize), at * channelSize);
      y.set(source.y.subarray(block * blockSize, (block + 1) * blockSize), at * blockSize);
    }
    this.#llrs.h.set(h);
    this.#llrs.y.set(y);
    this.#llrs.noiseVariance = noiseVariance;
    this.#llrs.decode(count);
    this.symbols.decode(count);
    this.#compare(count, noiseVariance, counters);
  }

  #compare(blocks: number, noiseVariance: number, counters: Counters): void {
    const model = this.#model;
    const h = new Float64Array(this.symbols.h);
    const z = new Float64Array(blocks * model.axes);
    model.estimate(h, new Float64Array(this.symbols.y), z);
    for (let at = 0; at < z.length; at += 2) {
      const sigma = model.sigma(h, Math.floor(at / model.axes));
      const [re, im] = [this.symbols.out[at], this.symbols.out[at + 1]];
      if (sigma === 0 || Math.abs(re) === INT16_MAX || Math.abs(im) === INT16_MAX) continue;
      counters.measuredSymbols++;
      counters.symbolNoise += power(re / (1 << SYMBOL_Q) - z[at], im / (1 << SYMBOL_Q) - z[at + 1]);
      const exact = maxLogLlrs(this.#constellation, z[at], z[at + 1], sigma / noiseVariance);
      exact.forEach((llr, bit) => {
        if (Math.abs(llr) > MAX_MEASURED_LLR) return;
        counters.measuredLlrs++;
        const error = this.#llrs.out[(at / 2) * exact.length + bit] / (1 << LLR_Q) - llr;
        counters.llrNoise += error * error;
      });
    }
  }
}

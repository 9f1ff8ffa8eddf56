// The two decoders that a simulation compares. The float decoder sees the signal as it arrives, and
// the shipped fixed-point decoder sees the same signal through the ADC.

import type { Decoder, Estimator } from "../../src/api/interface.ts";
import { createUnrolledDecoder, createUnrolledEstimator } from "../../src/codegen/index.ts";
import { type Config, type KernelOptions, resolveConfig } from "../../src/plan/config.ts";
import { countOnes, readBits } from "../../src/signal/bits.ts";
import type { Adc } from "../channel/adc.ts";
import { createSlicer, type Slicer } from "../channel/float-decisions.ts";
import { addFrame, type Counters, emptyCounters } from "./counters.ts";
import { normalisedCode } from "./normalised-code.ts";
import type { Scenario } from "./scenario.ts";

export class DecoderPair {
  readonly options: KernelOptions<"bits">;
  readonly config: Config;
  readonly fixed: Decoder<"bits">;
  readonly #estimator?: Estimator;
  readonly #floatSlicer: Slicer;

  constructor(scenario: Scenario, maxBlocks: number) {
    const { rx, modulation, labels, decision, newtonSteps, pilots: pilotBlocks } = scenario;
    const code = normalisedCode(scenario.code);
    // A frame's H is repeated for each block, which gives the bits that a per-frame call would.
    this.options = { code, rx, modulation, labels, decision, newtonSteps, channel: "per-block" };
    this.config = resolveConfig(this.options);
    this.fixed = createUnrolledDecoder({ ...this.options, maxBlocks });
    this.#floatSlicer = createSlicer(this.config.constellation);
    if (pilotBlocks > 0) this.#estimator = createUnrolledEstimator({ code, rx, pilotBlocks });
  }

  /** Estimates one of the fixed decoder's channels from received pilots, if the scenario has any. */
  estimateChannel(adc: Adc, pilots: Float64Array, index: number): void {
    const estimator = this.#estimator;
    if (!estimator) return;
    adc.convert(pilots, estimator.y);
    estimator.estimate();
    this.fixed.h.set(estimator.h, index * estimator.h.length);
  }

  /**
   * Compares the fixed decoder's bits, and the decisions on the float estimates `z`, with the labels
   * that were sent. `weightOf` is called only for frames that have errors.
   */
  countErrors(
    labels: Int32Array,
    z: Float64Array,
    blocks: number,
    blocksPerFrame: number,
    weightOf?: (frame: number, fixedBits: number, floatBits: number) => number,
  ): Counters {
    const [slice, packed] = [this.#floatSlicer, this.fixed.out];
    const [{ symbols }, { bits }] = [this.config.code, this.config.constellation];
    const counters = emptyCounters();
    counters.blocks = blocks;
    counters.frames = Math.ceil(blocks / blocksPerFrame);
    for (let frame = 0, at = 0; frame < counters.frames; frame++) {
      let fixedBits = 0;
      let floatBits = 0;
      let fixedSymbols = 0;
      let floatSymbols = 0;
      let differing = 0;
      for (const end = symbols * Math.min((frame + 1) * blocksPerFrame, blocks); at < end; at++) {
        const fixedWrong = readBits(packed, at * bits, bits) ^ labels[at];
        const floatWrong = slice(z[2 * at], z[2 * at + 1]) ^ labels[at];
        if ((fixedWrong | floatWrong) === 0) continue;
        fixedBits += countOnes(fixedWrong);
        floatBits += countOnes(floatWrong);
        fixedSymbols += Number(fixedWrong !== 0);
        floatSymbols += Number(floatWrong !== 0);
        differing += countOnes(fixedWrong ^ floatWrong);
      }
      if (fixedBits + floatBits === 0) continue;
      const weight = weightOf?.(frame, fixedBits, floatBits) ?? 1;
      addFrame(counters.fixedBits, weight * fixedBits);
      addFrame(counters.floatBits, weight * floatBits);
      addFrame(counters.fixedSymbols, weight * fixedSymbols);
      addFrame(counters.floatSymbols, weight * floatSymbols);
      addFrame(counters.excessBits, weight * (fixedBits - floatBits));
      counters.differing += weight * differing;
    }
    return counters;
  }
}

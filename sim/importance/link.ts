// One batch of importance sampling. As in a plain run, the shipped decoder sees through the ADC what
// the float decoder sees directly. Every block has a channel of its own: the blocks of a frame are
// alike in distribution, so that changes no error rate.

import type { Decoder, Estimator } from "../../src/api/interface.ts";
import { createUnrolledDecoder, createUnrolledEstimator } from "../../src/codegen/index.ts";
import { type Config, resolveConfig } from "../../src/plan/config.ts";
import { readBits } from "../../src/signal/bits.ts";
import { Adc } from "../channel/adc.ts";
import { noiseVarianceAt } from "../channel/fading.ts";
import { createSlicer, type Slicer } from "../channel/float-decisions.ts";
import { Random } from "../channel/random.ts";
import { decoderOptionsOf } from "../run/decoder-options.ts";
import type { Batch } from "../run/link.ts";
import type { Scenario } from "../run/scenario.ts";
import { emptyTally, FrameErrors, type Tally } from "../run/tally.ts";
import { type Aim, aimAt } from "./draws.ts";
import { sharesFrom } from "./mixture.ts";
import { Ratios } from "./ratios.ts";
import { Sampler } from "./sampler.ts";

export const DEEP_BATCH_BLOCKS = 4000;
/** Batches that set the shares before a point's own, and count for nothing else. */
const SCOUTS = 2;

interface Setting {
  readonly seed: number;
  readonly snrDb: number;
  readonly adc: Adc;
  readonly aim: Aim;
  shares: Float64Array;
}

export class DeepLink {
  readonly #scenario: Scenario;
  readonly #config: Config;
  readonly #sampler: Sampler;
  readonly #ratios: Ratios;
  readonly #slice: Slicer;
  readonly #decoder: Decoder<"bits">;
  readonly #estimator: Estimator | undefined;
  #setting: Setting | undefined;

  constructor(scenario: Scenario) {
    const options = decoderOptionsOf(scenario);
    const { pilots: pilotBlocks, rx } = scenario;
    this.#scenario = scenario;
    this.#config = resolveConfig(options);
    this.#sampler = new Sampler(this.#config, pilotBlocks, DEEP_BATCH_BLOCKS);
    this.#ratios = new Ratios(this.#config, this.#sampler.draws);
    this.#slice = createSlicer(this.#config.constellation);
    this.#decoder = createUnrolledDecoder({ ...options, maxBlocks: DEEP_BATCH_BLOCKS });
    if (pilotBlocks > 0)
      this.#estimator = createUnrolledEstimator({ code: options.code, rx, pilotBlocks });
  }

  /** The tally's errors are weighted. */
  run({ seed, snrDb, index, blocks }: Batch): Tally {
    if (this.#setting?.seed !== seed || this.#setting.snrDb !== snrDb)
      this.#setting = this.#scout(seed, snrDb);
    return this.#batch(this.#setting, index, blocks).tally;
  }

  /** It depends on the seed and the SNR alone, so every thread finds the same. */
  #scout(seed: number, snrDb: number): Setting {
    const { adcBits, headroomDb } = this.#scenario;
    const adc = new Adc(adcBits, headroomDb, 1 + noiseVarianceAt(snrDb));
    const aim = aimAt(this.#scenario, this.#config, snrDb, adc);
    const setting = {
      seed,
      snrDb,
      adc,
      aim,
      shares: sharesFrom(new Float64Array(aim.proposals.length)),
    };
    for (let scout = 1; scout <= SCOUTS; scout++)
      setting.shares = sharesFrom(...this.#batch(setting, -scout, DEEP_BATCH_BLOCKS).credits);
    return setting;
  }

  #decode(adc: Adc, blocks: number): void {
    const { draws, y, pilots } = this.#sampler;
    const [decoder, estimator] = [this.#decoder, this.#estimator];
    const { channelSize, blockSize } = decoder.layout;
    adc.convert(y.subarray(0, blocks * blockSize), decoder.y);
    if (!estimator) adc.convert(draws.h.subarray(0, blocks * channelSize), decoder.h);
    for (let block = 0; estimator && block < blocks; block++) {
      const { length } = estimator.y;
      adc.convert(pilots.subarray(block * length, (block + 1) * length), estimator.y);
      estimator.estimate();
      decoder.h.set(estimator.h, block * channelSize);
    }
    decoder.decode(blocks);
  }

  #batch(
    { seed, snrDb, adc, aim, shares }: Setting,
    index: number,
    blocks: number,
  ): { tally: Tally; credits: Float64Array[] } {
    this.#sampler.draw(aim, shares, blocks, new Random(seed, Math.round(snrDb * 1000), index, 1));
    this.#decode(adc, blocks);
    const { labels, z } = this.#sampler.draws;
    const [{ symbols }, { bits }] = [this.#config.code, this.#config.constellation];
    const tally = { ...emptyTally(), blocks, frames: blocks };
    const [ratios, fixedCredit, floatCredit] = [0, 1, 2].map(() => new Float64Array(shares.length));
    const errors = new FrameErrors();
    for (let block = 0; block < blocks; block++) {
      for (let at = block * symbols; at < (block + 1) * symbols; at++) {
        const fixedWrong = readBits(this.#decoder.out, at * bits, bits) ^ labels[at];
        const floatWrong = this.#slice(z[2 * at], z[2 * at + 1]) ^ labels[at];
        errors.addSymbol(fixedWrong, floatWrong);
      }
      if (errors.isClean) continue;
      this.#ratios.write(aim, block, ratios);
      let density = 0;
      for (let way = 0; way < shares.length; way++) density += shares[way] * ratios[way];
      const weight = 1 / density;
      for (let way = 0; index < 0 && way < shares.length; way++) {
        const credit = shares[way] * ratios[way] * weight * weight;
        fixedCredit[way] += credit * errors.fixedBits;
        floatCredit[way] += credit * errors.floatBits;
      }
      errors.moveTo(tally, weight);
    }
    return { tally, credits: [fixedCredit, floatCredit] };
  }
}

// One batch of importance sampling, whose idea `importance/mixture.ts` explains. Every block has a
// channel of its own. The blocks of a frame have the same distribution, so no error rate changes.

import { Adc } from "../channel/adc.ts";
import { noiseVarianceAt } from "../channel/fading.ts";
import { Random } from "../channel/random.ts";
import { type Biasing, biasingFor } from "../importance/biasing.ts";
import { LikelihoodRatios } from "../importance/likelihood-ratios.ts";
import { adaptShares } from "../importance/mixture.ts";
import { Sampler } from "../importance/sampler.ts";
import type { Counters } from "./counters.ts";
import { DecoderPair } from "./decoder-pair.ts";
import type { Batch } from "./link.ts";
import type { Scenario } from "./scenario.ts";

export const DEEP_BATCH_BLOCKS = 4000;
/** These batches come before a point's own. They adapt the shares, and their errors are not kept. */
const ADAPTATION_BATCHES = 2;

/** It depends on the seed and the SNR alone, so every thread finds the same one. */
interface Mixture {
  readonly seed: number;
  readonly snrDb: number;
  readonly adc: Adc;
  readonly biasing: Biasing;
  shares: Float64Array;
}

export class ImportanceLink {
  readonly #scenario: Scenario;
  readonly #decoders: DecoderPair;
  readonly #sampler: Sampler;
  readonly #ratios: LikelihoodRatios;
  #mixture: Mixture | undefined;

  constructor(scenario: Scenario) {
    this.#scenario = scenario;
    this.#decoders = new DecoderPair(scenario, DEEP_BATCH_BLOCKS);
    this.#sampler = new Sampler(this.#decoders.config, scenario.pilots, DEEP_BATCH_BLOCKS);
    this.#ratios = new LikelihoodRatios(this.#sampler);
  }

  /** Returns weighted error counts. */
  run({ seed, snrDb, index, blocks }: Batch): Counters {
    if (this.#mixture?.seed !== seed || this.#mixture.snrDb !== snrDb)
      this.#mixture = this.#adapt(seed, snrDb);
    return this.#simulate(this.#mixture, index, blocks);
  }

  #adapt(seed: number, snrDb: number): Mixture {
    const { adcBits, headroomDb, fading, pilots } = this.#scenario;
    const adc = new Adc(adcBits, headroomDb, 1 + noiseVarianceAt(snrDb));
    const biasing = biasingFor(this.#decoders.config, fading, pilots, snrDb, adc);
    const zeros = (): Float64Array => new Float64Array(biasing.proposals.length);
    const mixture = { seed, snrDb, adc, biasing, shares: adaptShares([zeros()]) };
    for (let batch = 1; batch <= ADAPTATION_BATCHES; batch++) {
      const contributions = [zeros(), zeros()];
      this.#simulate(mixture, -batch, DEEP_BATCH_BLOCKS, contributions);
      mixture.shares = adaptShares(contributions);
    }
    return mixture;
  }

  /** `contributions` receives each proposal's part in the errors of the fixed and the float decoder. */
  #simulate(
    mixture: Mixture,
    index: number,
    blocks: number,
    contributions?: Float64Array[],
  ): Counters {
    const { seed, snrDb, adc, biasing, shares } = mixture;
    const [sampler, decoders] = [this.#sampler, this.#decoders];
    const { channelSize, blockSize } = decoders.fixed.layout;
    sampler.draw(biasing, shares, blocks, new Random(seed, Math.round(snrDb * 1000), index, 1));
    adc.convert(sampler.y.subarray(0, blocks * blockSize), decoders.fixed.y);
    if (this.#scenario.pilots === 0)
      adc.convert(sampler.h.subarray(0, blocks * channelSize), decoders.fixed.h);
    else
      for (let block = 0; block < blocks; block++)
        decoders.estimateChannel(adc, sampler.pilotsOf(block), block);
    decoders.fixed.decode(blocks);

    const ratios = new Float64Array(shares.length);
    return decoders.countErrors(
      sampler.labels,
      sampler.z,
      blocks,
      1,
      (block, fixedBits, floatBits) => {
        this.#ratios.write(biasing, block, ratios);
        let density = 0;
        for (let at = 0; at < shares.length; at++) density += shares[at] * ratios[at];
        const weight = 1 / density;
        for (let at = 0; contributions && at < shares.length; at++) {
          const part = shares[at] * ratios[at] * weight * weight;
          contributions[0][at] += part * fixedBits;
          contributions[1][at] += part * floatBits;
        }
        return weight;
      },
    );
  }
}

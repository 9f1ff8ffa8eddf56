// One batch of plain Monte Carlo simulation.

import { noiseVarianceAt } from "../channel/fading.ts";
import { Random } from "../channel/random.ts";
import { ArithmeticNoiseMeter } from "./arithmetic-noise.ts";
import type { Counters } from "./counters.ts";
import type { Scenario } from "./scenario.ts";
import { Transmission } from "./transmission.ts";

/** A batch depends on these alone, so it does not matter which thread runs it. */
export interface Batch {
  readonly seed: number;
  readonly snrDb: number;
  readonly index: number;
  readonly blocks: number;
  /** Whether it uses importance sampling. */
  readonly deep?: boolean;
}

export function randomFor({ seed, snrDb, index }: Batch): Random {
  return new Random(seed, Math.round(snrDb * 1000), index);
}

/** Whole frames or packets of `unit` blocks, and about 8192 blocks: a few milliseconds of work. */
export function batchBlocks({ blocksPerChannel }: Scenario, unit = blocksPerChannel): number {
  return unit * Math.ceil(8192 / unit);
}

export class Link {
  readonly meter: ArithmeticNoiseMeter;
  readonly #blocksPerFrame: number;
  readonly #transmission: Transmission;

  constructor(scenario: Scenario) {
    this.#blocksPerFrame = scenario.blocksPerChannel;
    this.#transmission = new Transmission(scenario, batchBlocks(scenario));
    const { decoders, model } = this.#transmission;
    this.meter = new ArithmeticNoiseMeter(decoders.options, model);
  }

  run(batch: Batch): Counters {
    const { snrDb, blocks } = batch;
    const { decoders, labels, x } = this.#transmission;
    const random = randomFor(batch);
    const adcs = this.#transmission.send(blocks, snrDb, random, (words, count) =>
      random.fillWords(words, count),
    );
    const erasures = decoders.fixed.decode(blocks);
    const counters = decoders.countErrors(labels, x, blocks, this.#blocksPerFrame);
    this.meter.measure(
      decoders.fixed,
      blocks,
      noiseVarianceAt(snrDb) * adcs[0].gain ** 2,
      counters,
    );
    return { ...counters, clipped: adcs.reduce((sum, adc) => sum + adc.clipped, 0), erasures };
  }
}

// One batch of plain Monte Carlo simulation.

import { Adc } from "../channel/adc.ts";
import { drawChannels, noiseVarianceAt, transmitGain } from "../channel/fading.ts";
import { FloatModel, FloatPilots } from "../channel/float-model.ts";
import { Random } from "../channel/random.ts";
import { ArithmeticNoiseMeter } from "./arithmetic-noise.ts";
import type { Counters } from "./counters.ts";
import { DecoderPair } from "./decoder-pair.ts";
import type { Scenario } from "./scenario.ts";

/** A batch depends on these alone, so it does not matter which thread runs it. */
export interface Batch {
  readonly seed: number;
  readonly snrDb: number;
  readonly index: number;
  readonly blocks: number;
  /** Whether it uses importance sampling. */
  readonly deep?: boolean;
}

/** Whole frames, and about 8192 blocks: a few milliseconds of work. */
export function batchBlocks({ blocksPerChannel }: Scenario): number {
  return blocksPerChannel * Math.ceil(8192 / blocksPerChannel);
}

export class Link {
  readonly meter: ArithmeticNoiseMeter;
  readonly #scenario: Scenario;
  readonly #decoders: DecoderPair;
  readonly #model: FloatModel;
  readonly #pilots?: FloatPilots;
  /** The true channel, and the float decoder's estimate of it. */
  readonly #h: Float64Array;
  readonly #hEstimate: Float64Array;
  readonly #y: Float64Array;
  /** The symbols sent, and then the float decoder's estimates of them. */
  readonly #x: Float64Array;
  readonly #labels: Int32Array;

  constructor(scenario: Scenario) {
    const { pilots, rx } = scenario;
    this.#scenario = scenario;
    this.#decoders = new DecoderPair(scenario, batchBlocks(scenario));
    const { options, config, fixed } = this.#decoders;
    this.#model = new FloatModel(config.code, rx);
    this.meter = new ArithmeticNoiseMeter(options, this.#model);
    this.#h = new Float64Array(fixed.h.length);
    this.#hEstimate = pilots > 0 ? this.#h.slice() : this.#h;
    this.#y = new Float64Array(fixed.y.length);
    this.#x = new Float64Array(fixed.maxBlocks * this.#model.axes);
    this.#labels = new Int32Array(this.#x.length / 2);
    if (pilots > 0) this.#pilots = new FloatPilots(config.code, rx, pilots);
  }

  run({ seed, snrDb, index, blocks }: Batch): Counters {
    const { adcBits, headroomDb, blocksPerChannel } = this.#scenario;
    const random = new Random(seed, Math.round(snrDb * 1000), index);
    const noiseVariance = noiseVarianceAt(snrDb);
    const adc = new Adc(adcBits, headroomDb, 1 + noiseVariance);
    const deviation = Math.sqrt(noiseVariance / 2);
    this.#drawChannels(blocks, deviation, random, adc);
    this.#sendData(blocks, deviation, random, adc);
    const erasures = this.#decoders.fixed.decode(blocks);
    const counters = this.#decoders.countErrors(this.#labels, this.#x, blocks, blocksPerChannel);
    this.meter.measure(this.#decoders.fixed, blocks, noiseVariance * adc.gain ** 2, counters);
    return { ...counters, clipped: adc.clipped, erasures };
  }

  /** Draws one H for each frame, and gives each decoder its estimate of it. */
  #drawChannels(blocks: number, deviation: number, random: Random, adc: Adc): void {
    const { fading, blocksPerChannel, pilots } = this.#scenario;
    const size = this.#model.channelSize;
    const h = this.#h.subarray(0, Math.ceil(blocks / blocksPerChannel) * size);
    drawChannels(fading, size, transmitGain(this.#decoders.config.code), random, h);
    if (this.#pilots) {
      const y = new Float64Array(pilots * this.#model.blockSize);
      for (let start = 0; start < h.length; start += size) {
        random.fillNormal(y, deviation);
        this.#pilots.transmit(h.subarray(start), y);
        this.#pilots.estimate(y, this.#hEstimate.subarray(start, start + size));
        this.#decoders.estimateChannel(adc, y, start / size);
      }
    } else adc.convert(h, this.#decoders.fixed.h);
    if (blocksPerChannel === 1) return;
    for (const channels of new Set([this.#h, this.#hEstimate, this.#decoders.fixed.h])) {
      for (let block = blocks - 1; block > 0; block--) {
        const start = Math.floor(block / blocksPerChannel) * size;
        channels.copyWithin(block * size, start, start + size);
      }
    }
  }

  /** Sends random symbols, estimates them in floats, and fills the fixed decoder's y. */
  #sendData(blocks: number, deviation: number, random: Random, adc: Adc): void {
    const { points, bits } = this.#decoders.config.constellation;
    const [model, labels] = [this.#model, this.#labels];
    const symbols = blocks * this.#decoders.config.code.symbols;
    const x = this.#x.subarray(0, 2 * symbols);
    const y = this.#y.subarray(0, blocks * model.blockSize);
    random.fillWords(labels, symbols);
    for (let symbol = 0; symbol < symbols; symbol++) {
      const label = labels[symbol] >>> (32 - bits);
      labels[symbol] = label;
      const re = points[2 * label];
      const im = points[2 * label + 1];
      x[2 * symbol] = re;
      x[2 * symbol + 1] = im;
    }
    random.fillNormal(y, deviation);
    model.transmit(this.#h, y, x);
    adc.convert(y, this.#decoders.fixed.y);
    model.estimate(this.#hEstimate, y, x);
  }
}

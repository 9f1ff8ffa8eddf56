// One batch of the Monte Carlo run. The float decoder sees the signal as it arrives; the shipped
// decoder sees the same signal through the ADC.

import { readBits } from "../src/bits.ts";
import { createUnrolledDecoder } from "../src/codegen/index.ts";
import { type Config, resolveConfig } from "../src/config.ts";
import { type Decoder, SYMBOL_Q } from "../src/decoder.ts";
import { createEstimator, type Estimator } from "../src/estimator.ts";
import { Adc } from "./adc.ts";
import { drawChannel, noiseVarianceAt, transmitGain } from "./fading.ts";
import { countOnes, createSlicer, type Slicer } from "./float-decisions.ts";
import { FloatModel, type FloatPilots } from "./float-model.ts";
import { Probe } from "./probe.ts";
import { Random } from "./random.ts";
import type { Scenario } from "./scenario.ts";
import { addFrame, emptyTally, type Tally } from "./tally.ts";

/** A batch depends on these alone, so it does not matter which thread runs it. */
export interface Batch {
  readonly seed: number;
  readonly snrDb: number;
  readonly index: number;
  readonly blocks: number;
}

/** Whole frames, and about 8192 blocks: a few milliseconds of work. */
export function batchBlocks({ blocksPerChannel }: Scenario): number {
  return blocksPerChannel * Math.ceil(8192 / blocksPerChannel);
}

export class Link {
  readonly #scenario: Scenario;
  readonly #config: Config;
  readonly #model: FloatModel;
  readonly #slice: Slicer;
  readonly #decoder: Decoder<"bits">;
  readonly #probe: Probe;
  readonly #pilots?: { float: FloatPilots; fixed: Estimator; y: Float64Array };
  /** For each symbol of the batch, the label sent and the float decoder's decision. */
  readonly #sent: Uint8Array;
  readonly #decided: Uint8Array;

  constructor(scenario: Scenario) {
    const { code, rx, modulation, labels, newtonSteps, pilots } = scenario;
    // A frame's H is repeated for each block, which gives the bits that a per-frame call would.
    const options = { code, rx, modulation, labels, newtonSteps, channel: "per-block" } as const;
    const maxBlocks = batchBlocks(scenario);
    this.#scenario = scenario;
    this.#config = resolveConfig(options);
    this.#model = new FloatModel(this.#config.code, rx);
    this.#slice = createSlicer(this.#config.constellation);
    this.#decoder = createUnrolledDecoder({ ...options, maxBlocks });
    this.#probe = new Probe(options, this.#model);
    this.#sent = new Uint8Array(maxBlocks * this.#config.code.symbols);
    this.#decided = new Uint8Array(this.#sent.length);
    if (pilots > 0) {
      const fixed = createEstimator({ code, rx, pilotBlocks: pilots });
      this.#pilots = { float: this.#model.pilots(pilots), fixed, y: new Float64Array(fixed.y.length) };
    }
  }

  run({ seed, snrDb, index, blocks }: Batch): Tally {
    const random = new Random(seed, Math.round(snrDb * 1000), index);
    const noiseVariance = noiseVarianceAt(snrDb);
    const adc = new Adc(this.#scenario.adcBits, this.#scenario.headroomDb, 1 + noiseVariance);
    const tally = emptyTally();
    this.#receive(blocks, Math.sqrt(noiseVariance / 2), random, adc);
    tally.blocks = blocks;
    tally.clipped = adc.clipped;
    tally.erasures = this.#decoder.decode(blocks);
    this.#countErrors(blocks, tally);
    this.#probe.measure(this.#decoder, blocks, noiseVariance * adc.gain ** 2, tally);
    return tally;
  }

  /** re, im of the fixed decoder's estimates for a sample of the last batch. */
  lastEstimates(): number[] {
    return Array.from(this.#probe.symbols.out, (value) => value / 2 ** SYMBOL_Q);
  }

  /** Sends the blocks, decodes them in floats, and fills the fixed decoder's buffers. */
  #receive(blocks: number, deviation: number, random: Random, adc: Adc): void {
    const { fading, blocksPerChannel } = this.#scenario;
    const { code, constellation } = this.#config;
    const { points, bits } = constellation;
    const [model, decoder, slice] = [this.#model, this.#decoder, this.#slice];
    const [sent, decided, pilots] = [this.#sent, this.#decided, this.#pilots];
    const { channelSize, blockSize } = model;
    const gain = transmitGain(code);
    const h = new Float64Array(channelSize);
    const believed = pilots ? new Float64Array(channelSize) : h;
    const y = new Float64Array(blockSize);
    const x = new Float64Array(2 * code.symbols);

    for (let block = 0, first = 0; block < blocks; block++, first += code.symbols) {
      const hStart = block * channelSize;
      if (block % blocksPerChannel !== 0) {
        for (let at = hStart; at < hStart + channelSize; at++) decoder.h[at] = decoder.h[at - channelSize];
      } else {
        drawChannel(fading, gain, random, h);
        if (pilots) {
          random.fillNormal(pilots.y, deviation);
          pilots.float.transmit(h, pilots.y);
          pilots.float.estimate(pilots.y, believed);
          adc.convert(pilots.y, pilots.fixed.y, 0);
          pilots.fixed.estimate();
          decoder.h.set(pilots.fixed.h, hStart);
        } else adc.convert(h, decoder.h, hStart);
      }
      for (let symbol = 0; symbol < code.symbols; symbol++) {
        const label = random.word() >>> (32 - bits);
        sent[first + symbol] = label;
        x[2 * symbol] = points[2 * label];
        x[2 * symbol + 1] = points[2 * label + 1];
      }
      random.fillNormal(y, deviation);
      model.transmit(h, x, y);
      adc.convert(y, decoder.y, block * blockSize);
      model.estimate(believed, y, x);
      for (let symbol = 0; symbol < code.symbols; symbol++) {
        decided[first + symbol] = slice(x[2 * symbol], x[2 * symbol + 1]);
      }
    }
  }

  #countErrors(blocks: number, tally: Tally): void {
    const { bits } = this.#config.constellation;
    const symbols = blocks * this.#config.code.symbols;
    const perFrame = this.#scenario.blocksPerChannel * this.#config.code.symbols;
    const [sent, decided, packed] = [this.#sent, this.#decided, this.#decoder.out];
    for (let first = 0; first < symbols; first += perFrame, tally.frames++) {
      let fixedBits = 0;
      let floatBits = 0;
      let fixedSymbols = 0;
      let floatSymbols = 0;
      for (let symbol = first; symbol < first + perFrame && symbol < symbols; symbol++) {
        const fixedWrong = readBits(packed, symbol * bits, bits) ^ sent[symbol];
        const floatWrong = decided[symbol] ^ sent[symbol];
        if ((fixedWrong | floatWrong) === 0) continue;
        fixedBits += countOnes(fixedWrong);
        floatBits += countOnes(floatWrong);
        fixedSymbols += Number(fixedWrong !== 0);
        floatSymbols += Number(floatWrong !== 0);
        tally.differing += countOnes(fixedWrong ^ floatWrong);
      }
      if (fixedBits + floatBits === 0) continue;
      addFrame(tally.fixedBits, fixedBits);
      addFrame(tally.floatBits, floatBits);
      addFrame(tally.fixedSymbols, fixedSymbols);
      addFrame(tally.floatSymbols, floatSymbols);
      addFrame(tally.excessBits, fixedBits - floatBits);
    }
  }
}

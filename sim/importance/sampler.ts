// Draws blocks from the mixture: H and the symbols, then the pilots' noise, then the data's.

import type { Config } from "../../src/plan/config.ts";
import { transmitGain } from "../channel/fading.ts";
import { energyAt, FloatModel, FloatPilots } from "../channel/float-model.ts";
import type { Random } from "../channel/random.ts";
import { type Biasing, estimateShift, noiseShift, overloadShift } from "./biasing.ts";
import { Categorical } from "./categorical.ts";
import { CodeMatrix } from "./geometry.ts";

/** A block's noise is translated towards the threshold of this symbol in the direction (re, im). */
interface Target {
  translation: number;
  symbol: number;
  re: number;
  im: number;
}

/** Its arrays hold the last batch, block after block. */
export class Sampler {
  readonly config: Config;
  readonly labels: Int32Array;
  readonly x: Float64Array;
  /** The true channel, times the transmit gain, and the float decoder's estimate of it. */
  readonly h: Float64Array;
  readonly hEstimate: Float64Array;
  readonly y: Float64Array;
  /** The part of y that the scattered paths carry, without noise. */
  readonly scattered: Float64Array;
  /** The float decoder's estimates without the data's noise, and with it. */
  readonly noiselessZ: Float64Array;
  readonly z: Float64Array;
  readonly #pilots: Float64Array;
  readonly #model: FloatModel;
  readonly #floatPilots: FloatPilots | undefined;
  readonly #matrix: CodeMatrix;
  readonly #targets: readonly Target[];
  readonly #direct: Float64Array;
  readonly #shifts: Float64Array;

  constructor(config: Config, pilotBlocks: number, maxBlocks: number) {
    const { code, rx, layout } = config;
    const perBlock = (size: number) => (): Float64Array => new Float64Array(maxBlocks * size);
    [this.x, this.noiselessZ, this.z, this.#shifts] = [0, 1, 2, 3].map(perBlock(2 * code.symbols));
    [this.h, this.#direct] = [0, 1].map(perBlock(layout.channelSize));
    [this.y, this.scattered] = [0, 1].map(perBlock(layout.blockSize));
    this.config = config;
    this.labels = new Int32Array(maxBlocks * code.symbols);
    this.hEstimate = pilotBlocks > 0 ? this.h.slice() : this.h;
    this.#pilots = new Float64Array(pilotBlocks * this.y.length);
    this.#model = new FloatModel(code, rx);
    this.#floatPilots = pilotBlocks > 0 ? new FloatPilots(code, rx, pilotBlocks) : undefined;
    this.#matrix = new CodeMatrix(code, rx);
    const target = (): Target => ({ translation: 0, symbol: 0, re: 0.5, im: 0.5 });
    this.#targets = Array.from({ length: maxBlocks }, target);
  }

  /** The received pilots of one block. Each block has its received. */
  pilotsOf(block: number): Float64Array {
    const length = this.#pilots.length / this.#targets.length;
    return this.#pilots.subarray(block * length, (block + 1) * length);
  }

  draw(biasing: Biasing, shares: Float64Array, blocks: number, random: Random): void {
    const { h, hEstimate, scattered } = this;
    const model = this.#model;
    const inBatch = (all: Float64Array): Float64Array => all.subarray(0, blocks * model.axes);
    const [x, noiselessZ, z, shifts] = [this.x, this.noiselessZ, this.z, this.#shifts].map(inBatch);
    const y = this.y.subarray(0, blocks * model.blockSize);
    const [mixture, strongLabels] = [new Categorical(shares), new Categorical(biasing.labelRatios)];
    random.fillNormal(h.subarray(0, blocks * model.channelSize), 1);
    random.fillWords(this.labels, x.length / 2);
    for (let block = 0; block < blocks; block++)
      this.#drawSymbolsAndChannel(
        biasing,
        biasing.proposals[mixture.draw(random)],
        strongLabels,
        block,
        random,
      );
    model.transmit(h, scattered.fill(0), x);

    if (this.#floatPilots) {
      this.#drawPilots(biasing, this.#floatPilots, blocks, random);
      model.estimate(hEstimate, scattered, noiselessZ);
    } else noiselessZ.set(x);
    shifts.fill(0);
    for (let block = 0; block < blocks; block++) {
      const { translation, symbol, re, im } = this.#targets[block];
      const at = block * model.axes + 2 * symbol;
      const offset = re * (noiselessZ[at] - x[at]) + im * (noiselessZ[at + 1] - x[at + 1]);
      const shift = translation && noiseShift(biasing, translation, offset);
      shifts[at] = shift * re;
      shifts[at + 1] = shift * im;
    }
    random.fillNormal(y, Math.sqrt(biasing.noiseVariance / 2));
    for (let at = 0; at < y.length; at++) y[at] += scattered[at];
    // The shift goes through the estimated channel, so that it moves z by exactly that much.
    model.transmit(hEstimate, y, shifts);
    model.estimate(hEstimate, y, z);
    if (this.#direct[0] === 0) return;
    // So far `scattered` has included the direct paths.
    const gain = -transmitGain(this.config.code);
    const negated = this.#direct.map((value) => gain * value);
    model.transmit(negated, scattered, x);
  }

  #drawSymbolsAndChannel(
    biasing: Biasing,
    proposal: Biasing["proposals"][number],
    strongLabels: Categorical,
    block: number,
    random: Random,
  ): void {
    const { code, rx, constellation, layout } = this.config;
    const { labels, x, h } = this;
    const [first, start] = [block * code.symbols, block * layout.channelSize];
    for (let at = first; at < first + code.symbols; at++) {
      labels[at] = proposal.overload
        ? strongLabels.draw(random)
        : labels[at] >>> (32 - constellation.bits);
      x[2 * at] = constellation.points[2 * labels[at]];
      x[2 * at + 1] = constellation.points[2 * labels[at] + 1];
    }
    proposal.fading.draw(h, this.#direct, start, random);
    const gain = transmitGain(code);
    for (let at = start; at < start + layout.channelSize; at++) h[at] *= gain;

    const target = this.#targets[block];
    target.translation = proposal.translation;
    target.symbol = Math.floor(random.uniform() * code.symbols);
    const normals = biasing.normals[labels[first + target.symbol]];
    const normal = 2 * Math.floor((random.uniform() * normals.length) / 2);
    target.re = normals[normal];
    target.im = normals[normal + 1];
    if (!proposal.overload) return;

    this.#matrix.set(x, 2 * first);
    this.#matrix.updateSlots();
    const slot = new Categorical(this.#matrix.slotProbabilities).draw(random);
    const sample = Math.floor((slot + random.uniform()) * 2 * rx);
    const deviation = Math.sqrt(biasing.scatterVariance * this.#matrix.slotEnergies[slot]);
    const amount = deviation * overloadShift(biasing, proposal.overload, deviation);
    if (amount > 0) this.#matrix.moveSample(sample, random.word() < 0 ? -amount : amount, h, start);
  }

  #drawPilots(biasing: Biasing, float: FloatPilots, blocks: number, random: Random): void {
    const { code, layout } = this.config;
    const { x, h, hEstimate } = this;
    const size = layout.channelSize;
    const length = this.#pilots.length / this.#targets.length;
    const [gradient, shifted] = [0, 1].map(() => new Float64Array(size));
    random.fillNormal(
      this.#pilots.subarray(0, blocks * length),
      Math.sqrt(biasing.noiseVariance / 2),
    );
    for (let block = 0, start = 0; block < blocks; block++, start += size) {
      const { translation, symbol, re, im } = this.#targets[block];
      this.#matrix.set(x, 2 * block * code.symbols);
      this.#matrix.updateGradients(symbol, h, start);
      for (let at = 0; at < size; at++) gradient[at] = this.#matrix.gradient(re, im, at);
      const sigma = code.gain * energyAt(h, start, size);
      const shift = estimateShift(biasing, translation, sigma, energyAt(gradient));
      for (let at = 0; at < size; at++) shifted[at] = h[start + at] - shift * gradient[at];
      const received = this.pilotsOf(block);
      float.transmit(shifted, received);
      float.estimate(received, hEstimate.subarray(start, start + size));
    }
  }
}

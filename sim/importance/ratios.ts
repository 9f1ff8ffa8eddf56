// For one drawn block, each proposal's density over the true one.

import type { Config } from "../../src/plan/config.ts";
import { transmitGain } from "../channel/fading.ts";
import { energyAt } from "../channel/float-model.ts";
import { type Aim, type Draws, estimateShift, noiseShift, overloadShift } from "./draws.ts";
import { CodeMatrix } from "./geometry.ts";

/** A term this small is lost beside the plain way's 1. */
const NEGLIGIBLE = -25;
/** Keeps a ratio finite. Its block then weighs nothing. */
const OVERWHELMING = 600;

const bounded = (exponent: number): number =>
  exponent < NEGLIGIBLE ? 0 : Math.exp(Math.min(exponent, OVERWHELMING));

export class Ratios {
  readonly #config: Config;
  readonly #draws: Draws;
  readonly #matrix: CodeMatrix;
  readonly #gradients: Float64Array[];
  /** For each threshold of a block: ν and the clean z's offset along its normal, ⟨D, E⟩ and ‖D‖². */
  readonly #noise: Float64Array;
  readonly #gone: Float64Array;
  readonly #along: Float64Array;
  readonly #steepness: Float64Array;
  /** The chance that a push takes it: a symbol first, and then one of its thresholds. */
  readonly #chance: Float64Array;
  readonly #deviations: Float64Array;
  readonly #slotChances: Float64Array;

  constructor(config: Config, draws: Draws) {
    const { code, rx, layout } = config;
    this.#config = config;
    this.#draws = draws;
    this.#matrix = new CodeMatrix(code, rx);
    this.#gradients = [0, 1].map(() => new Float64Array(layout.channelSize));
    [this.#noise, this.#gone, this.#along, this.#steepness, this.#chance] = [0, 1, 2, 3, 4].map(
      () => new Float64Array(4 * code.symbols),
    );
    this.#deviations = new Float64Array(code.slots);
    this.#slotChances = new Float64Array(code.slots);
  }

  write(aim: Aim, block: number, out: Float64Array): void {
    const { code, layout } = this.#config;
    const { h, believed, x, labels } = this.#draws;
    const size = layout.channelSize;
    const energy = energyAt(h, block * size, size);
    const sigma = code.gain * energy;
    const precision = (2 * code.gain * energyAt(believed, block * size, size)) / aim.noiseVariance;
    const unitEnergy = energy / transmitGain(code) ** 2;
    this.#matrix.set(x, 2 * block * code.symbols);
    const count = this.#measureThresholds(aim, block);
    let favour = 0;
    for (let at = block * code.symbols; at < (block + 1) * code.symbols; at++)
      favour += Math.log(aim.labelRatios[labels[at]]);
    for (let slot = 0; slot < code.slots; slot++)
      this.#deviations[slot] = Math.sqrt(aim.scatterVariance * this.#matrix.slotEnergy(slot));
    this.#matrix.slotChances(this.#slotChances);

    for (let way = 0; way < out.length; way++) {
      const { fading, push, overload } = aim.proposals[way];
      const ofChannel = fading.logRatio(unitEnergy);
      if (overload > 0) out[way] = this.#overloadRatio(aim, overload, block, ofChannel + favour);
      else if (push === 0) out[way] = bounded(ofChannel);
      else {
        out[way] = 0;
        for (let at = 0; at < count; at++) {
          const shift = noiseShift(aim, push, this.#gone[at]);
          let exponent = ofChannel + precision * shift * (this.#noise[at] - shift / 2);
          if (aim.estimateVariance > 0) {
            const move = estimateShift(aim, push, sigma, this.#steepness[at]);
            exponent -=
              (move * (this.#along[at] + (move * this.#steepness[at]) / 2)) / aim.estimateVariance;
          }
          out[way] += this.#chance[at] * bounded(exponent);
        }
      }
    }
  }

  /** Returns how many nearest thresholds the block's symbols have. */
  #measureThresholds({ normals, estimateVariance }: Aim, block: number): number {
    const { code, layout } = this.#config;
    const { h, believed, x, cleanZ, z, labels } = this.#draws;
    const start = block * layout.channelSize;
    const [first, second] = this.#gradients;
    let count = 0;
    for (let symbol = 0; symbol < code.symbols; symbol++) {
      const at = 2 * (block * code.symbols + symbol);
      const own = normals[labels[at >> 1]];
      if (estimateVariance > 0) {
        this.#matrix.gradient(2 * symbol, h, start, first);
        this.#matrix.gradient(2 * symbol + 1, h, start, second);
      }
      for (let normal = 0; normal < own.length; normal += 2, count++) {
        const re = own[normal];
        const im = own[normal + 1];
        this.#chance[count] = 2 / (own.length * code.symbols);
        this.#noise[count] = re * (z[at] - cleanZ[at]) + im * (z[at + 1] - cleanZ[at + 1]);
        this.#gone[count] = re * (cleanZ[at] - x[at]) + im * (cleanZ[at + 1] - x[at + 1]);
        this.#along[count] = 0;
        this.#steepness[count] = 0;
        for (let path = 0; estimateVariance > 0 && path < first.length; path++) {
          const slope = re * first[path] + im * second[path];
          this.#along[count] += slope * (believed[start + path] - h[start + path]);
          this.#steepness[count] += slope * slope;
        }
      }
    }
    return count;
  }

  /** The mean over every rail of every sample, moved up or down. */
  #overloadRatio(aim: Aim, overload: number, block: number, common: number): number {
    const { rx, layout } = this.#config;
    const { scattered } = this.#draws;
    if (aim.scatterVariance === 0) return bounded(common);
    let sum = 0;
    for (let slot = 0, at = block * layout.blockSize; slot < this.#deviations.length; slot++) {
      const deviation = this.#deviations[slot];
      const shift = overloadShift(aim, overload, deviation);
      const [slope, base] = [shift && shift / deviation, common - (shift * shift) / 2];
      for (const end = at + 2 * rx; at < end; at++)
        sum +=
          this.#slotChances[slot] *
          (bounded(base + slope * scattered[at]) + bounded(base - slope * scattered[at]));
    }
    return sum / (4 * rx);
  }
}

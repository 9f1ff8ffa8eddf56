// For one block that the sampler drew, the density of each proposal divided by the true density.

import { transmitGain } from "../channel/fading.ts";
import { energyAt } from "../channel/float-model.ts";
import { type Biasing, estimateShift, noiseShift, overloadShift } from "./biasing.ts";
import { CodeMatrix } from "./geometry.ts";
import type { Sampler } from "./sampler.ts";

/** A smaller term is negligible beside the unbiased proposal's ratio of 1. */
const MIN_EXPONENT = -25;
/** This keeps a ratio finite. A block that reaches it has a weight of almost 0. */
const MAX_EXPONENT = 600;

const boundedExp = (exponent: number): number =>
  exponent < MIN_EXPONENT ? 0 : Math.exp(Math.min(exponent, MAX_EXPONENT));

export class LikelihoodRatios {
  readonly #sampler: Sampler;
  readonly #matrix: CodeMatrix;
  readonly #fadingLogRatios: number[] = [];

  constructor(sampler: Sampler) {
    this.#sampler = sampler;
    this.#matrix = new CodeMatrix(sampler.config.code, sampler.config.rx);
  }

  write(biasing: Biasing, block: number, out: Float64Array): void {
    const { config, h, x, labels } = this.#sampler;
    const { code, layout } = config;
    const first = block * code.symbols;
    const energy = energyAt(h, block * layout.channelSize, layout.channelSize);
    const unitEnergy = energy / transmitGain(code) ** 2;
    this.#matrix.set(x, 2 * first);
    this.#matrix.updateSlots();
    let labelLogRatio = 0;
    for (let at = first; at < first + code.symbols; at++)
      labelLogRatio += Math.log(biasing.labelRatios[labels[at]]);
    for (let index = 0; index < out.length; index++) {
      const { fading, translation, overload } = biasing.proposals[index];
      const logRatio = fading.logRatio(unitEnergy);
      this.#fadingLogRatios[index] = logRatio;
      if (overload > 0)
        out[index] = this.#overloadRatio(biasing, overload, block, logRatio + labelLogRatio);
      else out[index] = translation === 0 ? boundedExp(logRatio) : 0;
    }
    this.#addTranslations(biasing, block, code.gain * energy, out);
  }

  /** A translation picks a symbol, and then one of its thresholds, so its ratio is a mean over both. */
  #addTranslations(biasing: Biasing, block: number, sigma: number, out: Float64Array): void {
    const { proposals, estimateVariance, noiseVariance } = biasing;
    const { config, h, hEstimate, x, noiselessZ, z, labels } = this.#sampler;
    const { code, layout } = config;
    const start = block * layout.channelSize;
    const precision =
      (2 * code.gain * energyAt(hEstimate, start, layout.channelSize)) / noiseVariance;
    for (let symbol = 0, at = 2 * block * code.symbols; symbol < code.symbols; symbol++, at += 2) {
      const normals = biasing.normals[labels[at >> 1]];
      const probability = 2 / (normals.length * code.symbols);
      if (estimateVariance > 0) this.#matrix.updateGradients(symbol, h, start);
      for (let normal = 0; normal < normals.length; normal += 2) {
        const re = normals[normal];
        const im = normals[normal + 1];
        const noise = re * (z[at] - noiselessZ[at]) + im * (z[at + 1] - noiselessZ[at + 1]);
        const offset = re * (noiselessZ[at] - x[at]) + im * (noiselessZ[at + 1] - x[at + 1]);
        // ⟨D, Ĥ − H⟩ and ‖D‖², for the gradient D along this normal.
        let projection = 0;
        let gradientEnergy = 0;
        for (let path = 0; estimateVariance > 0 && path < layout.channelSize; path++) {
          const slope = this.#matrix.gradient(re, im, path);
          projection += slope * (hEstimate[start + path] - h[start + path]);
          gradientEnergy += slope * slope;
        }
        for (let index = 0; index < out.length; index++) {
          const { translation } = proposals[index];
          if (translation === 0) continue;
          const shift = noiseShift(biasing, translation, offset);
          let exponent = this.#fadingLogRatios[index] + precision * shift * (noise - shift / 2);
          if (estimateVariance > 0) {
            const step = estimateShift(biasing, translation, sigma, gradientEnergy);
            exponent -= (step * (projection + (step * gradientEnergy) / 2)) / estimateVariance;
          }
          out[index] += probability * boundedExp(exponent);
        }
      }
    }
  }

  /** An overload moves one rail of one sample up or down, so its ratio is a mean over all of these. */
  #overloadRatio(biasing: Biasing, overload: number, block: number, logRatio: number): number {
    const { config, scattered } = this.#sampler;
    const { slotEnergies, slotProbabilities } = this.#matrix;
    if (biasing.scatterVariance === 0) return boundedExp(logRatio);
    let sum = 0;
    for (let slot = 0, at = block * config.layout.blockSize; slot < slotEnergies.length; slot++) {
      const deviation = Math.sqrt(biasing.scatterVariance * slotEnergies[slot]);
      const shift = overloadShift(biasing, overload, deviation);
      const [slope, base] = [shift && shift / deviation, logRatio - (shift * shift) / 2];
      for (const end = at + 2 * config.rx; at < end; at++)
        sum +=
          slotProbabilities[slot] *
          (boundedExp(base + slope * scattered[at]) + boundedExp(base - slope * scattered[at]));
    }
    return sum / (4 * config.rx);
  }
}

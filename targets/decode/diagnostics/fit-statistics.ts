// The SNR, the EVM and the BER that measured blocks suggest, from running sums in bounded memory.

import { apparentNoise, berAt } from "./awgn-tables.ts";
import type { LinkConfig, Residuals } from "./detector.ts";

const BINS_PER_OCTAVE = 4;
/** Channels within 30 dB are taken to share one N0. A table's rows may differ in scale by more. */
const GROUP_BINS = 10 * BINS_PER_OCTAVE;
const SNR_RANGE_DB = [-20, 90];

/** Sums over the blocks whose σ is about the same. */
interface Bin {
  weight: number;
  sigma: number;
  residual: number;
  /** σ·Re(zᴴx). */
  correlation: number;
}

export interface Figures {
  /** The mean at one receive antenna. N0 is that of the pilots, or else of the decisions. */
  readonly snrDb: number;
  /** The RMS of z − x, where the constellation's is 1. */
  readonly evm: number;
}

export interface ErrorEstimate extends Figures {
  readonly ber: number;
  /** Lower confidence bounds on the BER, from the noise of the pilots and of the decisions. */
  readonly minPilotBer: number;
  readonly minDecisionBer: number;
  /** A lower confidence bound on the decisions' noise over the pilots'. It is 0 without pilots. */
  readonly minNoiseRatio: number;
}

/** An estimate of a variance from this many complex values is rarely over this times the truth. */
function confidenceFactor(freedom: number): number {
  return 1 + 2.5 / Math.sqrt(freedom) + 1 / freedom;
}

const sumOf = (bins: readonly Bin[], value: (bin: Bin) => number): number =>
  bins.reduce((sum, bin) => sum + value(bin), 0);

export class FitStatistics {
  readonly #link: LinkConfig;
  readonly #bins = new Map<number, Bin>();
  /** Blocks measured, and their weighted errors; the pilots' freedom, and their weighted noise. */
  readonly #sums = { blocks: 0, error: 0, correlation: 0, freedom: 0, noise: 0 };

  constructor(link: LinkConfig) {
    this.#link = link;
  }

  /** The number of blocks that the measured ones represent. */
  get weight(): number {
    return sumOf([...this.#bins.values()], (bin) => bin.weight);
  }

  /** Erased blocks are not counted. */
  get isEmpty(): boolean {
    return this.#sums.blocks === 0;
  }

  /** `weight` is the number of blocks that this one stands for. */
  add({ sigma, residual, error, correlation }: Residuals, block: number, weight = 1): void {
    if (!(sigma[block] > 0)) return;
    const key = Math.round(BINS_PER_OCTAVE * Math.log2(sigma[block]));
    const bin = this.#binAt(key);
    bin.weight += weight;
    bin.sigma += weight * sigma[block];
    bin.residual += weight * residual[block];
    bin.correlation += weight * sigma[block] * correlation[block];
    this.#sums.correlation += weight * correlation[block];
    this.#sums.blocks++;
    this.#sums.error += weight * error[block];
  }

  addPilots(noiseVariance: number, freedom: number): void {
    this.#sums.freedom += freedom;
    this.#sums.noise += freedom * noiseVariance;
  }

  merge(other: FitStatistics): this {
    for (const [key, bin] of other.#bins)
      for (const name of ["weight", "sigma", "residual", "correlation"] as const)
        this.#binAt(key)[name] += bin[name];
    for (const name of ["blocks", "error", "correlation", "freedom", "noise"] as const)
      this.#sums[name] += other.#sums[name];
    return this;
  }

  /** Corrects the sums as if H had been multiplied by `factor`. Only PSK keeps its decisions then. */
  rescale(factor: number): void {
    const { symbols } = this.#link.code;
    const change = (energy: number, correlation: number): number =>
      (factor - 1) * ((factor + 1) * symbols * energy - 2 * correlation);
    const bins = [...this.#bins.values()];
    for (const bin of bins) {
      bin.residual = Math.max(bin.residual + change(bin.sigma, bin.correlation), 0);
      bin.sigma *= factor ** 2;
      bin.correlation *= factor;
    }
    const error = this.#sums.error + change(this.weight, this.#sums.correlation);
    this.#sums.error = Math.max(error, 0) / factor ** 2;
    this.#sums.correlation /= factor;
  }

  /** A few pilots give too rough an N0, and are better left out. */
  figures(usesPilots = true): Figures {
    const { code, rx } = this.#link;
    const bins = [...this.#bins.values()];
    const { weight } = this;
    const groupNoise = (group: Bin[]): number =>
      sumOf(group, (bin) => bin.weight) * this.#decisionNoise(group);
    const seen =
      (usesPilots ? this.#pilotNoise() : undefined) ??
      this.#groups().reduce((sum, one) => sum + groupNoise(one), 0) / weight;
    const sigma = this.#unbiasedSigma(sumOf(bins, (bin) => bin.sigma) / weight, seen);
    const snrDb =
      10 * Math.log10((sigma * code.symbols * this.#estimationLoss) / (code.slots * rx * seen));
    return {
      snrDb: Math.min(Math.max(snrDb, SNR_RANGE_DB[0]), SNR_RANGE_DB[1]),
      evm: Math.sqrt(this.#sums.error / (weight * code.symbols)),
    };
  }

  errorEstimate(): ErrorEstimate {
    const { code, rx, constellation } = this.#link;
    const groups = this.#groups().map((bins) => ({ bins, noise: this.#decisionNoise(bins) }));
    const { weight } = this;
    const berWith = (noiseOf: (own: number) => number): number =>
      groups.reduce((sum, { bins, noise: own }) => {
        const noise = Math.max(noiseOf(own), Number.MIN_VALUE);
        const snr = (bin: Bin): number =>
          this.#unbiasedSigma(bin.sigma / bin.weight, noise) / noise;
        return sum + sumOf(bins, (bin) => bin.weight * berAt(constellation, snr(bin))) / weight;
      }, 0);
    const pilots = this.#pilotNoise() ?? 0;
    const pilotMargin = confidenceFactor(this.#sums.freedom);
    const decisionMargin = confidenceFactor(this.#sums.blocks * code.slots * rx);
    return {
      ...this.figures(),
      ber: berWith((own) => Math.max(own, pilots / pilotMargin)),
      minPilotBer: pilots && berWith(() => pilots / pilotMargin),
      minDecisionBer: berWith((own) => own / decisionMargin),
      minNoiseRatio: pilots && groups[0].noise / decisionMargin / (pilots * pilotMargin ** 2),
    };
  }

  #binAt(key: number): Bin {
    let bin = this.#bins.get(key);
    if (!bin) {
      bin = { weight: 0, sigma: 0, residual: 0, correlation: 0 };
      this.#bins.set(key, bin);
    }
    return bin;
  }

  /** The error of Ĥ adds N0/P to what the data sees. Every noise variance here includes it. */
  get #estimationLoss(): number {
    return 1 + 1 / (this.#link.pilotBlocks ?? Number.POSITIVE_INFINITY);
  }

  #pilotNoise(): number | undefined {
    const { noise, freedom } = this.#sums;
    return freedom > 0 ? (this.#estimationLoss * noise) / freedom : undefined;
  }

  /** Noise makes Ĥ look stronger than H. */
  #unbiasedSigma(sigma: number, noise: number): number {
    const { code, rx, pilotBlocks } = this.#link;
    const bias = pilotBlocks ? (code.tx * rx) / (code.symbols * (pilotBlocks + 1)) : 0;
    return Math.max(sigma - bias * noise, 0);
  }

  /** The bins in groups that share one N0, with the strongest channels first. */
  #groups(): Bin[][] {
    const groups: Bin[][] = [];
    let top = Number.POSITIVE_INFINITY;
    for (const [key, bin] of [...this.#bins].sort(([a], [b]) => b - a)) {
      if (key < top - GROUP_BINS) {
        top = key;
        groups.push([]);
      }
      groups[groups.length - 1].push(bin);
    }
    return groups;
  }

  /** The N0 that would leave this residual, allowing for wrong decisions. Found by bisection. */
  #decisionNoise(bins: readonly Bin[]): number {
    const { code, rx, constellation } = this.#link;
    const outside = code.slots * rx - code.symbols;
    const residual = sumOf(bins, (bin) => bin.residual);
    const expected = (noise: number): number =>
      sumOf(bins, ({ weight, sigma }) => {
        const share = apparentNoise(constellation, (noise * weight) / sigma);
        return weight * noise * (outside + code.symbols * share);
      });
    let low = residual / sumOf(bins, (bin) => bin.weight * code.slots * rx);
    for (let step = 16; step > 1.001 && low > 0; step = Math.sqrt(step))
      if (expected(low * step) < residual) low *= step;
    return low;
  }
}

// The SNR, the EVM and the BER that measured blocks suggest, from sums that take no growing memory.

import { berAt, decisionShare } from "./expected.ts";
import type { Measured, Reading } from "./meter.ts";

const BINS_AN_OCTAVE = 4;
/** Channels within 30 dB are taken to share one N0. A table's rows may differ in scale by more. */
const GROUP_BINS = 10 * BINS_AN_OCTAVE;
const SNR_RANGE_DB = [-20, 90];

/** Sums over the blocks whose σ is about the same. */
interface Bin {
  weight: number;
  sigma: number;
  residual: number;
  /** σ·Re(zᴴx). */
  along: number;
}

export interface Figures {
  /** The mean at one receive antenna. N0 is that of the pilots, or else of the decisions. */
  readonly snrDb: number;
  /** The RMS of z − x, where the constellation's is 1. */
  readonly evm: number;
}

export interface Verdict extends Figures {
  readonly ber: number;
  /** What the pilots and the decisions each suggest, had chance made their noise look large. */
  readonly leastPilotBer: number;
  readonly leastDecisionBer: number;
  /** The decisions' noise over what the pilots lead one to expect, at the least; else 0. */
  readonly leastExcess: number;
}

/** An estimate of a variance from this many complex values is rarely over this times the truth. */
function luck(freedom: number): number {
  return 1 + 2.5 / Math.sqrt(freedom) + 1 / freedom;
}

const sumOf = (bins: readonly Bin[], value: (bin: Bin) => number): number =>
  bins.reduce((sum, bin) => sum + value(bin), 0);

export class Fit {
  readonly #reading: Reading;
  readonly #bins = new Map<number, Bin>();
  /** Blocks measured, and their weighted errors; the pilots' freedom, and their weighted noise. */
  readonly #sums = { blocks: 0, error: 0, along: 0, freedom: 0, noise: 0 };

  constructor(reading: Reading) {
    this.#reading = reading;
  }

  /** The blocks that it stands for. */
  get weight(): number {
    return sumOf([...this.#bins.values()], (bin) => bin.weight);
  }

  /** An erased block counts for nothing. */
  get isEmpty(): boolean {
    return this.#sums.blocks === 0;
  }

  /** `weight` is the number of blocks that this one stands for. */
  add({ sigma, residual, error, along }: Measured, block: number, weight = 1): void {
    if (!(sigma[block] > 0)) return;
    const key = Math.round(BINS_AN_OCTAVE * Math.log2(sigma[block]));
    const bin = this.#binAt(key);
    bin.weight += weight;
    bin.sigma += weight * sigma[block];
    bin.residual += weight * residual[block];
    bin.along += weight * sigma[block] * along[block];
    this.#sums.along += weight * along[block];
    this.#sums.blocks++;
    this.#sums.error += weight * error[block];
  }

  addPilots(noiseVariance: number, freedom: number): void {
    this.#sums.freedom += freedom;
    this.#sums.noise += freedom * noiseVariance;
  }

  merge(other: Fit): this {
    for (const [key, bin] of other.#bins)
      for (const name of ["weight", "sigma", "residual", "along"] as const)
        this.#binAt(key)[name] += bin[name];
    for (const name of ["blocks", "error", "along", "freedom", "noise"] as const)
      this.#sums[name] += other.#sums[name];
    return this;
  }

  /** As if H had been multiplied by this. For PSK alone, whose decisions that would not change. */
  rescale(factor: number): void {
    const { symbols } = this.#reading.code;
    const change = (energy: number, along: number): number =>
      (factor - 1) * ((factor + 1) * symbols * energy - 2 * along);
    const bins = [...this.#bins.values()];
    for (const bin of bins) {
      bin.residual = Math.max(bin.residual + change(bin.sigma, bin.along), 0);
      bin.sigma *= factor ** 2;
      bin.along *= factor;
    }
    const error =
      this.#sums.error +
      change(
        sumOf(bins, (bin) => bin.weight),
        this.#sums.along,
      );
    this.#sums.error = Math.max(error, 0) / factor ** 2;
    this.#sums.along /= factor;
  }

  /** A few pilots give too rough an N0, and are better left out. */
  figures(usesPilots = true): Figures {
    const { code, rx } = this.#reading;
    const bins = [...this.#bins.values()];
    const { weight } = this;
    const groupNoise = (group: Bin[]): number =>
      sumOf(group, (bin) => bin.weight) * this.#decisionNoise(group);
    const seen =
      (usesPilots ? this.#pilotNoise() : undefined) ??
      this.#groups().reduce((sum, one) => sum + groupNoise(one), 0) / weight;
    const sigma = this.#trueSigma(sumOf(bins, (bin) => bin.sigma) / weight, seen);
    const snrDb =
      10 * Math.log10((sigma * code.symbols * this.#inflation) / (code.slots * rx * seen));
    return {
      snrDb: Math.min(Math.max(snrDb, SNR_RANGE_DB[0]), SNR_RANGE_DB[1]),
      evm: Math.sqrt(this.#sums.error / (weight * code.symbols)),
    };
  }

  verdict(): Verdict {
    const { code, rx, constellation } = this.#reading;
    const groups = this.#groups().map((bins) => ({ bins, noise: this.#decisionNoise(bins) }));
    const { weight } = this;
    const berWith = (noiseOf: (own: number) => number): number =>
      groups.reduce((sum, { bins, noise: own }) => {
        const noise = Math.max(noiseOf(own), Number.MIN_VALUE);
        const snr = (bin: Bin): number => this.#trueSigma(bin.sigma / bin.weight, noise) / noise;
        return sum + sumOf(bins, (bin) => bin.weight * berAt(constellation, snr(bin))) / weight;
      }, 0);
    const pilots = this.#pilotNoise() ?? 0;
    const pilotLuck = luck(this.#sums.freedom);
    const decisionLuck = luck(this.#sums.blocks * code.slots * rx);
    return {
      ...this.figures(),
      ber: berWith((own) => Math.max(own, pilots / pilotLuck)),
      leastPilotBer: pilots && berWith(() => pilots / pilotLuck),
      leastDecisionBer: berWith((own) => own / decisionLuck),
      leastExcess: pilots && groups[0].noise / decisionLuck / (pilots * pilotLuck ** 2),
    };
  }

  #binAt(key: number): Bin {
    let bin = this.#bins.get(key);
    if (!bin) {
      bin = { weight: 0, sigma: 0, residual: 0, along: 0 };
      this.#bins.set(key, bin);
    }
    return bin;
  }

  /** The error of Ĥ adds N0/P to what the data sees. All noises here are those that it sees. */
  get #inflation(): number {
    return 1 + 1 / (this.#reading.pilotBlocks ?? Number.POSITIVE_INFINITY);
  }

  #pilotNoise(): number | undefined {
    const { noise, freedom } = this.#sums;
    return freedom > 0 ? (this.#inflation * noise) / freedom : undefined;
  }

  /** Noise makes Ĥ look stronger than H. */
  #trueSigma(sigma: number, noise: number): number {
    const { code, rx, pilotBlocks } = this.#reading;
    const bias = pilotBlocks ? (code.tx * rx) / (code.symbols * (pilotBlocks + 1)) : 0;
    return Math.max(sigma - bias * noise, 0);
  }

  /** From the strongest down. */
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

  /** The N0 that would leave this residual, wrong decisions and all. */
  #decisionNoise(bins: readonly Bin[]): number {
    const { code, rx, constellation } = this.#reading;
    const outside = code.slots * rx - code.symbols;
    const residual = sumOf(bins, (bin) => bin.residual);
    const expected = (noise: number): number =>
      sumOf(bins, ({ weight, sigma }) => {
        const share = decisionShare(constellation, (noise * weight) / sigma);
        return weight * noise * (outside + code.symbols * share);
      });
    let low = residual / sumOf(bins, (bin) => bin.weight * code.slots * rx);
    for (let step = 16; step > 1.001 && low > 0; step = Math.sqrt(step))
      if (expected(low * step) < residual) low *= step;
    return low;
  }
}

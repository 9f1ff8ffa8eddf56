// A recording's spectrum by Welch's method, from its loudest blocks, so that a short burst shows.

import { Fft } from "../../../sim/front-end/fft.ts";

export const BLOCK_SAMPLES = 1 << 15;
export const BINS = 2048;
const KEPT_BLOCKS = 4;
/** A block's loudness is judged from one sample in this many. */
const STRIDE = 7;

/** Keeps the loudest blocks of a stream. */
export class LoudestBlocks {
  /** The samples that have been added. */
  length = 0;
  readonly #width: number;
  readonly #kept: { values: Float64Array; energy: number }[] = [];
  #open: Float64Array;
  #filled = 0;

  constructor(rx: number) {
    this.#width = 2 * rx;
    this.#open = new Float64Array(BLOCK_SAMPLES * this.#width);
  }

  add(values: Float64Array): void {
    this.length += values.length / this.#width;
    for (let at = 0; at < values.length; ) {
      const taken = values.subarray(at, at + this.#open.length - this.#filled);
      this.#open.set(taken, this.#filled);
      at += taken.length;
      this.#filled += taken.length;
      if (this.#filled < this.#open.length) return;
      this.#kept.push({ values: this.#open, energy: this.#energy() });
      this.#kept.sort((a, b) => b.energy - a.energy);
      const [quietest] = this.#kept.splice(KEPT_BLOCKS);
      [this.#open, this.#filled] = [quietest?.values ?? new Float64Array(this.#open.length), 0];
    }
  }

  #energy(): number {
    const [values, width] = [this.#open, this.#width];
    let sum = 0;
    for (let first = 0; first < values.length; first += STRIDE * width)
      for (let at = first; at < first + width; at++) sum += values[at] * values[at];
    return sum;
  }

  /** re, im of each antenna of each block, the unfinished one too. */
  signals(): Float64Array[] {
    const blocks = [
      ...this.#kept.map(({ values }) => values),
      this.#open.subarray(0, this.#filled),
    ];
    const width = this.#width;
    return blocks.flatMap((block) =>
      Array.from({ length: width / 2 }, (_, antenna) =>
        new Float64Array((2 * block.length) / width).map(
          (_, at) => block[(at >> 1) * width + 2 * antenna + (at & 1)],
        ),
      ),
    );
  }
}

export interface Spectrum {
  /** Bin k is at k / BINS cycles a sample. The scale is arbitrary. */
  readonly power: Float64Array;
  /** The periodograms that were added. */
  readonly averages: number;
}

export function addPowers(transform: Float64Array, power: Float64Array): void {
  for (let bin = 0; bin < power.length; bin++)
    power[bin] += transform[2 * bin] ** 2 + transform[2 * bin + 1] ** 2;
}

export function welch(signals: readonly Float64Array[]): Spectrum {
  const fft = new Fft(BINS);
  // Hann's window squared keeps a strong tone within a few bins.
  const window = new Float64Array(2 * BINS).map(
    (_, at) => Math.sin((Math.PI * (at >> 1)) / BINS) ** 4,
  );
  const [power, segment] = [new Float64Array(BINS), new Float64Array(2 * BINS)];
  let averages = 0;
  for (const signal of signals) {
    for (let first = 0; first + 2 * BINS <= signal.length; first += BINS, averages++) {
      for (let at = 0; at < 2 * BINS; at++) segment[at] = window[at] * signal[first + at];
      fft.transform(segment);
      addPowers(segment, power);
    }
  }
  return { power, averages };
}

// Finds a signal in a spectrum without knowing its packets. The band is the run of bins that stands
// out most from the rest. Its width gives the slot rate roughly, and the spectral line that pulses
// leave in |x|² gives it precisely.

import { Fft } from "../../../sim/front-end/fft.ts";
import { addPowers, BINS, BLOCK_SAMPLES, type Spectrum } from "./spectrum.ts";
import { median } from "./training-fit.ts";

/** A running median over this many bins removes tones and a DC spike. */
const MEDIAN_BINS = 15;
/** The widths of signals at 64 and at 2 samples a slot, with a margin. */
const [MIN_BINS, MAX_BINS] = [24, 0.75 * BINS];
/** A band stands this far above the rest: in nepers of power, and in standard deviations. */
const MIN_CONTRAST = 0.2;
const MIN_SCORE = 6;
/** The line is sought between these multiples of the rough slot rate, this far above the mean. */
const LINE_RANGE = [0.8, 1.6];
const LINE_MARGIN = 14;
/** The relative error of a slot rate that comes from the width alone. */
const ROUGH_TOLERANCE = 0.5;
/** Under this contrast, an SNR of about 0 dB, even a line may be the preamble's at half the rate. */
const WEAK_CONTRAST = 0.65;
const WEAK_TOLERANCE = 1.5;

export interface Band {
  /** Both in cycles a sample. */
  readonly centre: number;
  readonly slotRate: number;
}

export interface FoundBand extends Band {
  /** The relative error that the slot rate may have. */
  readonly tolerance: number;
}

const wrapped = (bin: number, size = BINS): number => bin & (size - 1);
const mean = (values: ArrayLike<number>): number =>
  Array.from(values).reduce((sum, value) => sum + value, 0) / values.length;
const binsOf = (power: Float64Array, first: number, count: number): number[] =>
  Array.from({ length: count }, (_, at) => power[wrapped(first + at)]);

/** The run of bins whose logarithms differ most from the others', by Student's t. */
function strongestRun(power: Float64Array): { first: number; count: number; contrast: number } {
  const floor = 1e-4 * Math.max(...power);
  const sums = [0];
  for (const value of binsOf(power, 0, 2 * BINS))
    sums.push(sums[sums.length - 1] + Math.log(value + floor));
  let [best, bestScore] = [{ first: 0, count: MIN_BINS, contrast: 0 }, 0];
  for (let count = MAX_BINS; count >= MIN_BINS; count = Math.floor(0.97 * count)) {
    for (let first = 0; first < BINS; first++) {
      const inside = sums[first + count] - sums[first];
      const contrast = inside / count - (sums[BINS] - inside) / (BINS - count);
      const score = contrast * Math.sqrt(count * (BINS - count));
      if (score > bestScore) [best, bestScore] = [{ first, count, contrast }, score];
    }
  }
  return best;
}

/** The spectrum of |x|², where x is the band without its tones, at twice the sample rate. */
function envelopeSpectrum(
  signals: readonly Float64Array[],
  { centre, slotRate }: Band,
  isTone: (bin: number) => boolean,
): Float64Array {
  const size = BLOCK_SAMPLES;
  const [fft, doubleFft] = [new Fft(size), new Fft(2 * size)];
  const count = Math.min(Math.round(2 * slotRate * size), size);
  const first = Math.round(centre * size - count / 2);
  const power = new Float64Array(size);
  for (const signal of signals) {
    const [whole, band] = [new Float64Array(2 * size), new Float64Array(4 * size)];
    whole.set(signal);
    fft.transform(whole);
    for (let at = 0; at < count; at++) {
      const bin = wrapped(first + at, size);
      if (isTone(wrapped(Math.round((bin * BINS) / size)))) continue;
      band[2 * at] = whole[2 * bin];
      band[2 * at + 1] = whole[2 * bin + 1];
    }
    // A forward transform in place of the inverse reverses time, which changes no power.
    doubleFft.transform(band);
    for (let at = 0; at < band.length; at += 2) {
      band[at] = band[at] ** 2 + band[at + 1] ** 2;
      band[at + 1] = 0;
    }
    doubleFft.transform(band);
    addPowers(band, power);
  }
  return power;
}

/**
 * The frequency of the line near `rough`, if there is one. The preamble's period leaves lines below
 * the slot rate too, so the highest of the strong lines is taken.
 */
function lineNear(power: Float64Array, rough: number): number | undefined {
  const [from, to] = LINE_RANGE.map((factor) => Math.round(factor * rough * power.length));
  const stretch = Math.ceil((to - from) / 8);
  const peaks = Array.from({ length: 8 }, (_, at) => {
    const near = power.subarray(from + at * stretch, from + (at + 1) * stretch);
    const height = Math.max(...near);
    return { bin: from + at * stretch + near.indexOf(height), height, noise: mean(near) };
  }).filter(({ height, noise }) => height > LINE_MARGIN * noise);
  const tallest = Math.max(...peaks.map(({ height }) => height));
  const [line] = peaks.filter(({ height }) => height > tallest / 3).slice(-1);
  if (!line) return undefined;
  const [below, at, above] = power.subarray(line.bin - 1, line.bin + 2);
  return (line.bin + (above - below) / (below + at + above)) / power.length;
}

export function findBand(
  signals: readonly Float64Array[],
  { power, averages }: Spectrum,
): FoundBand | undefined {
  const smooth = power.map((_, bin) =>
    median(binsOf(power, bin - (MEDIAN_BINS >> 1), MEDIAN_BINS)),
  );
  const { first, count, contrast } = strongestRun(smooth);
  // The window and the median leave about one independent value in 6 bins.
  const score = contrast * Math.sqrt((averages * count * (1 - count / BINS)) / 6);
  if (contrast < MIN_CONTRAST || score < MIN_SCORE) return undefined;
  const floor = median(binsOf(smooth, first + count, BINS - count));
  const level = (from: number, length: number): number =>
    mean(binsOf(smooth, from, length)) - floor;
  // A raised cosine holds as much power as its flat top would over one slot rate.
  const width = (count * level(first, count)) / level(first + (count >> 3), count - (count >> 2));
  const centre = (((first + (count - 1) / 2) / BINS + 0.5) % 1) - 0.5;
  const rough = { centre, slotRate: width / BINS };
  const isTone = (bin: number): boolean => power[bin] > 8 * smooth[bin];
  const line = lineNear(envelopeSpectrum(signals, rough, isTone), rough.slotRate);
  // Noise through a radio's own filter fills nearly all of the recorded band.
  if (!line && count > 0.9 * MAX_BINS) return undefined;
  if (contrast < WEAK_CONTRAST) return { ...rough, tolerance: WEAK_TOLERANCE };
  if (!line) return { ...rough, tolerance: ROUGH_TOLERANCE };
  return { centre, slotRate: line, tolerance: 1 / (line * signals[0].length) };
}

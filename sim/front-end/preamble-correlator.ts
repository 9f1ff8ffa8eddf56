// The second stage of acquisition: the exact delay and frequency of a preamble. With its signs taken
// off, the preamble is periodic, so its spectrum is a comb of lines, 1/16 of the slot rate apart. One
// transform gives these lines, and each shift of the known comb along them, upright or inverted, is a
// cross-correlation over all delays. Some shifts only trade the antennas' Walsh rows, and differ by
// no more than the band's edges. So several candidates come out, and the header's check decides.

import { PERIOD, PREAMBLE_SIGNS, PREAMBLE_SLOTS } from "../../src/packet/format.ts";
import type { Code } from "../../src/signal/codes.ts";
import { Fft } from "./fft.ts";
import type { Detection } from "./preamble-search.ts";
import { pulse, SPAN } from "./pulse.ts";
import type { SampleBuffer } from "./sample-buffer.ts";
import { meansOf } from "./slots.ts";
import { preambleOf } from "./waveform.ts";

/** Lines each side of the carrier, and shifts each side of the detection's band. */
const LINES = 10;
const SHIFTS = 10;
const REACH = LINES + SHIFTS;
const DELAYS = 4 * PERIOD;
/** The signs change over this many slots, which keeps a tone from spreading into the band. */
const EDGE_SLOTS = 4;
/** The detection's frequency may be this far out, in cycles a slot. */
const FREQUENCY_ERROR = 0.008;
/** A line whose surroundings are this much stronger than most is taken for a tone. */
const TONE_EXCESS = 6;
const MAX_CANDIDATES = 12;
const LEAST_OF_BEST = 0.7;

export interface Candidate {
  /** The sample at the middle of the first slot. */
  readonly origin: number;
  /** In cycles a sample, once the inversion is undone. */
  readonly frequency: number;
  readonly isInverted: boolean;
  /** The energy that the preamble explains, in units of what noise would give one path. */
  readonly score: number;
}

function signAt(slot: number): number {
  const edge = Math.round((slot + 0.5) / PERIOD);
  const [before, after] = [PREAMBLE_SIGNS[edge - 1] ?? 0, PREAMBLE_SIGNS[edge] ?? 0];
  const past = Math.max(-0.5, Math.min(0.5, (slot + 0.5 - edge * PERIOD) / EDGE_SLOTS));
  return (before + after + (after - before) * Math.sin(Math.PI * past)) / 2;
}

/** The lines −LINES to LINES of what one antenna sends, with an energy of 1. */
function combOf(code: Code, antenna: number): Float64Array {
  const preamble = preambleOf(code);
  const period = new Float64Array(2 * DELAYS);
  for (let slot = 0; slot < PERIOD; slot++) {
    for (let at = -SPAN * 4; at <= SPAN * 4; at++) {
      for (const part of [0, 1])
        period[2 * ((4 * slot + at) & (DELAYS - 1)) + part] +=
          pulse(at / 4) * preamble[2 * (slot * code.tx + antenna) + part];
    }
  }
  new Fft(DELAYS).transform(period);
  const comb = new Float64Array(4 * LINES + 2).map(
    (_, at) => period[(at - 2 * LINES) & (2 * DELAYS - 1)],
  );
  const size = Math.hypot(...comb);
  return comb.map((value) => value / size);
}

export class PreambleCorrelator {
  readonly #buffer: SampleBuffer;
  readonly #sps: number;
  readonly #size: number;
  readonly #fft: Fft;
  readonly #delayFft = new Fft(DELAYS);
  readonly #signs: Float64Array;
  readonly #samples: Float64Array;
  readonly #spectra: Float64Array[];
  readonly #combs: Float64Array[];
  readonly #delayEnergies = new Float64Array(DELAYS);
  readonly #correlation = new Float64Array(2 * DELAYS);

  constructor(buffer: SampleBuffer, code: Code, sps: number) {
    const half = Math.ceil(((PREAMBLE_SLOTS + EDGE_SLOTS) / 2) * sps);
    this.#buffer = buffer;
    this.#sps = sps;
    this.#size = 2 ** Math.ceil(Math.log2(1.9 * PREAMBLE_SLOTS * sps));
    this.#fft = new Fft(this.#size);
    this.#signs = new Float64Array(2 * half).map((_, at) =>
      signAt((at - half) / sps + PREAMBLE_SLOTS / 2),
    );
    this.#samples = new Float64Array(2 * half * buffer.width);
    this.#spectra = Array.from(
      { length: buffer.width / 2 },
      () => new Float64Array(2 * this.#size),
    );
    this.#combs = Array.from({ length: code.tx }, (_, antenna) => combOf(code, antenna));
  }

  /** The best first, and none if noise could match as well. Also gives the mean of each rail. */
  correlate(detection: Detection): { candidates: Candidate[]; dc: Float64Array } {
    const sps = this.#sps;
    const middle = Math.round(detection.origin + (PREAMBLE_SLOTS / 2) * sps);
    const dc = this.#transform(middle);
    const { lines, carrier, noise, excess } = this.#lines(detection);
    // Most false detections end here: their lines hardly stand out of the bins between them.
    if (!(excess > 1 + 5 / Math.sqrt(PERIOD * lines.length))) return { candidates: [], dc };
    // In noise a score has a gamma distribution of shape `paths`. This is its tail at about 1e-10.
    const paths = this.#combs.length * lines.length;
    const threshold = paths + 6 * Math.sqrt(paths) + 16;
    const candidates: Candidate[] = [];
    for (let shift = -SHIFTS; shift <= SHIFTS; shift++) {
      for (const side of [1, -1]) {
        const energies = this.#energies(lines, shift, side);
        let most = 0;
        for (let at = 0; at < DELAYS; at++) most = Math.max(most, energies[at]);
        const score = most / noise;
        if (!(score > threshold)) continue;
        const delay = ((energies.indexOf(most) + DELAYS / 2) % DELAYS) / 4 - PERIOD / 2;
        const frequency = (side * (carrier + shift / PERIOD)) / sps;
        // The comb gives the delay modulo a period, and the detection says which is nearest.
        const other = Math.abs(delay) > PERIOD / 4 ? [delay - Math.sign(delay) * PERIOD] : [];
        for (const slots of [delay, ...other]) {
          const origin = middle + (slots - PREAMBLE_SLOTS / 2) * sps;
          candidates.push({ origin, frequency, isInverted: side < 0, score });
        }
      }
    }
    candidates.sort((a, b) => b.score - a.score).splice(MAX_CANDIDATES);
    const least = LEAST_OF_BEST * candidates[0]?.score;
    return { candidates: candidates.filter(({ score }) => score > least), dc };
  }

  /** The spectra of the samples times the signs, with time 0 at `middle`. Returns the means it took off. */
  #transform(middle: number): Float64Array {
    const signs = this.#signs;
    const { width } = this.#buffer;
    const half = signs.length / 2;
    const samples = this.#buffer.copy(middle - half, this.#samples);
    const dc = meansOf(samples, width);
    this.#spectra.forEach((spectrum, antenna) => {
      spectrum.fill(0);
      for (let at = 0, from = 2 * antenna; at < signs.length; at++, from += width) {
        const to = 2 * ((at - half) & (this.#size - 1));
        spectrum[to] = signs[at] * (samples[from] - dc[2 * antenna]);
        spectrum[to + 1] = signs[at] * (samples[from + 1] - dc[2 * antenna + 1]);
      }
      this.#fft.transform(spectrum);
    });
    return dc;
  }

  #power(bin: number): number {
    const at = 2 * (bin & (this.#size - 1));
    let sum = 0;
    for (const spectrum of this.#spectra) sum += spectrum[at] ** 2 + spectrum[at + 1] ** 2;
    return sum;
  }

  /** Each antenna's lines −REACH to REACH around `carrier`, and the mean power of a bin in the band. */
  #lines({ band, frequency }: Detection): {
    lines: Float64Array[];
    carrier: number;
    noise: number;
    excess: number;
  } {
    const binWidth = this.#sps / this.#size;
    const spacing = 1 / (PERIOD * binWidth);
    const first = Math.round(
      (frequency + Math.round((band - frequency) * PERIOD) / PERIOD) / binWidth,
    );
    const bins = Array.from(
      { length: 2 * REACH + 1 },
      (_, line) => first + Math.round((line - REACH) * spacing),
    );
    const half = Math.round(spacing / 2);
    const levels = bins.map((bin) => {
      let sum = 0;
      for (let at = bin - half; at < bin + half; at++) sum += this.#power(at);
      return sum / (2 * half);
    });
    const inBand = <T>(all: T[]): T[] => all.slice(REACH - PERIOD / 2, REACH + PERIOD / 2);
    const limit = TONE_EXCESS * inBand(levels).sort((a, b) => b - a)[PERIOD / 4];
    const gains = levels.map((level) => (level > limit ? limit / level : 1));
    const meanOf = (powerOf: (line: number) => number): number =>
      inBand(gains.map((gain, line) => gain * gain * powerOf(line))).reduce((a, b) => a + b) /
      PERIOD;
    let [best, most] = [0, 0];
    const steps = Math.ceil(FREQUENCY_ERROR / binWidth);
    for (let step = -steps; step <= steps; step++) {
      const power = meanOf((line) => this.#power(bins[line] + step));
      if (power > most) [best, most] = [step, power];
    }
    const level = meanOf((line) => levels[line]);
    return {
      lines: this.#spectra.map((spectrum) =>
        new Float64Array(2 * bins.length).map(
          (_, at) =>
            gains[at >> 1] * spectrum[2 * ((bins[at >> 1] + best) & (this.#size - 1)) + (at & 1)],
        ),
      ),
      carrier: (first + best) * binWidth,
      noise: level / this.#spectra.length,
      excess: most / level,
    };
  }

  /** Over all paths, at each quarter of a slot. `side` is −1 for an inverted spectrum. */
  #energies(lines: Float64Array[], shift: number, side: number): Float64Array {
    const energies = this.#delayEnergies.fill(0);
    const correlation = this.#correlation;
    for (const received of lines) {
      for (const comb of this.#combs) {
        correlation.fill(0);
        for (let line = -LINES; line <= LINES; line++) {
          const at = 2 * (REACH + shift + side * line);
          const re = received[at];
          const im = side * received[at + 1];
          const known = 2 * (line + LINES);
          const to = 2 * (-line & (DELAYS - 1));
          correlation[to] = re * comb[known] + im * comb[known + 1];
          correlation[to + 1] = im * comb[known] - re * comb[known + 1];
        }
        this.#delayFft.transform(correlation);
        for (let delay = 0; delay < DELAYS; delay++)
          energies[delay] += correlation[2 * delay] ** 2 + correlation[2 * delay + 1] ** 2;
      }
    }
    return energies;
  }
}

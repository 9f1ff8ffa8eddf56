// The first stage of acquisition: where in time and in the band a preamble may lie. The preamble
// repeats one period of 16 slots with known signs, so the product of the signal with itself one
// period later adds up over it, whatever the channel and the frequency are (Schmidl and Cox). The
// products are taken in each bin of a short-time Fourier transform and normalised there. So one
// pass searches every band, and a tone or a DC spike weighs no more than the few bins that it covers.

import { PERIOD, PREAMBLE_SIGNS } from "../../src/packet/format.ts";
import { Fft } from "./fft.ts";
import type { SampleBuffer } from "./sample-buffer.ts";
import { meansOf } from "./slots.ts";

/** Noise passes this about once in e^6 independent places, and the second stage then refuses it. */
const THRESHOLD = 6;
export const HOP_SLOTS = PERIOD / 2;
const PREAMBLE_HOPS = 2 * PREAMBLE_SIGNS.length;
/** Bands are one slot rate wide, and this many start within each. */
const BANDS_A_SLOT_RATE = 4;
/** Bins this far under the mean hold only leakage, which repeats as the preamble does. */
const LEAKAGE = 1e-4;
const SIGN_CHANGES = Float64Array.from(
  PREAMBLE_SIGNS.slice(1),
  (sign, repeat) => sign * PREAMBLE_SIGNS[repeat],
);

export interface Detection {
  /** The sample of the preamble's first slot, within about half a period. */
  readonly origin: number;
  /** The middle of its band, in cycles a slot, within about a half. */
  readonly band: number;
  /** Its frequency, much closer, but only modulo 1/PERIOD cycles a slot. */
  readonly frequency: number;
}

export class PreambleSearch {
  readonly #buffer: SampleBuffer;
  readonly #sps: number;
  readonly #size: number;
  readonly #fft: Fft;
  readonly #window: Float64Array;
  readonly #samples: Float64Array;
  readonly #dcSamples: Float64Array;
  /** Each antenna's spectrum at the last three hops. The bins run from −1/2 to 1/2 cycles a sample. */
  readonly #spectra: Float64Array[][];
  /** For a period rounded down and up to whole samples, what turns each bin's product to the exact lag. */
  readonly #lagPhasors: Float64Array[];
  /** Each bin's product and energy; then running sums over the bins of the normalised re, im and power. */
  readonly #bins: Float64Array;
  readonly #running: Float64Array;
  readonly #bandBins: number;
  readonly #bandStarts: Int32Array;
  /** How many neighbouring products in time and frequency share their noise. */
  readonly #correlation: number;

  constructor(buffer: SampleBuffer, sps: number) {
    const size = 2 ** Math.ceil(Math.log2(0.85 * PERIOD * sps));
    const length = Math.min(size, Math.round(PERIOD * sps));
    this.#buffer = buffer;
    this.#sps = sps;
    this.#size = size;
    this.#fft = new Fft(size);
    // Hann's window. The alternating sign puts frequency 0 in the middle bin.
    this.#window = new Float64Array(length).map(
      (_, at) => (-1) ** at * Math.sin((Math.PI * (at + 0.5)) / length) ** 2,
    );
    this.#correlation = (2.1 * size) / length;
    this.#samples = new Float64Array(length * buffer.width);
    this.#dcSamples = new Float64Array(8 * this.#samples.length);
    this.#spectra = [0, 1, 2].map(() =>
      Array.from({ length: buffer.width / 2 }, () => new Float64Array(2 * size)),
    );
    this.#lagPhasors = [0, 1].map((up) =>
      new Float64Array(2 * size).map((_, at) => {
        const angle = 2 * Math.PI * ((at >> 1) / size - 0.5) * (((PERIOD * sps) % 1) - up);
        return at & 1 ? Math.sin(angle) : Math.cos(angle);
      }),
    );
    this.#bins = new Float64Array(3 * (size + 2));
    this.#running = new Float64Array(3 * (size + 1));
    this.#bandBins = Math.round(size / sps);
    const steps = Math.ceil(BANDS_A_SLOT_RATE * (sps - 1));
    this.#bandStarts = new Int32Array(steps + 1).map((_, band) =>
      Math.round((band * (size - this.#bandBins)) / steps),
    );
  }

  /** The places, within `count` hops of this sample, that repeat as a preamble does, and more than any just after. */
  *detect(start: number, count: number): Generator<Detection> {
    const hop = HOP_SLOTS * this.#sps;
    const row = 3 * this.#bandStarts.length;
    // One place before the first, for the interpolation.
    const places = 1 + count + PREAMBLE_HOPS;
    const sums = this.#bandSums(start - hop, places + PREAMBLE_HOPS - 2);
    const peaks = new Float64Array(3 * places);
    const metrics = new Float64Array(places);
    for (let at = 0; at + row < sums.length; at++) sums[at] += sums[at + row];
    for (let place = 0; place < places; place++) this.#bestBand(sums, place, metrics, peaks);
    for (let place = 1; place <= count; place++) {
      const metric = metrics[place];
      if (metric < THRESHOLD) continue;
      if (metrics.subarray(place - 1, place + PREAMBLE_HOPS).some((other) => other > metric))
        continue;
      const [before, top, after] = metrics.subarray(place - 1, place + 2).map(Math.sqrt);
      // The peak is a triangle.
      const shift = (after - before) / (2 * (top - Math.min(before, after)) || 1);
      const [re, im, band] = peaks.subarray(3 * place);
      yield {
        origin: start + (place - 1 + shift) * hop,
        band: ((this.#bandStarts[band] + (this.#bandBins - 1) / 2) / this.#size - 0.5) * this.#sps,
        frequency: Math.atan2(im, re) / (2 * Math.PI * PERIOD),
      };
    }
  }

  /** For each hop and band, the sums of the normalised products and of their powers. */
  #bandSums(start: number, hops: number): Float64Array {
    const sps = this.#sps;
    const { width } = this.#buffer;
    const sums = new Float64Array(3 * this.#bandStarts.length * hops);
    // Two windows to a period, with their middles a quarter of it from its ends.
    const firstOf = (hop: number): number =>
      Math.floor(start + (HOP_SLOTS * (hop + 0.5) - 0.5) * sps - this.#window.length / 2);
    // A DC spike may lie inside the band, where the window's leakage would cover too much of it.
    const middle = Math.min(
      firstOf(hops >> 1),
      this.#buffer.length - this.#dcSamples.length / width,
    );
    const dc = meansOf(this.#buffer.copy(Math.max(0, middle), this.#dcSamples), width);
    for (let hop = 0; hop < hops + 2; hop++) {
      this.#transform(firstOf(hop), dc, this.#spectra[hop % 3]);
      if (hop < 2) continue;
      const mean = this.#multiply(this.#spectra[hop % 3], this.#spectra[(hop - 2) % 3]);
      const isLong = firstOf(hop) - firstOf(hop - 2) > PERIOD * sps;
      this.#sumBands(this.#lagPhasors[Number(isLong)], LEAKAGE * mean, sums, hop - 2);
    }
    return sums;
  }

  #transform(first: number, dc: Float64Array, spectra: Float64Array[]): void {
    const window = this.#window;
    const samples = this.#buffer.copy(first, this.#samples);
    for (let antenna = 0; antenna < spectra.length; antenna++) {
      const spectrum = spectra[antenna].fill(0, 2 * window.length);
      for (let at = 0, from = 2 * antenna; at < window.length; at++, from += 2 * spectra.length) {
        spectrum[2 * at] = window[at] * (samples[from] - dc[2 * antenna]);
        spectrum[2 * at + 1] = window[at] * (samples[from + 1] - dc[2 * antenna + 1]);
      }
      this.#fft.transform(spectrum);
    }
  }

  /** Returns the mean energy of a bin. */
  #multiply(late: Float64Array[], early: Float64Array[]): number {
    const bins = this.#bins.fill(0);
    let total = 0;
    for (let antenna = 0; antenna < late.length; antenna++) {
      const a = late[antenna];
      const b = early[antenna];
      for (let at = 0, to = 3; at < a.length; at += 2, to += 3) {
        const energy =
          a[at] * a[at] + a[at + 1] * a[at + 1] + b[at] * b[at] + b[at + 1] * b[at + 1];
        bins[to] += a[at] * b[at] + a[at + 1] * b[at + 1];
        bins[to + 1] += a[at + 1] * b[at] - a[at] * b[at + 1];
        bins[to + 2] += energy;
        total += energy;
      }
    }
    return total / this.#size;
  }

  #sumBands(phasors: Float64Array, floor: number, sums: Float64Array, hop: number): void {
    const bins = this.#bins;
    const running = this.#running;
    const starts = this.#bandStarts;
    for (let at = 3, bin = 0; at < running.length; at += 3, bin += 2) {
      const scale = 1 / (bins[at - 1] + bins[at + 2] + bins[at + 5] + 3 * floor || 1);
      const re = scale * bins[at];
      const im = scale * bins[at + 1];
      running[at] = running[at - 3] + re * phasors[bin] - im * phasors[bin + 1];
      running[at + 1] = running[at - 2] + re * phasors[bin + 1] + im * phasors[bin];
      running[at + 2] = running[at - 1] + re * re + im * im;
    }
    for (let band = 0, to = 3 * starts.length * hop; band < starts.length; band++) {
      for (let at = 3 * starts[band]; at < 3 * starts[band] + 3; at++)
        sums[to++] = running[at + 3 * this.#bandBins] - running[at];
    }
  }

  /** In noise, each band's metric is exponential, with a mean near 1. */
  #bestBand(
    periods: Float64Array,
    place: number,
    metrics: Float64Array,
    peaks: Float64Array,
  ): void {
    const bands = this.#bandStarts.length;
    for (let band = 0; band < bands; band++) {
      let re = 0;
      let im = 0;
      let variance = 0;
      let at = 3 * (place * bands + band);
      for (let repeat = 0; repeat < SIGN_CHANGES.length; repeat++, at += 6 * bands) {
        re += SIGN_CHANGES[repeat] * periods[at];
        im += SIGN_CHANGES[repeat] * periods[at + 1];
        variance += periods[at + 2];
      }
      // A band of leakage alone must not be normalised back to life.
      const metric = (re * re + im * im) / (this.#correlation * (variance + 0.02));
      if (!(metric > metrics[place])) continue;
      metrics[place] = metric;
      peaks[3 * place] = re;
      peaks[3 * place + 1] = im;
      peaks[3 * place + 2] = band;
    }
  }
}

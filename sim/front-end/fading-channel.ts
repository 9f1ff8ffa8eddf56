// A channel that samples pass through, and that can change from slot to slot.
//
// Clarke's model has rays that arrive from all sides, each with the Doppler shift F·cos(angle). Their
// sum has the autocorrelation J0(2πF·lag). Over a short span, a few evenly spaced rays give that to
// many digits, and Gaussian amplitudes make the fading exactly Rayleigh. A long span takes 64 rays of
// equal power instead, so that each single run has the right mean power too.

import { correlate } from "../channel/correlation.ts";
import { addDirectPaths, drawChannels, type Fading, scatteredShare } from "../channel/fading.ts";
import type { Random } from "../channel/random.ts";
import { addProduct } from "./slots.ts";

const MAX_RAYS = 64;

export interface ChannelSettings {
  readonly fading: Fading;
  readonly tx: number;
  readonly rx: number;
  readonly gain: number;
  /** The largest Doppler shift over the slot rate. */
  readonly doppler?: number;
  /** The slots from one `restart` to the next, if they are known. */
  readonly span?: number;
  /** Samples a slot. */
  readonly sps?: number;
}

export class FadingChannel {
  /** That of the next sample. */
  readonly h: Float64Array;
  readonly #settings: ChannelSettings;
  readonly #rayCount: number;
  /** For each path and ray: its value, and the rotation that it makes in a slot. */
  readonly #rays: Float64Array;
  readonly #rotations: Float64Array;
  readonly #direct: Float64Array;
  /** The samples until the next slot. */
  #left = 0;

  constructor(settings: ChannelSettings) {
    const { tx, rx, doppler = 0, span = Number.POSITIVE_INFINITY } = settings;
    this.#settings = settings;
    this.h = new Float64Array(2 * tx * rx);
    this.#direct = this.h.slice();
    // n rays miss J0(x) by 2·J_2n(x).
    this.#rayCount = doppler && Math.min(Math.ceil(1.2 * Math.PI * doppler * span) + 4, MAX_RAYS);
    this.#rays = new Float64Array(this.h.length * this.#rayCount);
    this.#rotations = this.#rays.slice();
    this.#aimRays(() => 0.5);
  }

  /** Starts a channel that is independent of the last. */
  restart(random: Random): void {
    const { fading, gain, sps = 1 } = this.#settings;
    const [rays, count] = [this.#rays, this.#rayCount];
    if (count === 0) {
      drawChannels(fading, this.h.length, gain, random, this.h);
      return;
    }
    const size = gain * Math.sqrt(scatteredShare(fading) / count);
    if (count < MAX_RAYS) random.fillNormal(rays, size * Math.SQRT1_2);
    else {
      for (let at = 0; at < rays.length; at += 2)
        setPolar(rays, at, size, 2 * Math.PI * random.uniform());
      // No two paths may share a frequency, which would tie them together for good.
      this.#aimRays(() => random.uniform());
    }
    addDirectPaths(fading, gain, random, this.#direct.fill(0));
    this.#left = sps;
    this.#nextSlot();
  }

  /** Adds to y what arrives of the sent samples from `first` to `end`. */
  pass(
    sent: Float64Array,
    y: Float64Array,
    first = 0,
    end = sent.length / (2 * this.#settings.tx),
  ): void {
    const { tx, rx, sps = 1 } = this.#settings;
    if (this.#rayCount === 0) {
      addProduct(sent, this.h, tx, rx, y, first, end);
      return;
    }
    for (let at = first; at < end; ) {
      const count = Math.min(end - at, Math.ceil(this.#left));
      addProduct(sent, this.h, tx, rx, y, at, at + count);
      at += count;
      this.#left -= count;
      if (this.#left > 0) continue;
      this.#left += sps;
      this.#nextSlot();
    }
  }

  /** `offset` moves a path's angles by a share of their spacing. */
  #aimRays(offset: () => number): void {
    const [count, { doppler = 0 }] = [this.#rayCount, this.#settings];
    for (let at = 0; at < this.#rotations.length; ) {
      const own = offset();
      for (let ray = 0; ray < count; ray++, at += 2) {
        const shift = doppler * Math.cos((Math.PI * (ray + own)) / count);
        setPolar(this.#rotations, at, 1, 2 * Math.PI * shift);
      }
    }
  }

  #nextSlot(): void {
    const [h, rays, rotations, count] = [this.h, this.#rays, this.#rotations, this.#rayCount];
    for (let path = 0, at = 0; path < h.length; path += 2) {
      let sumRe = 0;
      let sumIm = 0;
      for (let ray = 0; ray < count; ray++, at += 2) {
        const re = rays[at];
        const im = rays[at + 1];
        sumRe += re;
        sumIm += im;
        rays[at] = re * rotations[at] - im * rotations[at + 1];
        rays[at + 1] = re * rotations[at + 1] + im * rotations[at];
      }
      h[path] = sumRe;
      h[path + 1] = sumIm;
    }
    const { correlation } = this.#settings.fading;
    if (correlation) correlate(h, h.length, correlation);
    for (let at = 0; at < h.length; at++) h[at] += this.#direct[at];
  }
}

function setPolar(values: Float64Array, at: number, size: number, phase: number): void {
  values[at] = size * Math.cos(phase);
  values[at + 1] = size * Math.sin(phase);
}

// The root raised cosine. Time is in slots, and its energy is 1.

import { ROLL_OFF, rootRaisedCosine } from "../../src/packet/pulse.ts";

/** It is cut this many slots each side of its middle. */
export const SPAN = 8;
/** The slope of the raised cosine one slot before its middle. */
export const NEIGHBOUR_SLOPE = Math.cos(Math.PI * ROLL_OFF) / (1 - 4 * ROLL_OFF ** 2);
/** The most that Σ|p(t + k)| reaches, rounded up: the peak that slots of size 1 can make. */
export const PEAK_GAIN = 1.61;

export function pulse(time: number): number {
  return Math.abs(time) > SPAN ? 0 : rootRaisedCosine(time);
}

/** Slots that one sample depends on. */
const TAPS = 2 * SPAN + 1;
/** Straight lines between this many points a slot follow the pulse to within 1e-6. */
const POINTS = 1024;

/**
 * Turns slots into samples, piece by piece. Slot k has its middle at sample (k + SPAN)·sps, and k
 * slots give ⌈k·sps⌉ samples. A whole `sps` has exact taps, and any other interpolates them.
 */
export class PulseShaper {
  readonly #sps: number;
  readonly #width: number;
  readonly #phases: number;
  /** The pulse, at `phases` points a slot. */
  readonly #table: Float64Array;
  readonly #taps = new Float64Array(TAPS);
  /** The last slots, whose pulses have not ended. */
  #past: Float64Array;
  #slots = 0;

  constructor(sps: number, antennas: number, gain: number) {
    const phases = Number.isInteger(sps) ? sps : POINTS;
    this.#sps = sps;
    this.#width = 2 * antennas;
    this.#phases = phases;
    this.#table = new Float64Array(TAPS * phases + 1).map(
      (_, at) => gain * pulse(at / phases - SPAN),
    );
    this.#past = new Float64Array(2 * SPAN * this.#width);
  }

  shape(slots: Float64Array): Float64Array {
    const [sps, width, taps, firstSlot] = [this.#sps, this.#width, this.#taps, this.#slots];
    const all = new Float64Array(this.#past.length + slots.length);
    all.set(this.#past);
    all.set(slots, this.#past.length);
    this.#slots += slots.length / width;
    let sample = Math.ceil(firstSlot * sps);
    const samples = new Float64Array((Math.ceil(this.#slots * sps) - sample) * width);
    for (let slot = firstSlot, at = 0; slot < this.#slots; slot++) {
      const newest = this.#past.length + (slot - firstSlot) * width;
      for (; sample < (slot + 1) * sps; sample++) {
        this.#setTaps((sample - slot * sps) * (this.#phases / sps));
        for (let rail = 0; rail < width; rail++) {
          let sum = 0;
          for (let tap = 0, from = newest + rail; tap < TAPS; tap++, from -= width)
            sum += taps[tap] * all[from];
          samples[at++] = sum;
        }
      }
    }
    this.#past = all.slice(slots.length);
    return samples;
  }

  /** For a sample that comes `phase` points of the table after the start of its slot. */
  #setTaps(phase: number): void {
    const [table, taps, phases] = [this.#table, this.#taps, this.#phases];
    const whole = Math.min(Math.floor(phase), phases - 1);
    for (let tap = 0, at = whole; tap < TAPS; tap++, at += phases)
      taps[tap] = table[at] + (phase - whole) * (table[at + 1] - table[at]);
    // The pulse ends in a step, which must not be interpolated.
    if (phase > 0) taps[TAPS - 1] = 0;
  }
}

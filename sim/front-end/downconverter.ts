// From samples to slots: takes off the DC and the frequency offset, and reads the matched filter at any instant.

import { pulse, SPAN } from "./pulse.ts";
import type { Tape } from "./sample-buffer.ts";

/** Instants between two samples. At 2 samples a slot, the nearest is within 1/1000 of a slot. */
const PHASES = 256;

/** How slots lie in the samples. */
export interface Tuning {
  /** The sample at the middle of slot 0, and the samples from one slot to the next. */
  origin: number;
  step: number;
  /** In cycles a sample. */
  frequency: number;
  /** The sample at which the phase is 0. */
  readonly anchor: number;
  readonly dc: Float64Array;
}

export class Tuner {
  readonly tape: Tape;
  readonly sps: number;
  readonly #reach: number;
  readonly #taps: Float64Array;
  #raw = new Float64Array(0);
  #mixed = new Float64Array(0);

  constructor(tape: Tape, sps: number) {
    const reach = SPAN * sps;
    this.tape = tape;
    this.sps = sps;
    this.#reach = reach;
    this.#taps = new Float64Array((PHASES + 1) * 2 * reach).map((_, at) => {
      const offset = (at % (2 * reach)) - reach + 1 - Math.floor(at / (2 * reach)) / PHASES;
      return pulse(offset / sps) / sps;
    });
  }

  tuningAt(origin: number, frequency = 0): Tuning {
    return {
      origin,
      step: this.sps,
      frequency,
      anchor: Math.round(origin),
      dc: new Float64Array(this.tape.width),
    };
  }

  /** Has the tape hold these slots, with room for the filter and for corrections of the timing. */
  hold({ origin, step }: Tuning, first: number, end: number): Promise<void> {
    return this.tape.hold(
      origin + first * step - 4 * this.#reach,
      origin + end * step + 4 * this.#reach,
    );
  }

  /** These slots of all antennas, in `out` if it is given. */
  slots(tuning: Tuning, first: number, count: number, out?: Float64Array): Float64Array {
    const { width } = this.tape;
    const start = tuning.origin + first * tuning.step;
    const from = Math.floor(start) - this.#reach + 1;
    const length = Math.ceil(count * tuning.step) + 2 * this.#reach + 1;
    if (this.#raw.length < length * width) {
      this.#raw = new Float64Array(length * width);
      this.#mixed = new Float64Array(2 * length);
    }
    this.tape.copy(from, this.#raw.subarray(0, length * width));
    const slots = out ?? new Float64Array(count * width);
    for (let rail = 0; rail < width; rail += 2) {
      this.#mix(tuning, from, length, rail);
      this.#filter(start - Math.floor(start), tuning.step, count, slots, rail);
    }
    return slots;
  }

  /** One antenna's samples, without the DC and the frequency offset. */
  #mix({ frequency, anchor, dc }: Tuning, from: number, length: number, rail: number): void {
    const raw = this.#raw;
    const mixed = this.#mixed;
    const { width } = this.tape;
    const turn = -2 * Math.PI * frequency;
    const stepRe = Math.cos(turn);
    const stepIm = Math.sin(turn);
    let re = Math.cos(turn * (from - anchor));
    let im = Math.sin(turn * (from - anchor));
    for (let to = 0, at = rail; to < 2 * length; to += 2, at += width) {
      const a = raw[at] - dc[rail];
      const b = raw[at + 1] - dc[rail + 1];
      mixed[to] = a * re - b * im;
      mixed[to + 1] = a * im + b * re;
      const next = re * stepRe - im * stepIm;
      im = re * stepIm + im * stepRe;
      re = next;
    }
  }

  #filter(fraction: number, step: number, count: number, slots: Float64Array, rail: number): void {
    const taps = this.#taps;
    const mixed = this.#mixed;
    const length = 2 * this.#reach;
    const { width } = this.tape;
    for (let slot = 0; slot < count; slot++) {
      const instant = fraction + slot * step;
      const whole = instant | 0;
      const row = (((instant - whole) * PHASES + 0.5) | 0) * length;
      let re = 0;
      let im = 0;
      // Four taps a turn, so that the sums wait less on one another.
      for (let tap = row, at = 2 * whole; tap < row + length; tap += 4, at += 8) {
        const a = taps[tap];
        const b = taps[tap + 1];
        const c = taps[tap + 2];
        const d = taps[tap + 3];
        re += a * mixed[at] + b * mixed[at + 2] + (c * mixed[at + 4] + d * mixed[at + 6]);
        im += a * mixed[at + 1] + b * mixed[at + 3] + (c * mixed[at + 5] + d * mixed[at + 7]);
      }
      slots[slot * width + rail] = re;
      slots[slot * width + rail + 1] = im;
    }
  }
}

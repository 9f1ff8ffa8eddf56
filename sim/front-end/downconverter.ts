// From samples to slots. An NCO takes off the frequency offset, and a polyphase bank of matched
// filters gives the output at any instant between two samples.

import { clamp } from "../../src/fixed/primitives.ts";
import { rootRaisedCosine } from "../../src/packet/pulse.ts";
import { SPAN } from "./pulse.ts";
import type { SampleBuffer } from "./sample-buffer.ts";

/** Filters in the bank for one slot's worth of delays, so the nearest is within 1/1000 of a slot. */
const PHASES_A_SLOT = 512;
/**
 * The filter is the pulse, continued for this many slots and faded out. Cut as short as the
 * transmitter's, it would let a strong tone beside the band in.
 */
const TAIL_SLOTS = 6;
/** The slots that are filtered at once. */
const GROUP = 4;

function matchedTap(time: number): number {
  const past = clamp((Math.abs(time) - SPAN) / TAIL_SLOTS, 0, 1);
  return rootRaisedCosine(time) * Math.cos((Math.PI / 2) * past) ** 2;
}

/** How slots lie in the samples. */
export interface SyncState {
  /** The sample at the middle of slot 0, and the samples from one slot to the next. */
  origin: number;
  step: number;
  /** In cycles a sample. */
  frequency: number;
  /** The sample at which the NCO's phase is 0. */
  readonly ncoOrigin: number;
  readonly dc: Float64Array;
  /** The samples are then conjugated, after the DC is taken off and before the NCO. */
  readonly isInverted: boolean;
}

export class Downconverter {
  readonly buffer: SampleBuffer;
  readonly sps: number;
  readonly #halfTaps: number;
  readonly #phases: number;
  /** Zeros stand between the filters, so that those of a group can run over the same samples. */
  readonly #row: number;
  readonly #taps: Float64Array;
  #raw = new Float64Array(0);
  #mixed = new Float64Array(0);

  constructor(buffer: SampleBuffer, sps: number) {
    const halfTaps = 2 * Math.ceil(((SPAN + TAIL_SLOTS - 1) * sps) / 2);
    const phases = Math.ceil(PHASES_A_SLOT / sps);
    this.#phases = phases;
    this.buffer = buffer;
    this.sps = sps;
    this.#halfTaps = halfTaps;
    const zeros = Math.ceil(GROUP * sps);
    const row = zeros + 2 * halfTaps;
    this.#row = row;
    this.#taps = new Float64Array((phases + 1) * row + zeros).map((_, at) => {
      const offset = (at % row) - zeros - halfTaps + 1 - Math.floor(at / row) / phases;
      return at % row < zeros ? 0 : matchedTap(offset / sps) / sps;
    });
  }

  syncAt(origin: number, frequency = 0, isInverted = false): SyncState {
    return {
      origin,
      step: this.sps,
      frequency,
      isInverted,
      ncoOrigin: Math.round(origin),
      dc: new Float64Array(this.buffer.width),
    };
  }

  /** Has the buffer hold these slots, with room for the filter and for corrections of the timing. */
  hold({ origin, step }: SyncState, first: number, end: number): Promise<void> {
    return this.buffer.hold(
      origin + first * step - 4 * this.#halfTaps,
      origin + end * step + 4 * this.#halfTaps,
    );
  }

  /** These slots of all antennas, in `out` if it is given. */
  slots(sync: SyncState, first: number, count: number, out?: Float64Array): Float64Array {
    const { width } = this.buffer;
    const start = sync.origin + first * sync.step;
    const from = Math.floor(start) - this.#halfTaps + 1;
    const length = Math.ceil((count + GROUP - 1) * sync.step) + 2 * this.#halfTaps + 1;
    if (this.#raw.length < length * width) {
      this.#raw = new Float64Array(length * width);
      this.#mixed = new Float64Array(2 * length);
    }
    this.buffer.copy(from, this.#raw.subarray(0, length * width));
    const slots = out ?? new Float64Array(count * width);
    for (let rail = 0; rail < width; rail += 2) {
      this.#mix(sync, from, length, rail);
      this.#filter(start - Math.floor(start), sync.step, count, slots, rail);
    }
    return slots;
  }

  /** One antenna's samples, without the DC, and mixed down by the NCO. */
  #mix(
    { frequency, ncoOrigin, dc, isInverted }: SyncState,
    from: number,
    length: number,
    rail: number,
  ): void {
    const raw = this.#raw;
    const mixed = this.#mixed;
    const { width } = this.buffer;
    const sign = isInverted ? -1 : 1;
    const dcRe = dc[rail];
    const dcIm = dc[rail + 1];
    const turn = -2 * Math.PI * frequency;
    const stepRe = Math.cos(turn);
    const stepIm = Math.sin(turn);
    let re = Math.cos(turn * (from - ncoOrigin));
    let im = Math.sin(turn * (from - ncoOrigin));
    for (let to = 0, at = rail; to < 2 * length; to += 2, at += width) {
      const a = raw[at] - dcRe;
      const b = sign * (raw[at + 1] - dcIm);
      mixed[to] = a * re - b * im;
      mixed[to + 1] = a * im + b * re;
      const next = re * stepRe - im * stepIm;
      im = re * stepIm + im * stepRe;
      re = next;
    }
  }

  /** The place in the bank of the tap that sample 0 would meet, for the slot at this instant. */
  #tapsAt(instant: number): number {
    const whole = instant | 0;
    const phase = ((instant - whole) * this.#phases + 0.5) | 0;
    return phase * this.#row + this.#row - 2 * this.#halfTaps - whole;
  }

  /** Loads take most of the time, so each sample that is loaded serves a group of slots. */
  #filter(fraction: number, step: number, count: number, slots: Float64Array, rail: number): void {
    const taps = this.#taps;
    const mixed = this.#mixed;
    const { width } = this.buffer;
    for (let slot = 0; slot < count; slot += GROUP) {
      const instant = fraction + slot * step;
      const a = this.#tapsAt(instant);
      const b = this.#tapsAt(instant + step);
      const c = this.#tapsAt(instant + 2 * step);
      const d = this.#tapsAt(instant + 3 * step);
      const end = ((instant + 3 * step) | 0) + 2 * this.#halfTaps;
      let aRe = 0;
      let aIm = 0;
      let bRe = 0;
      let bIm = 0;
      let cRe = 0;
      let cIm = 0;
      let dRe = 0;
      let dIm = 0;
      for (let at = instant | 0; at < end; at++) {
        const re = mixed[at << 1];
        const im = mixed[(at << 1) | 1];
        const aTap = taps[(a + at) | 0];
        const bTap = taps[(b + at) | 0];
        const cTap = taps[(c + at) | 0];
        const dTap = taps[(d + at) | 0];
        aRe += aTap * re;
        aIm += aTap * im;
        bRe += bTap * re;
        bIm += bTap * im;
        cRe += cTap * re;
        cIm += cTap * im;
        dRe += dTap * re;
        dIm += dTap * im;
      }
      const to = slot * width + rail;
      slots[to] = aRe;
      slots[to + 1] = aIm;
      if (slot + 1 === count) break;
      slots[to + width] = bRe;
      slots[to + width + 1] = bIm;
      if (slot + 2 === count) break;
      slots[to + 2 * width] = cRe;
      slots[to + 2 * width + 1] = cIm;
      if (slot + 3 === count) break;
      slots[to + 3 * width] = dRe;
      slots[to + 3 * width + 1] = dIm;
    }
  }
}

// Follows the sample clock, the carrier and the channel through a packet, one piece at a time.
//
// The clock has a second-order loop on Gardner's detector, which needs no decisions. Each estimate
// of H from pilots is blended into the last, and the rotation between them steers the NCO. Both
// loops have gains that fall as 4/n, which makes them fit a straight line to all that they have
// seen. The blend's gain rises again when the estimates differ by more than their noise explains.

import { clamp, multiplyQ15, type Scaled } from "../../fixed/primitives.ts";
import { phaseAfter, type SyncState } from "./acquisition.ts";
import { ratio, times } from "./arithmetic.ts";
import type { PacketBuffers, PacketKernels } from "./kernels.ts";
import type { PacketPlan } from "./plan.ts";

export interface Tracker {
  /** Starts on a new packet, whose preamble has been measured. Returns its ‖H‖², as `compare` does. */
  start(): number;
  /** Filters the next blocks into `y`, and moves on past them. */
  read(blocks: number): void;
  /** Sets the least gain of the next blend, and the factor from N0 to the noise of an estimate. */
  expect(gain: number, noise: Scaled): void;
  /** Blends in the estimate at the start of `h`. */
  update(steers: boolean): void;
  /** Gives blocks an H each: from that before the last update towards that after it, by Q11 steps. */
  spread(blocks: number, first: number, step: number): void;
  /** Gives blocks the preamble's H. */
  hold(blocks: number): void;
  ppm(): number;
}

export function createTracker(
  {
    tx,
    rx,
    sps,
    slots,
    maxBlocks,
    preambleGain,
    radianPerFrame,
    firstClockGain,
    restingPieces,
  }: PacketPlan,
  { results }: PacketBuffers,
  { mix, filter, decimate, compare, blend }: PacketKernels,
  sync: SyncState,
): Tracker {
  const size = 2 * tx * rx;
  const preamble = maxBlocks * size;
  /** Where in `h` the channel stands, before and after the last update. */
  let before = preamble + size;
  let after = before + size;
  /** How much longer a slot is than `sps`, in Q24 samples; at most 500 ppm. */
  let drift = 0;
  const maxDrift = 8389 * sps;
  /** The clock loop's gain for each slot, in Q20. It falls as 4/n over n slots, down to 4/4096. */
  let clockGain = 0;
  /** The next pieces in which the settled clock runs free, which halves the filter's work. */
  let rest = 0;
  let leastGain = 0;
  /** The mean squared difference between an estimate and the channel, and 1.5 times its noise. */
  let motion = 0;
  let stillness = 0;

  /** Measures the timing error on the half slots of a piece, and returns the time to add. */
  function steerClock(count: number): number {
    if (clockGain < 4096) rest = restingPieces;
    // In Q12: the share of the error that this piece corrects, for itself and those that rest.
    const weight = clockGain * count * (rest + 1);
    const share = weight < 1 << 20 ? weight >> 8 : 4096;
    const correction = (decimate(count) * share * sps) >> 8;
    const steeper = (3 * (correction >> 4) * clockGain) >> 11;
    drift = clamp(drift + steeper, 0 - maxDrift, maxDrift);
    if (clockGain > 1024) clockGain -= (clockGain * share) >> 14;
    return correction + ((steeper * count) >> 9);
  }

  return {
    start(): number {
      drift = motion = rest = 0;
      clockGain = firstClockGain;
      blend(after, 1, preamble, preamble, preambleGain, 0, 0);
      return compare(after, after);
    },
    read(blocks): void {
      const count = blocks * slots;
      const { time, frequency } = sync;
      const slip = (drift * count) >> 9;
      // The filter keeps one phase through a piece, which is right in its middle.
      const start = time + slip - (rest > 0 ? 0 : sps << 15);
      mix(
        start,
        count,
        sync.gainShift,
        sync.phase + frequency * ((start >> 16) - (time >> 16)),
        frequency,
      );
      let next = time + ((count * sps) << 16) + 2 * slip;
      if (rest > 0) {
        filter(start, count, 1, sync.sign);
        rest--;
      } else {
        filter(start, 2 * count + 1, 2, sync.sign);
        next += steerClock(count);
      }
      sync.time = next;
      sync.phase = phaseAfter(sync.phase, frequency, (next >> 16) - (time >> 16));
    },
    expect(gain, noise): void {
      leastGain = gain;
      stillness = 3 * (times(sync.noise, noise) >> 1) + 1;
    },
    update(steers): void {
      compare(after, 0);
      motion += (results[2] - motion) >> 3;
      const still = motion > stillness ? ratio(stillness, motion) : 4096;
      const needed = 2048 - ((still * still) >> 13);
      const gain = needed > leastGain ? needed : leastGain;
      if (steers) {
        // In Q15 radians a frame. With the blend, this makes a loop of the second order.
        const step = (results[3] * ((3 * gain * leastGain) >> 10) + 2048) >> 12;
        sync.frequency += sync.sign * ((multiplyQ15(radianPerFrame, step) + 32) >> 6);
        if (leastGain > 192) leastGain -= (leastGain * leastGain) >> 13;
      }
      const free = before;
      before = after;
      after = free;
      blend(after, 1, before, 0, 2048 - gain, gain, 0);
    },
    spread(blocks, first, step): void {
      blend(0, blocks, before, after, 2048 - first, first, step);
    },
    hold(blocks): void {
      blend(0, blocks, preamble, preamble, preambleGain, 0, 0);
    },
    ppm: () => (drift * 977 + (4096 << (sps >> 1)) * 2) >> (14 + (sps >> 1)),
  };
}

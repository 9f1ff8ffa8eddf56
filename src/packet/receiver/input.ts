// The ring of samples, with their DC and their level. Both are measured once in each hop of 128 slots.

import { clamp, magnitude } from "../../fixed/primitives.ts";
import { log2 } from "./arithmetic.ts";
import { type PacketBuffers, type PacketKernels, SIGNS_AT } from "./kernels.ts";
import type { PacketPlan } from "./plan.ts";

export interface Input {
  /** Takes in the hop that has just ended. */
  measure(): void;
  /** The shift that brings the peak of the last 2 or 3 hops under 2^11, with 15 dB left above it. */
  gainShift(hops: number): number;
  /** Mixes and filters `count` outputs from this time, 1 or 2 a slot, with the NCO starting at 0. */
  downconvert(
    time: number,
    count: number,
    perSlot: number,
    shift: number,
    frequency: number,
    sign: number,
  ): void;
  /**
   * A signal's own mean blurs the DC. So this takes it from the silence before the preamble that
   * starts at this time, if that is the better estimate. `power` is the signal's, as a log2 in Q8.
   */
  measureGap(time: number, shift: number, power: number): void;
  reset(): void;
}

export function createInput(
  { rx, sps }: PacketPlan,
  { ring, levels, products, folded }: PacketBuffers,
  { followDc, mix, filter, fold }: PacketKernels,
): Input {
  const width = 2 * rx;
  /** The DC is the mean of this many hops, up to 128. The notch that this makes costs under −42 dB. */
  let hops = 0;
  /** The hops since the start, up to 5. */
  let age = 0;
  let peak = 0;
  let lastPeak = 0;
  let olderPeak = 0;
  const input: Input = {
    measure(): void {
      if (age < 5) age++;
      olderPeak = lastPeak;
      lastPeak = peak;
      peak = levels[2 * width];
      // The quiet before a strong signal has told more about the DC than the signal can.
      if (hops < 128) hops = hops > 0 && peak >> 2 > lastPeak ? 128 : hops + 1;
      // A signal's mean stays under 1/16 of its peak. Beyond that, the DC itself has moved.
      if (followDc(31 - Math.clz32(hops), (peak + 4) << 10)) hops = 1;
    },
    gainShift: (count) => 32 - Math.clz32(peak | lastPeak | (count > 2 ? olderPeak : 1) | 1),
    downconvert(time, count, perSlot, shift, frequency, sign): void {
      mix(time, count >> (perSlot - 1), shift, 0, frequency);
      filter(time, count, perSlot, sign);
    },
    measureGap(time, shift, power): void {
      input.downconvert(time - ((22 * sps) << 16), 16, 1, shift, 0, 1);
      // A quarter of a slot's energy, and of that of the slots' mean.
      const total = fold(0, 16, 1, 0, 1, SIGNS_AT.header, 0, 32768) >> 4;
      const mean = fold(0, 1, 1, 1, 16, SIGNS_AT.header, 0, 2048);
      // Before the first sample the ring holds zeros, which may confirm a DC of 0 but not prove it.
      const isProven = mean > (total - mean) >> 1 && (age > 4 || time > (26 * sps) << 16);
      // The mean of 16 slots of noise is worth this log2 of hops of the signal.
      const worth = ((power - log2(isProven ? magnitude(total - mean) | 1 : total | 1)) >> 8) - 5;
      if (!isProven && worth < 31 - Math.clz32(hops)) return;
      hops = 1 << clamp(worth, 0, 7);
      for (let rail = 0; rail < width; rail++)
        levels[rail] = clamp(levels[rail] + (folded[rail] << (shift + 3)), -1 << 29, (1 << 29) - 1);
    },
    reset(): void {
      ring.fill(0);
      levels.fill(0);
      products.fill(0);
      age = hops = peak = lastPeak = olderPeak = 0;
    },
  };
  return input;
}

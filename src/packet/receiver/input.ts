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
  /** `downconvert` for a first output at this time, with the NCO's phase at the time's whole sample. */
  filter(
    time: number,
    count: number,
    stride: number,
    shift: number,
    phase: number,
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
  { rx, sps, ringSamples }: PacketPlan,
  { ring, levels, products, folded }: PacketBuffers,
  { downconvert, fold }: PacketKernels,
): Input {
  const width = 2 * rx;
  /** A hop's sum, shifted by this, is its mean in Q14. */
  const meanShift = sps === 2 ? 6 : 5;
  const lead = 4 * sps - 1;
  /** The DC is the mean of this many hops, up to 128. The notch that this makes costs under −42 dB. */
  let hops = 0;
  /** How far each rail's last few hops lie from its DC. */
  const biases = new Int32Array(width);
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
      levels[2 * width] = 0;
      // The quiet before a strong signal has told more about the DC than the signal can.
      if (hops < 128) hops = hops > 0 && peak >> 2 > lastPeak ? 128 : hops + 1;
      const slowness = 31 - Math.clz32(hops);
      const jump = (peak + 4) << 10;
      for (let rail = 0; rail < width; rail++) {
        const dc = levels[rail];
        const error = (levels[width + rail] << meanShift) - dc;
        const bias = biases[rail] - (biases[rail] >> 2) + (error >> 2);
        levels[width + rail] = 0;
        // A signal's mean stays under 1/16 of its peak, so the DC itself has moved.
        const hasJumped = bias > jump || bias < 0 - jump;
        levels[rail] = dc + (hasJumped ? error : error >> slowness);
        biases[rail] = hasJumped ? 0 : bias;
        if (hasJumped) hops = 1;
      }
    },
    gainShift: (count) => 32 - Math.clz32(peak | lastPeak | (count > 2 ? olderPeak : 1) | 1),
    filter(time, count, stride, shift, phase, frequency, sign): void {
      const first = (time >> 16) - lead;
      // The polyphase filter has 64 phases a slot.
      const tap =
        (1 << (meanShift - 1)) - (((time & 0xffff) + (0x10000 >> meanShift)) >> (17 - meanShift));
      const from = (first + 2 * ringSamples) % ringSamples;
      const start = (phase - lead * frequency) & 0xffffff;
      downconvert(from, count, stride, tap, shift, start, frequency, sign);
    },
    measureGap(time, shift, power): void {
      input.filter(time - ((22 * sps) << 16), 16, sps, shift, 0, 0, 1);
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
      biases.fill(0);
      age = hops = peak = lastPeak = olderPeak = 0;
    },
  };
  return input;
}

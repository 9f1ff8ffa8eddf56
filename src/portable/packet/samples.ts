// The packet receiver's kernels that run for each sample.
//
// Why nothing overflows. The mixer's input is held to ±12,000 on each rail, so its output is under
// 17,000 in size. The sizes of a filter's taps add up to under 1.6, so every filtered sample is
// under 27,200 in size, and the product of two is under 2^29.5. The other kernels build on that.

import { clamp } from "../../fixed/primitives.ts";
import { ratio } from "../../packet/receiver/arithmetic.ts";
import { MIXED_AT, type PacketBuffers, type PacketKernels } from "../../packet/receiver/kernels.ts";
import type { PacketPlan } from "../../packet/receiver/plan.ts";

export function createSampleKernels(
  { rx, sps, ringSamples, slotShift }: PacketPlan,
  { samples, ring, levels, taps, sines, y }: PacketBuffers,
): Pick<PacketKernels, "intake" | "followDc" | "mix" | "filter" | "decimate"> {
  const width = 2 * rx;
  /** The filter reaches this many samples back. It has 64 phases a slot, or 2^phaseBits a sample. */
  const lead = 4 * sps - 1;
  const phaseBits = sps === 2 ? 5 : 4;
  const half = 1 << (slotShift - 1);
  return {
    intake(from, count, to) {
      let peak = levels[2 * width];
      for (let rail = 0; rail < width; rail++) {
        const dc = levels[rail] >> 14;
        let sum = levels[width + rail];
        for (let at = rail; at < count * width; at += width) {
          const value = samples[from * width + at];
          ring[to * width + at] = value;
          sum += value;
          // Only the peak's top bit is used.
          peak |= (value - dc) ^ ((value - dc) >> 31);
        }
        levels[width + rail] = sum;
      }
      levels[2 * width] = peak;
    },

    followDc(slowness, jump) {
      let hasJumped = 0;
      for (let rail = 0; rail < width; rail++) {
        const at = 2 * width + 1 + rail;
        const error = (levels[width + rail] << (sps === 2 ? 6 : 5)) - levels[rail];
        const bias = levels[at] - (levels[at] >> 2) + (error >> 2);
        const isFar = bias > jump || bias < 0 - jump;
        levels[rail] += isFar ? error : error >> slowness;
        levels[width + rail] = 0;
        levels[at] = isFar ? 0 : bias;
        if (isFar) hasJumped = 1;
      }
      levels[2 * width] = 0;
      return hasJumped;
    },

    mix(time, slots, shift, phase, frequency) {
      for (let rail = 0; rail < width; rail += 2) {
        const dcRe = levels[rail] >> 3;
        const dcIm = levels[rail + 1] >> 3;
        let sample = ((time >> 16) - lead + 2 * ringSamples) % ringSamples;
        let nco = (phase - lead * frequency) & 0xffffff;
        for (let to = MIXED_AT; to < MIXED_AT + (slots + 8) * sps; to++) {
          const at = sample * width + rail;
          const re = clamp(((ring[at] << 11) - dcRe) >> shift, -12000, 12000);
          const im = clamp(((ring[at + 1] << 11) - dcIm) >> shift, -12000, 12000);
          const sin = sines[nco >> 15];
          const cos = sines[(nco >> 15) + 128];
          y[to * width + rail] = (re * cos + im * sin) >> 14;
          y[to * width + rail + 1] = (im * cos - re * sin) >> 14;
          nco = (nco + frequency) & 0xffffff;
          sample = sample + 1 < ringSamples ? sample + 1 : 0;
        }
      }
    },

    filter(time, count, perSlot, sign) {
      const tap =
        (1 << phaseBits) - (((time & 0xffff) + (0x8000 >> phaseBits)) >> (16 - phaseBits));
      for (let output = 0; output < count; output++) {
        for (let rail = 0; rail < width; rail += 2) {
          const first = (MIXED_AT + output * (sps >> (perSlot - 1))) * width + rail;
          let re = 8192;
          let im = 8192;
          for (let at = 0; at < 8 * sps; at++) {
            re += taps[tap + (at << phaseBits)] * y[first + at * width];
            im += taps[tap + (at << phaseBits)] * y[first + at * width + 1];
          }
          y[output * width + rail] = re >> 14;
          y[output * width + rail + 1] = sign * (im >> 14);
        }
      }
    },

    decimate(count) {
      let error = 0;
      let energy = 0;
      for (let slot = 0; slot < count; slot++) {
        for (let rail = 0; rail < width; rail += 2) {
          const at = (2 * slot + 1) * width + rail;
          const re = y[at];
          const im = y[at + 1];
          const riseRe = y[at + width] - y[at - width];
          const riseIm = y[at + width + 1] - y[at - width + 1];
          y[slot * width + rail] = re;
          y[slot * width + rail + 1] = im;
          error += (re * riseRe + im * riseIm + half) >> slotShift;
          energy += (re * re + im * im + half) >> slotShift;
        }
      }
      return ratio(error, energy);
    },
  };
}

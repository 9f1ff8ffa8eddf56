// The packet receiver's kernels that run for each sample.
//
// Why nothing overflows. The mixer's input is held to ±12,000 on each rail, so its output is under
// 17,000 in size. The sizes of a filter's taps add up to under 1.6, so every filtered sample is
// under 27,200 in size, and the product of two is under 2^29.5. The other kernels build on that.

import { clamp } from "../../fixed/primitives.ts";
import type { PacketBuffers, PacketKernels } from "../../packet/receiver/kernels.ts";
import type { PacketPlan } from "../../packet/receiver/plan.ts";

export function createSampleKernels(
  { rx, sps, ringSamples, slotShift }: PacketPlan,
  { samples, ring, levels, taps, sines, window, filtered, y, results }: PacketBuffers,
): Pick<PacketKernels, "intake" | "downconvert" | "decimate"> {
  const width = 2 * rx;
  const length = 8 * sps;
  const tapStep = sps === 2 ? 32 : 16;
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

    downconvert(from, count, stride, tap, shift, phase, frequency, sign) {
      for (let rail = 0; rail < width; rail += 2) {
        const dcRe = levels[rail] >> 3;
        const dcIm = levels[rail + 1] >> 3;
        let sample = from;
        let nco = phase;
        let place = 0;
        for (let output = 0; output < count; output++) {
          for (let fresh = output === 0 ? length : stride; fresh > 0; fresh--) {
            const at = sample * width + rail;
            const re = clamp(((ring[at] << 11) - dcRe) >> shift, -12000, 12000);
            const im = clamp(((ring[at + 1] << 11) - dcIm) >> shift, -12000, 12000);
            const sin = sines[nco >> 15];
            const cos = sines[(nco >> 15) + 128];
            window[place] = window[place + 2 * length] = (re * cos + im * sin + 8192) >> 14;
            window[place + 1] = window[place + 2 * length + 1] = (im * cos - re * sin + 8192) >> 14;
            place = (place + 2) & (2 * length - 1);
            nco = (nco + frequency) & 0xffffff;
            sample = sample + 1 < ringSamples ? sample + 1 : 0;
          }
          let re = 8192;
          let im = 8192;
          for (let at = 0; at < length; at++) {
            re += taps[tap + at * tapStep] * window[place + 2 * at];
            im += taps[tap + at * tapStep] * window[place + 2 * at + 1];
          }
          filtered[output * width + rail] = re >> 14;
          filtered[output * width + rail + 1] = sign * (im >> 14);
        }
      }
    },

    decimate(count) {
      let error = 0;
      let energy = 0;
      for (let slot = 0; slot < count; slot++) {
        for (let rail = 0; rail < width; rail += 2) {
          const at = (2 * slot + 1) * width + rail;
          const re = filtered[at];
          const im = filtered[at + 1];
          const riseRe = filtered[at + width] - filtered[at - width];
          const riseIm = filtered[at + width + 1] - filtered[at - width + 1];
          y[slot * width + rail] = re;
          y[slot * width + rail + 1] = im;
          error += (re * riseRe + im * riseIm + half) >> slotShift;
          energy += (re * re + im * im + half) >> slotShift;
        }
      }
      results[0] = energy;
      return error;
    },
  };
}

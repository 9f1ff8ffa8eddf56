// The packet receiver's kernels on estimates of H. A product of two values is at most 2^30, and
// `channelShift` keeps the sums of all of them within that.

import { clamp, INT16_MAX } from "../../fixed/primitives.ts";
import { ratio } from "../../packet/receiver/arithmetic.ts";
import type { PacketBuffers, PacketKernels } from "../../packet/receiver/kernels.ts";
import type { PacketPlan } from "../../packet/receiver/plan.ts";

export function createChannelKernels(
  { tx, rx, channelShift }: PacketPlan,
  { h, results }: PacketBuffers,
): Pick<PacketKernels, "compare" | "blend"> {
  const size = 2 * tx * rx;
  return {
    compare(a, b) {
      let power = 0;
      let re = 0;
      let im = 0;
      let distance = 0;
      for (let at = 0; at < size; at++) {
        const own = h[a + at];
        const miss = clamp(own - h[b + at], 0 - INT16_MAX, INT16_MAX);
        const cross = (own * h[b + (at ^ 1)]) >> channelShift;
        power += (own * own) >> channelShift;
        re += (own * h[b + at]) >> channelShift;
        im += at & 1 ? 0 - cross : cross;
        distance += (miss * miss) >> channelShift;
      }
      results[0] = re;
      results[1] = im;
      results[2] = distance;
      results[3] = ratio(im, power);
      return power;
    },

    // The sizes of the two weights add up to at most 2^15.
    blend(to, count, a, b, weightA, weightB, step) {
      for (let block = 0; block < count; block++) {
        for (let at = 0; at < size; at++) {
          const sum = h[a + at] * (weightA - block * step) + h[b + at] * (weightB + block * step);
          h[to + block * size + at] = clamp((sum + 1024) >> 11, 0 - INT16_MAX, INT16_MAX);
        }
      }
    },
  };
}

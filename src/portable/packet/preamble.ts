// The packet receiver's kernels that find and measure a preamble. `packet/receiver/acquisition.ts`
// gives the method, and `samples.ts` the bound on their input.

import { headroom, magnitude } from "../../fixed/primitives.ts";
import { reciprocal } from "../../fixed/reciprocal.ts";
import { PREAMBLE_SIGNS, preamblePhase } from "../../packet/format.ts";
import type { PacketBuffers, PacketKernels } from "../../packet/receiver/kernels.ts";
import type { PacketPlan } from "../../packet/receiver/plan.ts";

export function createPreambleKernels(
  { tx, rx }: PacketPlan,
  { sines, signs, y, products, folded, turned, h, results }: PacketBuffers,
): Pick<PacketKernels, "search" | "fold" | "match"> {
  const width = 2 * rx;
  const phases = new Uint8Array(16 * tx).map((_, at) => preamblePhase(at & 15, at >> 4));

  /** Half a period times the one a period before it, brought to a size of about 256. */
  function addProduct(half: number): void {
    let re = 0;
    let im = 0;
    for (let early = 8 * half * width; early < 8 * (half + 1) * width; early += 2) {
      const late = early + 16 * width;
      re += (y[late] * y[early] + y[late + 1] * y[early + 1]) >> 6;
      im += (y[late + 1] * y[early] - y[late] * y[early + 1]) >> 6;
    }
    // The larger part and 3/8 of the smaller are within 7% of the size.
    const a = magnitude(re);
    const b = magnitude(im);
    const size = a < b ? b + (a >> 2) + (a >> 3) : a + (b >> 2) + (b >> 3);
    const up = headroom(size);
    const inverse = reciprocal((size << up) >> 15, 0);
    products[58 + 2 * half] = (((re << up) >> 16) * inverse) >> 21;
    products[59 + 2 * half] = (((im << up) >> 16) * inverse) >> 21;
  }

  return {
    search() {
      let best = -1;
      for (let half = 0; half < 16; half++) {
        addProduct(half);
        let re = 0;
        let im = 0;
        for (let period = 0, at = 2 * half; period < 15; period++, at += 4) {
          const sign = PREAMBLE_SIGNS[period] * PREAMBLE_SIGNS[period + 1];
          re += sign * (products[at] + products[at + 2]);
          im += sign * (products[at + 1] + products[at + 3]);
        }
        if (re * re + im * im <= best) continue;
        best = re * re + im * im;
        results[0] = half;
        results[1] = re;
        results[2] = im;
      }
      for (let at = 0; at < 58; at++) products[at] = products[at + 32];
      return best;
    },

    fold(from, length, step, spacing, repeats, firstSign, turn, weight) {
      let energy = 0;
      for (let sample = 0; sample < length; sample++) {
        for (let rail = 0; rail < width; rail += 2) {
          let re = 8;
          let im = 8;
          for (let repeat = 0; repeat < repeats; repeat++) {
            const at = (from + sample * step + repeat * spacing) * width + rail;
            const angle = (((repeat * turn) >> 15) + signs[firstSign + repeat]) & 511;
            re += (y[at] * sines[angle + 128] + y[at + 1] * sines[angle]) >> 10;
            im += (y[at + 1] * sines[angle + 128] - y[at] * sines[angle]) >> 10;
          }
          re = ((re >> 4) * weight + 16384) >> 15;
          im = ((im >> 4) * weight + 16384) >> 15;
          folded[sample * width + rail] = re;
          folded[sample * width + rail + 1] = im;
          energy += (re * re + im * im + 2) >> 2;
          if (energy > 1 << 30) energy = 1 << 30;
        }
      }
      return energy;
    },

    match(from, count, turn, to) {
      for (let sample = 0; sample < count + 30; sample++) {
        const angle = ((sample * turn) >> 15) & 511;
        for (let at = sample * width; at < (sample + 1) * width; at += 2) {
          const re = folded[from * width + at];
          const im = folded[from * width + at + 1];
          turned[at] = (re * sines[angle + 128] + im * sines[angle] + 8192) >> 14;
          turned[at + 1] = (im * sines[angle + 128] - re * sines[angle] + 8192) >> 14;
        }
      }
      let best = -1;
      // An even `place` is plain, and the odd one after it is inverted.
      for (let place = 0; place < 2 * count; place++) {
        let energy = 0;
        for (let antenna = 0; antenna < tx; antenna++) {
          for (let rail = 0; rail < width; rail += 2) {
            let re = 8;
            let im = 8;
            for (let slot = 0; slot < 16; slot++) {
              const at = ((place >> 1) + 2 * slot) * width + rail;
              const sent = phases[16 * antenna + slot];
              const phase = place & 1 ? 4 - sent : sent;
              const sign = phase & 2 ? -1 : 1;
              re += sign * turned[at + (phase & 1)];
              im += sign * (phase & 1 ? 0 - turned[at] : turned[at + 1]);
            }
            re >>= 4;
            im >>= 4;
            energy += (re * re + im * im) >> 6;
            if (place & 1) continue;
            h[to + antenna * width + rail] = re;
            h[to + antenna * width + rail + 1] = im;
          }
        }
        if (energy <= best) continue;
        best = energy;
        results[0] = place;
      }
      return best;
    },
  };
}

// `api/noise-average.ts` in C. That file gives the method and the bounds.

import { MAX_NOISE_FRAMES } from "../api/formats.ts";

export function noiseAverageType(name: string): string {
  return `/* N0 and its average. Set frames and zero the rest, at first and to start the average again. */
typedef struct {
  int32_t noise[2]; /* N0 is noise[0] * 2^noise[1] in squared LSBs of y. */
  int32_t frames; /* From 1 to ${MAX_NOISE_FRAMES}. Any other value counts as the nearest of these. */
  int32_t count, previous, high, low;
} ${name}_noise_average;`;
}

export function noiseAverageFunction(name: string): string {
  return `/* The mean of this group's estimates, filled up with copies of the previous group's mean. */
static int32_t ${name}_average_noise(${name}_noise_average *average, int32_t estimate)
{
  const int32_t frames = average->frames > ${MAX_NOISE_FRAMES} ? ${MAX_NOISE_FRAMES} : average->frames;
  const int32_t count = ++average->count, previous = average->previous;
  const int32_t copies = previous > 0 && frames > count ? frames - count : 0;
  const int32_t terms = count + copies;
  // The sum is in two halves, each under 2^27.
  average->high += estimate >> 15;
  average->low += estimate & 0x7fff;
  const int32_t low = average->low + copies * (previous & 0x7fff) + (terms >> 1);
  const int32_t high = average->high + copies * (previous >> 15) + (low >> 15);
  // Long division: the sum's low 31 bits leave at the top as the quotient's enter at the bottom.
  int32_t remainder = high >> 16, bits = ((high & 0xffff) << 15) | (low & 0x7fff);
  for (int32_t step = 0; step < 31; step++) {
    remainder = (remainder << 1) | (bits >> 30);
    bits = (bits & 0x3fffffff) << 1;
    if (remainder >= terms) {
      remainder -= terms;
      bits |= 1;
    }
  }
  if (count >= frames) {
    average->previous = bits;
    average->count = average->high = average->low = 0;
  }
  return bits;
}
`;
}

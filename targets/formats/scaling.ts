import { clamp, INT16_MAX } from "../../src/fixed/primitives.ts";

export function isInt16(values: Float64Array): boolean {
  return values.every((value) => value === (value << 16) >> 16);
}

/** Scales one row or frame until its largest value is `top`, and returns the factor used. */
export function toInt16(values: Float64Array, words: Int16Array, top = INT16_MAX): number {
  let peak = 0;
  for (let at = 0; at < values.length; at++)
    if (Math.abs(values[at]) > peak) peak = Math.abs(values[at]);
  peak ||= top;
  // Divided first: top/peak overflows for the smallest doubles.
  for (let at = 0; at < values.length; at++) words[at] = Math.round((values[at] / peak) * top);
  return top / peak;
}

/** N0 in the squared LSBs of samples that were scaled by this factor. */
export function scaledVariance(variance: number, factor: number): number {
  return clamp(variance * factor * factor, Number.MIN_VALUE, Number.MAX_VALUE);
}

/** Below this peak, rounding Ĥ to whole LSBs begins to cost. */
const WEAK_PEAK = 1024;

/** 16-bit values as they are, or if they are weak, shifted up as far as `top`. Returns the factor. */
export function normalizeInt16(values: Float64Array, words: Int16Array, top: number): number {
  words.set(values);
  let peak = 0;
  for (let at = 0; at < words.length && peak < WEAK_PEAK; at++)
    peak = Math.max(peak, Math.abs(words[at]));
  if (peak >= WEAK_PEAK || peak === 0) return 1;
  const shift = Math.floor(Math.log2(top / peak));
  for (let at = 0; at < words.length; at++) words[at] <<= shift;
  return 1 << shift;
}

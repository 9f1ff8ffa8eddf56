// A decoder's buffers, and N0 as its kernels read it.

import { ConfigError, show } from "../fixed/checks.ts";
import type { Layout, OutputArray } from "./interface.ts";

export interface Buffers {
  readonly h: Int16Array;
  readonly y: Int16Array;
  readonly out: OutputArray;
}

/** The elements of `out` that this many blocks fill. */
export function outputLength(layout: Layout, blocks: number): number {
  const values = blocks * layout.outputSize;
  return layout.output === "bits" ? (values + 7) >> 3 : values;
}

/** The channels in the h of this many blocks. Block b uses the one numbered b modulo this. */
export function channelCount(layout: Layout, blocks: number): number {
  return layout.channel === "per-block" ? blocks : (layout.carriers ?? 1);
}

export function createBuffers(layout: Layout, blocks: number, pilotBlocks = 0): Buffers {
  const length = outputLength(layout, blocks);
  return {
    h: new Int16Array(layout.channelSize * channelCount(layout, blocks)),
    y: new Int16Array(layout.blockSize * (pilotBlocks + blocks)),
    out: layout.output === "bits" ? new Uint8Array(length) : new Int16Array(length),
  };
}

/**
 * Writes N0 as noise[0] · 2^noise[1]: a positive int32, and an int8. A 32-bit integer is taken as
 * it is, with no floating point.
 */
export function setNoise(noise: Int32Array, variance: number): number {
  if (!Number.isFinite(variance) || variance <= 0) {
    throw new ConfigError(`noiseVariance must be a number above 0, not ${show(variance)}`);
  }
  let mantissa = variance;
  let exponent = 0;
  if (variance !== (variance | 0)) {
    for (; mantissa >= 1 << 30 && exponent < 127; exponent++) mantissa /= 2;
    for (; mantissa < 1 << 29 && exponent > -128; exponent--) mantissa *= 2;
    mantissa = Math.min(Math.max(mantissa, 1), 1 << 30);
  }
  noise[0] = mantissa;
  noise[1] = exponent;
  return variance;
}

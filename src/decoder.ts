// What the three back ends share: the buffers, and the checks made before a kernel runs.

import { ConfigError, checkInteger, show } from "./checks.ts";
import type { ChannelMode, Output } from "./config.ts";

/** Keeps every index and byte count under 2^31. */
export const MAX_BLOCKS = 2097152;
/** Fraction bits of the `symbols` and `llr` outputs. */
export const SYMBOL_Q = 12;
export const LLR_Q = 4;

/** The shape of a decoder's buffers. */
export interface Layout {
  readonly channel: ChannelMode;
  readonly output: Output;
  /** Values in one H. */
  readonly channelSize: number;
  /** Values in one block of y. */
  readonly blockSize: number;
  /** Bits, symbol parts or LLRs from one block. */
  readonly outputSize: number;
}

export interface BufferOptions {
  /** The most blocks that one call may decode. */
  readonly maxBlocks: number;
  /** The first value of `Decoder.noiseVariance`. Default 1. */
  readonly noiseVariance?: number;
}

export type OutputArray<O extends Output = Output> = O extends "bits" ? Uint8Array : Int16Array;

export interface Decoder<O extends Output = Output> {
  /** re, im of h[tx][rx], row by row; one H, or one for each block. */
  readonly h: Int16Array;
  /** re, im of y[slot][rx], row by row, block after block; in the same Q format as h. */
  readonly y: Int16Array;
  /** bits: packed, the first in the top of byte 0. symbols: re, im in Q12. llr: Q4. */
  readonly out: OutputArray<O>;
  readonly layout: Layout;
  readonly maxBlocks: number;
  /** N0 for `llr`: the complex noise variance, in squared LSBs of y. May change between calls. */
  noiseVariance: number;
  /** Decodes the first `blocks` blocks of y, and returns how many of them had an all-zero H. */
  decode(blocks: number): number;
}

export interface Buffers {
  readonly h: Int16Array;
  readonly y: Int16Array;
  readonly out: OutputArray;
}

/** Returns the number of erased blocks. N0 is noise · 2^noiseExponent, the exponent an int8. */
export type Kernel = (blocks: number, noise: number, noiseExponent: number) => number;
export type KernelFactory = (buffers: Buffers) => Kernel;

/** The elements of `out` that this many blocks fill. */
export function outputLength(layout: Layout, blocks: number): number {
  const values = blocks * layout.outputSize;
  return layout.output === "bits" ? (values + 7) >> 3 : values;
}

export function createBuffers(layout: Layout, blocks: number): Buffers {
  const length = outputLength(layout, blocks);
  return {
    h: new Int16Array(layout.channelSize * (layout.channel === "per-block" ? blocks : 1)),
    y: new Int16Array(layout.blockSize * blocks),
    out: layout.output === "bits" ? new Uint8Array(length) : new Int16Array(length),
  };
}

export function assembleDecoder<O extends Output>(
  layout: Layout,
  options: BufferOptions,
  createKernel: KernelFactory,
): Decoder<O> {
  const maxBlocks = checkInteger("maxBlocks", options?.maxBlocks, 1, MAX_BLOCKS);
  let variance = 1;
  let noise = 1;
  let noiseExponent = 0;

  function setNoiseVariance(value: number): void {
    if (!Number.isFinite(value) || value <= 0) {
      throw new ConfigError(`noiseVariance must be a number above 0, not ${show(value)}`);
    }
    variance = value;
    noise = value;
    noiseExponent = 0;
    // A 32-bit integer is taken as it is, with no floating point.
    if (value !== (value | 0)) {
      for (; noise >= 1 << 30 && noiseExponent < 127; noiseExponent++) noise /= 2;
      for (; noise < 1 << 29 && noiseExponent > -128; noiseExponent--) noise *= 2;
      noise = Math.min(Math.max(noise, 1), 1 << 30);
    }
    noise |= 0;
  }

  setNoiseVariance(options.noiseVariance ?? 1);
  const buffers = createBuffers(layout, maxBlocks);
  const kernel = createKernel(buffers);
  return Object.freeze({
    h: buffers.h,
    y: buffers.y,
    out: buffers.out as OutputArray<O>,
    layout,
    maxBlocks,
    get noiseVariance(): number {
      return variance;
    },
    set noiseVariance(value: number) {
      setNoiseVariance(value);
    },
    decode(blocks: number): number {
      const count = blocks | 0;
      // A call costs XS as much as this whole test, so the full check runs only off the fast path.
      if (count === blocks && count > 0 && count <= maxBlocks) {
        return kernel(count, noise, noiseExponent);
      }
      checkInteger("blocks", blocks, 0, maxBlocks);
      return 0;
    },
  });
}

import { checkInteger, createBlockCheck, createBufferCheck } from "../fixed/checks.ts";
import { type Buffers, createBuffers, setNoise } from "./buffers.ts";
import { MAX_BLOCKS } from "./formats.ts";
import type { BufferOptions, Decoder, Layout, Output, OutputArray } from "./interface.ts";

export interface KernelContext extends Buffers {
  readonly maxBlocks: number;
  /** N0, as `setNoise` writes it. */
  readonly noise: Int32Array;
  /** Throws unless the count is from 0 to `maxBlocks`; returns it as an XS integer. */
  readonly checkBlocks: (blocks: number) => number;
  /** Throws if a buffer is detached. A kernel whose caller has seen to that is given none. */
  readonly checkBuffers?: () => void;
}

/** Makes `decode` itself. In XS a wrapper around it would cost as much as 40 native blocks. */
export type KernelFactory = (context: KernelContext) => Decoder["decode"];

export function createContext(
  layout: Layout,
  options: BufferOptions,
  pilotBlocks = 0,
  noise: Int32Array = new Int32Array(2),
): KernelContext {
  const maxBlocks = checkInteger("maxBlocks", options?.maxBlocks, 1, MAX_BLOCKS);
  const { h, y, out } = createBuffers(layout, maxBlocks, pilotBlocks);
  const checkBlocks = createBlockCheck(maxBlocks);
  return {
    h,
    y,
    out,
    maxBlocks,
    noise,
    checkBlocks,
    checkBuffers: createBufferCheck({ h, y, out }),
  };
}

/** Puts a kernel of any back end behind the decoder's interface. */
export function assembleDecoder<O extends Output>(
  layout: Layout,
  options: BufferOptions,
  createKernel: KernelFactory,
): Decoder<O> {
  const context = createContext(layout, options);
  const { noise } = context;
  let variance = setNoise(noise, options.noiseVariance ?? 1);
  return Object.freeze({
    h: context.h,
    y: context.y,
    out: context.out as OutputArray<O>,
    layout,
    maxBlocks: context.maxBlocks,
    get noiseVariance(): number {
      return variance;
    },
    set noiseVariance(value: number) {
      variance = setNoise(noise, value);
    },
    decode: createKernel(context),
  });
}

import { checkInteger, createBlockCheck, createBufferCheck } from "../fixed/checks.ts";
import { MAX_BLOCKS, MAX_PILOT_BLOCKS } from "./formats.ts";
import type { Encoder } from "./interface.ts";

export type EncoderLayout = Pick<Encoder, "bitsPerBlock" | "blockSize">;

export interface EncoderContext extends Pick<Encoder, "bits" | "out" | "maxBlocks"> {
  /** Throws unless the count is from 0 to `maxBlocks`; returns it as an XS integer. */
  readonly checkBlocks: (blocks: number) => number;
  /** Throws if a buffer is detached. */
  readonly checkBuffers?: () => void;
}

/** Makes `encode`, or `encodePilots`. */
export type EncoderFactory = (context: EncoderContext) => (blocks: number) => void;

/** Puts the two kernels of any back end behind the encoder's interface. */
export function assembleEncoder(
  { bitsPerBlock, blockSize }: EncoderLayout,
  options: Pick<Encoder, "maxBlocks">,
  createDataKernel: EncoderFactory,
  createPilotKernel: EncoderFactory,
): Encoder {
  const maxBlocks = checkInteger("maxBlocks", options?.maxBlocks, 1, MAX_BLOCKS);
  const bits = new Uint8Array((maxBlocks * bitsPerBlock + 7) >> 3);
  const out = new Int16Array(maxBlocks * blockSize);
  const checkBuffers = createBufferCheck({ out, bits });
  const upTo = (limit: number): EncoderContext => ({
    bits,
    out,
    maxBlocks: limit,
    checkBlocks: createBlockCheck(limit),
    checkBuffers,
  });
  return Object.freeze({
    bits,
    out,
    bitsPerBlock,
    blockSize,
    maxBlocks,
    encode: createDataKernel(upTo(maxBlocks)),
    encodePilots: createPilotKernel(
      upTo(maxBlocks < MAX_PILOT_BLOCKS ? maxBlocks : MAX_PILOT_BLOCKS),
    ),
  });
}

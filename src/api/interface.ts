// The parts of a link, on every back end. It imports nothing, and so stands by itself.

export type ChannelMode = "per-frame" | "per-block" | "per-carrier";
export type Output = "bits" | "symbols" | "llr";

/** The shape of a decoder's buffers. */
export interface Layout {
  readonly channel: ChannelMode;
  /** The number of channels in h; only with "per-carrier". */
  readonly carriers?: number;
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

export interface ReceiverBufferOptions extends BufferOptions {
  /** N0 is averaged over about this many frames, from 1 to 1024. Default 1. */
  readonly noiseFrames?: number;
}

export type OutputArray<O extends Output = Output> = O extends "bits" ? Uint8Array : Int16Array;

export interface Decoder<O extends Output = Output> {
  /** re, im of h[tx][rx], row by row; one H, or one for each block or carrier. */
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

export interface Encoder {
  /** Packed as a decoder writes them: the first bit in the top of byte 0, no gaps. */
  readonly bits: Uint8Array;
  /** re, im of G[slot][tx], row by row, block after block. */
  readonly out: Int16Array;
  readonly bitsPerBlock: number;
  /** Values in one block of `out`. */
  readonly blockSize: number;
  readonly maxBlocks: number;
  /** Fills the first `blocks` blocks of `out` from `bits`. */
  encode(blocks: number): void;
  /** Fills the first `blocks` blocks of `out` with the pilots that an estimator expects. */
  encodePilots(blocks: number): void;
}

export interface Estimator {
  /** The received pilot blocks, laid out as a decoder's y. */
  readonly y: Int16Array;
  /** The estimate, laid out as a decoder's h, in the Q format of y. */
  readonly h: Int16Array;
  /** False when Ĥ fits the pilots exactly, as with one Alamouti block, and no noise is left. */
  readonly estimatesNoise: boolean;
  /** Writes h. Returns N0 in squared LSBs of y, at least 1; or 0 unless `estimatesNoise`. */
  estimate(): number;
}

/** An estimator and a decoder on one buffer. */
export interface Receiver<O extends Output = Output> {
  /** One frame as it arrives: the pilot blocks, then up to `maxBlocks` data blocks. */
  readonly y: Int16Array;
  /** The last frame's channel estimate. */
  readonly h: Int16Array;
  /** As a decoder's `out`. */
  readonly out: OutputArray<O>;
  readonly layout: Layout;
  readonly pilotBlocks: number;
  readonly maxBlocks: number;
  readonly estimatesNoise: boolean;
  /**
   * N0 over the last `noiseFrames` frames if `estimatesNoise`; otherwise it is the caller's to set.
   * Setting it starts the average again.
   */
  noiseVariance: number;
  /** Estimates H and N0, decodes `blocks` data blocks, and returns how many were erased. */
  receive(blocks: number): number;
}

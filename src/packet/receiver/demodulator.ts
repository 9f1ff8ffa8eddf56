// Reads a packet's header and frames, in pieces of a few dozen blocks, into LLRs.
//
// The version is unknown until the header has been read, so its first pieces are read both ways:
// with the preamble's H for version 1, and with the H of the pilots that version 2 would have. A
// piece of a frame ends with the next frame's pilots, so that H can be interpolated across it.

import type { Decoder, Estimator } from "../../api/interface.ts";
import { multiplyQ15, type Scaled } from "../../fixed/primitives.ts";
import { codewordBits, type Header } from "../format.ts";
import { headerCrc, headerLength, parseHeader } from "../header.ts";
import { type PacketBuffers, type PacketKernels, SIGNS_AT, SOFT_AT } from "./kernels.ts";
import type { PayloadReader } from "./payload.ts";
import type { PacketPlan } from "./plan.ts";
import type { Tracker } from "./tracking.ts";

/** The estimator and the two decoders, on the receiver's buffers. */
export interface Decoders {
  readonly estimate: Estimator["estimate"];
  readonly decodeHeader: Decoder["decode"];
  readonly decodePayload: Decoder["decode"];
  /** Their N0. */
  readonly noise: Int32Array;
}

/** Each function reads the piece that the last one asked for, and returns the blocks of the next. */
export interface Demodulator {
  start(): number;
  /** Returns 0 once the header has been read, and −1 if it cannot be. */
  readHeader(): number;
  startFrames(): number;
  /** Returns 0 after the last frame, and leaves the payload with its reader. */
  readFrames(): number;
}

export function createDemodulator(
  plan: PacketPlan,
  { bytes }: PacketBuffers,
  { fold, collect, viterbi }: PacketKernels,
  { estimate, decodeHeader, decodePayload, noise }: Decoders,
  tracker: Tracker,
  payload: PayloadReader,
  header: Header,
): Demodulator {
  const { slots, symbols, headerRuns, pilotBlocks, dataBlocks, bitsPerBlock } = plan;
  const { pilotWeight, firstStep, blockStep, pieceBlocks } = plan;
  const { read, update, spread } = tracker;
  let power = 0;
  /** The next piece, and the data blocks in it. */
  let blocks = 0;
  let data = 0;
  /** The blocks that have been read of the header, or of this frame's data. */
  let done = 0;
  /** That of the header, or 0 while it is unknown. */
  let version = 0;
  /** The payload's bits so far, the size of its codeword, and what its CRC starts from. */
  let position = 0;
  let size = 0;
  let crc = 0;

  /** The Viterbi decoder needs no true N0, so the LLRs get the scale that suits their 8 bits. */
  function scaleLlrs({ mantissa, exponent }: Scaled): void {
    noise[0] = multiplyQ15(power, mantissa) | 1;
    noise[1] = exponent;
  }

  function tryHeader(layout: number): void {
    // A payload that is still being decoded has the same buffers.
    payload.step(16);
    const length = headerLength(layout);
    viterbi(layout === 1 ? 0 : SOFT_AT.header, 16 * length + 12, 1, 1, 0, length + 1);
    if (!parseHeader(bytes, layout, header)) return;
    version = layout;
    crc = headerCrc(bytes, layout);
  }

  function readFirstVersion(): void {
    const bit = 2 * symbols * done;
    // One copy and a half is enough wherever a payload with no code can be read.
    if (bit >= 256) return;
    tracker.hold(blocks);
    decodeHeader(blocks);
    collect(0, 2 * symbols * blocks, 0, 172, bit, bit % 172, 1);
    if (bit + 2 * symbols * blocks >= 256) tryHeader(1);
  }

  function readSecondVersion(): void {
    fold(0, slots, 1, 9 * slots, headerRuns, SIGNS_AT.header, 0, plan.headerWeight);
    estimate();
    update(false);
    spread(blocks, 2048, 0);
    decodeHeader(blocks);
    for (let block = 1; block < blocks; block += 9, position += 16 * symbols)
      collect(2 * symbols * block, 16 * symbols, SOFT_AT.header, 252, position, position % 252, 1);
    if (done + blocks === plan.secondHeaderBlocks) tryHeader(2);
  }

  return {
    start(): number {
      power = tracker.start();
      tracker.expect(768, plan.headerNoise);
      scaleLlrs(plan.headerLlrScale);
      done = version = position = 0;
      blocks = 9 * headerRuns;
      return blocks;
    },
    readHeader(): number {
      read(blocks);
      if (version === 0) readFirstVersion();
      if (version === 0) readSecondVersion();
      done += blocks;
      const left = (version === 1 ? plan.firstHeaderBlocks : plan.secondHeaderBlocks) - done;
      if (left < blocks) blocks = left;
      return left > 0 || version > 0 ? blocks : -1;
    },
    startFrames(): number {
      // Version 1 has had no pilots since the preamble, so its first ones replace H.
      tracker.expect(version === 1 ? 2048 : 768, plan.pilotNoise);
      scaleLlrs(plan.llrScale);
      size = codewordBits(header);
      done = data = position = 0;
      blocks = pilotBlocks;
      return blocks;
    },
    readFrames(): number {
      read(blocks);
      const hasPilots = blocks > data;
      if (hasPilots) {
        fold(data * slots, slots, 1, slots, pilotBlocks, SIGNS_AT.pilots, 0, pilotWeight);
        estimate();
        update(data > 0);
      }
      if (data > 0) {
        spread(data, hasPilots ? firstStep : 2048, hasPilots ? blockStep : 0);
        decodePayload(data);
        // Version 1 pads its last frame, where version 2 repeats the codeword.
        const bits = data * bitsPerBlock;
        const count = version === 1 && position + bits > size ? size - position : bits;
        if (count > 0) collect(0, count, SOFT_AT.payload, size, position, position % size, 0);
        position += bits;
        done = done + data < dataBlocks ? done + data : 0;
        if (done === 0 && position >= size) {
          payload.start(size, crc);
          return 0;
        }
      } else if (version === 1) tracker.expect(1024, plan.pilotNoise);
      // The odd piece goes first, so that the one with the pilots is whole.
      data = (dataBlocks - done) % pieceBlocks || pieceBlocks;
      const isLast = version === 1 && position + data * bitsPerBlock >= size;
      blocks = done + data < dataBlocks || isLast ? data : data + pilotBlocks;
      return blocks;
    },
  };
}

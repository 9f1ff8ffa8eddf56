// Cuts calls into batches that fit a board's memory, in the layout of `device/session.ts`.

import { outputLength } from "../../../src/api/buffers.ts";
import type { Layout } from "../../../src/api/interface.ts";
import { CALL_HEAD_BYTES } from "../../esp32/device/wire.ts";
import type { Calls } from "../../xs/device/calls.ts";
import { bytesOf } from "../engines.ts";

/** The board holds this twice: as a batch, and in its decoder's buffers. */
const BATCH_BYTES = 8192;
/** A long frame is cut at a multiple of this, where its packed bits end on a byte. */
const WHOLE_BYTE_BLOCKS = 8;

/** Blocks of one of the desktop's calls, which make one call on the board. */
export interface Piece {
  readonly call: number;
  readonly first: number;
  readonly blocks: number;
}

export class Batches {
  /** The most blocks in a piece, and the most pieces in a batch. */
  readonly maxBlocks: number;
  readonly maxCalls: number;
  readonly #layout: Layout;
  readonly #blocks: number;

  /** `blocks` is the length of the desktop's calls. */
  constructor(layout: Layout, blocks: number) {
    this.#layout = layout;
    this.#blocks = blocks;
    // The decoder on the board may keep an H for each block.
    const step = WHOLE_BYTE_BLOCKS;
    const stepBytes = 2 * step * (layout.channelSize + layout.blockSize) + this.#outBytes(step);
    this.maxBlocks = Math.min(blocks, step * Math.max(1, Math.floor(BATCH_BYTES / stepBytes)));
    const callBytes = this.#inputBytes + this.outputBytes;
    this.maxCalls = Math.max(1, Math.floor(BATCH_BYTES / callBytes));
  }

  #outBytes(blocks: number): number {
    return outputLength(this.#layout, blocks) * (this.#layout.output === "bits" ? 1 : 2);
  }

  get #inputBytes(): number {
    const { channelSize, blockSize } = this.#layout;
    return CALL_HEAD_BYTES + 2 * (channelSize + this.maxBlocks * blockSize);
  }

  /** Of one piece. */
  get outputBytes(): number {
    return CALL_HEAD_BYTES + this.#outBytes(this.maxBlocks);
  }

  /** The pieces of a batch are all of one length. */
  *of({ count }: Calls): Generator<Piece[]> {
    let batch: Piece[] = [];
    for (let call = 0; call < count; call++) {
      for (let first = 0; first < this.#blocks; first += this.maxBlocks) {
        const blocks = Math.min(this.maxBlocks, this.#blocks - first);
        if (batch.length === this.maxCalls || blocks !== (batch[0]?.blocks ?? blocks)) {
          yield batch;
          batch = [];
        }
        batch.push({ call, first, blocks });
      }
    }
    if (batch.length > 0) yield batch;
  }

  pack(calls: Calls, batch: readonly Piece[]): Buffer {
    const { channelSize, blockSize } = this.#layout;
    const bytes = Buffer.alloc(batch.length * this.#inputBytes);
    batch.forEach(({ call, first, blocks }, index) => {
      const at = index * this.#inputBytes;
      const h = bytesOf(calls.h.subarray(call * channelSize, (call + 1) * channelSize));
      const from = (call * this.#blocks + first) * blockSize;
      bytes.writeDoubleLE(calls.noiseVariances[call], at);
      bytes.set(h, at + CALL_HEAD_BYTES);
      bytes.set(
        bytesOf(calls.y.subarray(from, from + blocks * blockSize)),
        at + CALL_HEAD_BYTES + h.length,
      );
    });
    return bytes;
  }

  /** Adds the board's outputs to `calls`, and returns the sum of its stopwatch's counts. */
  unpack(calls: Calls, batch: readonly Piece[], bytes: Buffer): number {
    const out = bytesOf(calls.out);
    let elapsed = 0;
    batch.forEach(({ call, first, blocks }, index) => {
      const at = index * this.outputBytes;
      const own = bytes.subarray(at + CALL_HEAD_BYTES).subarray(0, this.#outBytes(blocks));
      calls.erased[call] += bytes.readInt32LE(at);
      elapsed += bytes.readInt32LE(at + 4);
      out.set(own, call * this.#outBytes(this.#blocks) + this.#outBytes(first));
    });
    return elapsed;
  }
}

// A file, or rows of bits, as bare frames: pilot blocks, then data blocks.

import { Scratch } from "../../../sim/front-end/scratch.ts";
import { SYMBOL_Q } from "../../../src/api/formats.ts";
import { createUnrolledEncoder } from "../../../src/codegen/index.ts";
import { warn } from "../../errors.ts";
import { readBitRows } from "../csv/bits.ts";
import type { Input } from "../input.ts";
import { BitQueue } from "./bit-queue.ts";
import { encoderRelabeling, kernelLabels } from "./label-table.ts";
import { queueWithTrailer } from "./payload.ts";
import type { Settings } from "./settings.ts";

/** Frames are written in runs of about this many values, and each run overwrites the last. */
const RUN_LENGTH = 16384;

/** Adds the rows of a CSV file to the queue, then zeros to the end of the frame. */
async function* queueRows(
  input: Input,
  queue: BitQueue,
  blockBits: number,
  frameBits: number,
): AsyncGenerator<void> {
  for await (const values of readBitRows(input, blockBits)) {
    for (const bit of values) queue.push(bit);
    yield;
  }
  const missing = (frameBits - (queue.length % frameBits)) % frameBits;
  if (missing > 0) warn(`${missing / blockBits} blocks of zeros fill the last frame`);
  yield queue.pushPacked(new Uint8Array(missing), 0, missing);
}

export async function* frameSamples(
  input: Input,
  content: "bytes" | "bits",
  settings: Required<Omit<Settings, "packets" | "sps">>,
): AsyncGenerator<Float64Array> {
  const { code, mod: modulation, labels, pilots, dataBlocks } = settings;
  const maxBlocks = Math.max(pilots, dataBlocks);
  const encoder = createUnrolledEncoder({
    code,
    modulation,
    labels: kernelLabels(labels),
    maxBlocks,
  });
  const relabel = encoderRelabeling(modulation, labels);
  const { bitsPerBlock, blockSize } = encoder;
  const frameBits = dataBlocks * bitsPerBlock;
  const frameSize = (pilots + dataBlocks) * blockSize;
  const scale = settings.amplitude / (1 << SYMBOL_Q);
  const queue = new BitQueue();
  const room = new Scratch();
  const feed =
    content === "bits"
      ? queueRows(input, queue, bitsPerBlock, frameBits)
      : queueWithTrailer(input.chunks, queue, frameBits);
  encoder.encodePilots(pilots);
  const preamble = encoder.out.slice(0, pilots * blockSize);
  for await (const _ of feed) {
    while (queue.length >= frameBits) {
      const count = Math.min(
        Math.floor(queue.length / frameBits),
        Math.ceil(RUN_LENGTH / frameSize),
      );
      const run = room.take(count * frameSize);
      for (let start = 0; start < run.length; start += frameSize) {
        encoder.bits.set(queue.take(frameBits));
        relabel?.(encoder.bits);
        encoder.encode(dataBlocks);
        run.set(preamble, start);
        run.set(encoder.out.subarray(0, dataBlocks * blockSize), start + preamble.length);
      }
      for (let at = 0; at < run.length; at++) run[at] *= scale;
      yield run;
    }
  }
}

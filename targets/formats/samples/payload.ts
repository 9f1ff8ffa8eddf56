// A file inside whole frames: its bytes, then zeros, then its length as the last 12 whole bytes.
// The length (modulo 2^32, big-endian) stands three times, and each bit is decided by majority.

import { countOnes } from "../../../src/signal/bits.ts";
import { InputError, warn } from "../../errors.ts";
import type { BitQueue } from "./bit-queue.ts";

export const TRAILER_BYTES = 12;

export class LostLength extends InputError {}

export function statedLength(trailer: Buffer): number {
  const [a, b, c] = [0, 4, 8].map((at) => trailer.readUInt32BE(at));
  return ((a & b) | (a & c) | (b & c)) >>> 0;
}

/** Adds the bytes to the queue, then the ending that fills their last frame. Yields as it goes. */
export async function* queueWithTrailer(
  chunks: AsyncIterable<Buffer>,
  queue: BitQueue,
  frameBits: number,
): AsyncGenerator<void> {
  let length = 0;
  for await (const chunk of chunks) {
    length += chunk.length;
    yield queue.pushPacked(chunk, 0, 8 * chunk.length);
  }
  const endingBits = Math.ceil((8 * (length + TRAILER_BYTES)) / frameBits) * frameBits - 8 * length;
  const end = endingBits >> 3;
  const ending = Buffer.alloc(end + 1);
  for (let at = end - TRAILER_BYTES; at < end; at += 4) ending.writeUInt32BE(length % 2 ** 32, at);
  yield queue.pushPacked(ending, 0, endingBits);
}

/** The file again, from the whole bytes of all frames. */
export async function* withoutTrailer(
  name: string,
  chunks: AsyncIterable<Uint8Array>,
  frameBits: number,
): AsyncGenerator<Buffer> {
  const longestEnding = TRAILER_BYTES + Math.ceil(frameBits / 8);
  let held = Buffer.alloc(0);
  let passed = 0;
  for await (const chunk of chunks) {
    const all = Buffer.concat([held, chunk]);
    const safe = Math.max(all.length - longestEnding, 0);
    held = all.subarray(safe);
    passed += safe;
    yield all.subarray(0, safe);
  }
  const room = held.length - TRAILER_BYTES;
  const trailer = held.subarray(-TRAILER_BYTES);
  const rest = room < 0 ? 0 : (statedLength(trailer) - passed) >>> 0;
  if (rest > room) {
    throw new LostLength(
      `${name} does not end in the length that "ostbc encode" writes: frames are missing, ` +
        "the signal is too noisy, or the options differ from the encoder's",
    );
  }
  // Noise would damage the length too. Damage to the padding alone means a wrong frame size.
  const ones = held.subarray(rest, room).reduce((sum, byte) => sum + countOnes(byte), 0);
  const isUndamaged = trailer.subarray(4).equals(trailer.subarray(0, 8));
  if (isUndamaged && ones >= Math.max(8, room - rest)) {
    warn(
      `${name}: the padding after the file is not zeros, so the output is probably wrong. ` +
        "Check --pilots and --data-blocks against the encoder's",
    );
  }
  yield held.subarray(0, rest);
}

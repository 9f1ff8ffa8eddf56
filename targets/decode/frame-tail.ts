// The last bits of bare frames, where `encode` puts the file's length.

import { BitQueue } from "../formats/samples/bit-queue.ts";
import { type LabelMap, relabel } from "../formats/samples/label-table.ts";
import { statedLength, TRAILER_BYTES } from "../formats/samples/payload.ts";
import type { Calls } from "../xs/device/calls.ts";

export class FrameTail {
  readonly #frameBits: number;
  readonly #kept: number;
  #frames: Uint8Array[] = [];
  /** Of all frames so far. */
  bits = 0;

  constructor(frameBits: number) {
    this.#frameBits = frameBits;
    this.#kept = Math.ceil((8 * TRAILER_BYTES + 7) / frameBits);
  }

  add({ count, out }: Calls): void {
    const size = out.length / count;
    for (let call = Math.max(count - this.#kept, 0); call < count; call++)
      this.#frames.push(out.subarray(call * size, (call + 1) * size) as Uint8Array);
    this.#frames = this.#frames.slice(-this.#kept);
    this.bits += count * this.#frameBits;
  }

  /** The file's length, if the frames end in one that fits them once their labels are mapped. */
  fileLength(map?: LabelMap): number | undefined {
    const queue = new BitQueue();
    for (const frame of this.#frames) {
      const copy = frame.slice();
      if (map) relabel(copy, map, this.#frameBits);
      queue.pushPacked(copy, 0, this.#frameBits);
    }
    const before = queue.length - (this.bits % 8) - 8 * TRAILER_BYTES;
    if (before < 0) return undefined;
    queue.take(before);
    const room = Math.floor(this.bits / 8) - TRAILER_BYTES;
    const padding = (room - statedLength(Buffer.from(queue.take(8 * TRAILER_BYTES)))) >>> 0;
    return this.couldHold(room - padding) ? room - padding : undefined;
  }

  /** Whether `encode` makes this many frames of a file of that length. */
  couldHold(length: number): boolean {
    const spare = this.bits - 8 * (length + TRAILER_BYTES);
    return length >= 0 && spare >= 0 && spare < this.#frameBits;
  }
}

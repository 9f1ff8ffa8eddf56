import { readBits } from "../../../src/signal/bits.ts";

/** Joins and cuts runs of packed bits that need not be whole bytes. */
export class BitQueue {
  /** One bit in each element, from #start up to #end. */
  #bits = new Uint8Array(1024);
  #start = 0;
  #end = 0;

  get length(): number {
    return this.#end - this.#start;
  }

  push(bit: number): void {
    if (this.#end === this.#bits.length) this.#makeRoom();
    this.#bits[this.#end++] = bit;
  }

  pushPacked(packed: ArrayLike<number>, start: number, count: number): void {
    for (let at = 0; at < count; at++) this.push(readBits(packed, start + at, 1));
  }

  /** The oldest `count` bits, the first in the top of byte 0. */
  take(count: number): Uint8Array {
    const packed = new Uint8Array((count + 7) >> 3);
    for (let at = 0; at < count; at++)
      packed[at >> 3] |= this.#bits[this.#start++] << (7 - (at & 7));
    return packed;
  }

  #makeRoom(): void {
    const waiting = this.#bits.subarray(this.#start);
    if (2 * waiting.length > this.#bits.length) this.#bits = new Uint8Array(2 * this.#bits.length);
    this.#bits.set(waiting);
    this.#start = 0;
    this.#end = waiting.length;
  }
}

import { readBits } from "../../../src/bits.ts";

/** Joins and cuts runs of packed bits that need not be whole bytes. */
export class BitQueue {
  #bits: number[] = [];
  #taken = 0;

  get length(): number {
    return this.#bits.length - this.#taken;
  }

  push(bit: number): void {
    if (this.#taken > 0) this.#bits = this.#bits.slice(this.#taken);
    this.#taken = 0;
    this.#bits.push(bit);
  }

  pushPacked(packed: ArrayLike<number>, start: number, count: number): void {
    for (let at = 0; at < count; at++) this.push(readBits(packed, start + at, 1));
  }

  /** The oldest `count` bits, the first in the top of byte 0. */
  take(count: number): Uint8Array {
    const packed = new Uint8Array((count + 7) >> 3);
    for (let at = 0; at < count; at++)
      packed[at >> 3] |= this.#bits[this.#taken++] << (7 - (at & 7));
    return packed;
  }
}

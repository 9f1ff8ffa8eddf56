// Chase combining: the LLRs of damaged copies of a packet are added up, until its CRC holds.

import { INT16_MAX } from "../../src/fixed/primitives.ts";
import type { Header } from "../../src/packet/format.ts";

/** All the sums together. Each also counts for the objects that hold it. */
const MAX_BYTES = 32 << 20;
const OVERHEAD_BYTES = 512;

interface Sum {
  readonly llrs: Int16Array;
  copies: number;
}

/** Within ±limit. It has no branch, since the signs of LLRs cannot be predicted. */
export const limited = (llr: number, limit: number): number =>
  (Math.abs(llr + limit) - Math.abs(llr - limit)) >> 1;

export const addLlrs = (a: number, b: number): number => limited(a + b, INT16_MAX);

/** One file may be sent at several rates, whose codewords differ. */
const keyOf = ({ sequence, fec }: Header): string => `${sequence} ${fec}`;

export class ChaseCombiner {
  readonly #sums = new Map<string, Sum>();
  #bytes = 0;

  /**
   * The sum with this copy in it, or undefined if there is no room. No sum makes way for a new one,
   * since in a loop each would then be gone before its next copy came.
   */
  add(header: Header, llrs: Int16Array): Sum | undefined {
    let sum = this.#sums.get(keyOf(header));
    if (!sum) {
      if (this.#bytes + llrs.byteLength + OVERHEAD_BYTES > MAX_BYTES) return undefined;
      this.#bytes += llrs.byteLength + OVERHEAD_BYTES;
      sum = { llrs: new Int16Array(llrs.length), copies: 0 };
      this.#sums.set(keyOf(header), sum);
    }
    for (let at = 0; at < llrs.length; at++) sum.llrs[at] = addLlrs(sum.llrs[at], llrs[at]);
    sum.copies++;
    return sum;
  }

  release(header: Header): void {
    const sum = this.#sums.get(keyOf(header));
    if (sum) this.#bytes -= sum.llrs.byteLength + OVERHEAD_BYTES;
    this.#sums.delete(keyOf(header));
  }
}

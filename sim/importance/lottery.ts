import type { Random } from "../channel/random.ts";

/** Draws an index with a chance in proportion to its share. */
export class Lottery {
  readonly total: number;
  readonly #sums: Float64Array;

  constructor(shares: Float64Array) {
    let sum = 0;
    this.#sums = shares.map((share) => {
      sum += share;
      return sum;
    });
    this.total = sum;
  }

  draw(random: Random): number {
    const ticket = random.uniform() * this.total;
    let [low, high] = [0, this.#sums.length - 1];
    while (low < high) {
      const middle = (low + high) >> 1;
      if (this.#sums[middle] > ticket) high = middle;
      else low = middle + 1;
    }
    return low;
  }
}

import type { Random } from "../channel/random.ts";

/** A categorical distribution: it draws an index with a probability in proportion to its share. */
export class Categorical {
  readonly total: number;
  readonly #cumulative: Float64Array;

  constructor(shares: Float64Array) {
    let sum = 0;
    this.#cumulative = shares.map((share) => {
      sum += share;
      return sum;
    });
    this.total = sum;
  }

  draw(random: Random): number {
    const level = random.uniform() * this.total;
    let [low, high] = [0, this.#cumulative.length - 1];
    while (low < high) {
      const middle = (low + high) >> 1;
      if (this.#cumulative[middle] > level) high = middle;
      else low = middle + 1;
    }
    return low;
  }
}

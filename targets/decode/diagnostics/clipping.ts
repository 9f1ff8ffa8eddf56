// Whether the values of a recording pile up at the rails of an ADC.

/** One value in this many is looked at: a prime, to reach every rail of every antenna. */
const STRIDE = 11;
const MIN_SHARE = 0.01;
const MIN_COUNT = 16;
/** A weak signal takes only a few values, and so it often takes its largest. */
const MIN_STEPS = 24;

export class ClipCounter {
  #next = 0;
  #last = 0;
  #step = Number.POSITIVE_INFINITY;
  /** The least and the largest value, and how often each came. */
  readonly #rails = Float64Array.of(Number.POSITIVE_INFINITY, Number.NEGATIVE_INFINITY);
  readonly #counts = new Float64Array(2);
  /** Values that are not far below the rails. Silence between bursts must not dilute the share. */
  #loud = 0;

  add(values: Float64Array): void {
    const [rails, counts] = [this.#rails, this.#counts];
    for (; this.#next < values.length; this.#next += STRIDE) {
      const value = values[this.#next];
      if (value <= rails[0] || value >= rails[1]) this.#reach(value);
      if (16 * Math.abs(value) > rails[1] - rails[0]) this.#loud++;
      if (value !== this.#last) this.#step = Math.min(this.#step, Math.abs(value - this.#last));
      this.#last = value;
    }
    this.#loud = Math.max(this.#loud, counts[0] + counts[1]);
    this.#next -= values.length;
  }

  #reach(value: number): void {
    const side = value >= this.#rails[1] ? 1 : 0;
    if (Math.abs(value) > 2 * Math.max(-this.#rails[0], this.#rails[1])) this.#loud = 0;
    this.#counts[side] = value === this.#rails[side] ? this.#counts[side] + 1 : 1;
    this.#rails[side] = value;
  }

  /** The share of the loud values that are clipped, or 0 if it is too small to matter. */
  get share(): number {
    // In any unit that a file uses, an ADC's rail lies at or just under a power of 2.
    const clipped = this.#counts.reduce((sum, count, side) => {
      const rail = Math.abs(this.#rails[side]);
      const isRail = Math.abs(Math.log2(rail) - Math.round(Math.log2(rail))) < 0.05;
      return isRail && rail > MIN_STEPS * this.#step ? sum + count : sum;
    }, 0);
    return clipped >= Math.max(MIN_COUNT, MIN_SHARE * this.#loud) ? clipped / this.#loud : 0;
  }
}

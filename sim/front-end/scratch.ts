/** Room for one run after another. New arrays would pile up by the megabyte between collections. */
export class Scratch {
  #values = new Float64Array(0);

  /** Holds whatever was left in it, and is good until the next call. */
  take(length: number): Float64Array {
    if (length > this.#values.length) this.#values = new Float64Array(length);
    return length === this.#values.length ? this.#values : this.#values.subarray(0, length);
  }
}

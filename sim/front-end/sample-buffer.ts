/** A window on a stream of samples, by their numbers. All outside the stream is zeros. */
export class SampleBuffer {
  /** Values in one sample of all antennas. */
  readonly width: number;
  /** The samples read so far, and whether that is all. */
  length = 0;
  hasEnded = false;
  readonly #runs: AsyncIterator<Float64Array>;
  #values = new Float64Array(0);
  /** The numbers of the first sample held, and of the first that is still wanted. */
  #first = 0;
  #wanted = 0;

  constructor(runs: AsyncIterable<Float64Array>, antennas: number) {
    this.#runs = runs[Symbol.asyncIterator]();
    this.width = 2 * antennas;
  }

  /** Reads up to sample `to`, and lets go of those before `from`. */
  async hold(from: number, to: number): Promise<void> {
    this.#wanted = Math.max(this.#wanted, Math.floor(from));
    while (this.length < to && !this.hasEnded) {
      const { done, value } = await this.#runs.next();
      if (done) this.hasEnded = true;
      else this.#append(value);
    }
  }

  /** Fills `out` with the samples from this one on. */
  copy(from: number, out: Float64Array): Float64Array {
    const start = Math.max(from, this.#first);
    const end = Math.min(from + out.length / this.width, this.length);
    if (start > from || end < from + out.length / this.width) out.fill(0);
    if (end > start) out.set(this.#between(start, end), (start - from) * this.width);
    return out;
  }

  #between(from: number, to: number): Float64Array {
    return this.#values.subarray(
      (from - this.#first) * this.width,
      (to - this.#first) * this.width,
    );
  }

  #append(run: Float64Array): void {
    if ((this.length - this.#first) * this.width + run.length > this.#values.length) {
      const first = Math.min(this.#wanted, this.length);
      const kept = this.#between(first, this.length);
      const needed = 2 * (kept.length + run.length);
      if (needed > this.#values.length) this.#values = new Float64Array(2 * needed);
      this.#values.set(kept);
      this.#first = first;
    }
    this.#values.set(run, (this.length - this.#first) * this.width);
    this.length += run.length / this.width;
  }
}

/** The discrete Fourier transform of a size that is a power of 2, by decimation in time. */
export class Fft {
  readonly #twiddles: Float64Array;
  /** Pairs of places whose indices are each other's bits in reverse. */
  readonly #swaps: Int32Array;

  constructor(size: number) {
    this.#twiddles = new Float64Array(size).map((_, at) =>
      at & 1 ? -Math.sin((Math.PI * (at - 1)) / size) : Math.cos((Math.PI * at) / size),
    );
    const swaps: number[] = [];
    for (let at = 0; at < size; at++) {
      let reversed = 0;
      for (let bit = 1; bit < size; bit *= 2) reversed = 2 * reversed + (at & bit ? 1 : 0);
      if (reversed > at) swaps.push(2 * at, 2 * reversed);
    }
    this.#swaps = Int32Array.from(swaps);
  }

  /** In place, on re and im interleaved. */
  transform(data: Float64Array): void {
    const twiddles = this.#twiddles;
    const swaps = this.#swaps;
    const size = twiddles.length;
    for (let at = 0; at < swaps.length; at += 2) {
      const first = swaps[at];
      const second = swaps[at + 1];
      const re = data[first];
      const im = data[first + 1];
      data[first] = data[second];
      data[first + 1] = data[second + 1];
      data[second] = re;
      data[second + 1] = im;
    }
    for (let half = 2, stride = size; half <= size; half *= 2, stride >>= 1) {
      for (let first = 0, twiddle = 0; first < half; first += 2, twiddle += stride) {
        const cos = twiddles[twiddle];
        const sin = twiddles[twiddle + 1];
        for (let at = first; at < 2 * size; at += 2 * half) {
          const re = data[at + half] * cos - data[at + half + 1] * sin;
          const im = data[at + half] * sin + data[at + half + 1] * cos;
          data[at + half] = data[at] - re;
          data[at + half + 1] = data[at + 1] - im;
          data[at] += re;
          data[at + 1] += im;
        }
      }
    }
  }
}

// The root raised cosine. Time is in slots, and its energy is 1.

const ROLL_OFF = 0.35;
/** It is cut this many slots each side of its middle. */
export const SPAN = 8;
/** The slope of the raised cosine one slot before its middle. */
export const NEIGHBOUR_SLOPE = Math.cos(Math.PI * ROLL_OFF) / (1 - 4 * ROLL_OFF ** 2);
/** The most that Σ|p(t + k)| reaches, rounded up: the peak that slots of size 1 can make. */
export const PEAK_GAIN = 1.61;

export function pulse(time: number): number {
  if (Math.abs(time) > SPAN) return 0;
  // The formula is 0/0 at the middle and at 1/(4β), so those are taken from just beside.
  const edge = 4 * ROLL_OFF * time;
  if (time === 0 || Math.abs(1 - edge * edge) < 1e-8) return pulse(time + 1e-7);
  const angle = Math.PI * time;
  return (
    (Math.sin(angle * (1 - ROLL_OFF)) + edge * Math.cos(angle * (1 + ROLL_OFF))) /
    (angle * (1 - edge * edge))
  );
}

/** Turns slots into samples, piece by piece. Slot k has its middle at sample (k + SPAN)·sps. */
export class PulseShaper {
  readonly #sps: number;
  readonly #width: number;
  readonly #taps: Float64Array;
  /** The last slots, whose pulses have not ended. */
  #past: Float64Array;

  constructor(sps: number, antennas: number, gain: number) {
    this.#sps = sps;
    this.#width = 2 * antennas;
    this.#taps = new Float64Array((2 * SPAN + 1) * sps).map(
      (_, at) => gain * pulse(at / sps - SPAN),
    );
    this.#past = new Float64Array(2 * SPAN * this.#width);
  }

  shape(slots: Float64Array): Float64Array {
    const [sps, width, taps] = [this.#sps, this.#width, this.#taps];
    const all = new Float64Array(this.#past.length + slots.length);
    all.set(this.#past);
    all.set(slots, this.#past.length);
    const samples = new Float64Array(slots.length * sps);
    for (let newest = this.#past.length, at = 0; newest < all.length; newest += width) {
      for (let phase = 0; phase < sps; phase++) {
        for (let rail = 0; rail < width; rail++) {
          let sum = 0;
          for (let tap = phase, from = newest + rail; tap < taps.length; tap += sps, from -= width)
            sum += taps[tap] * all[from];
          samples[at++] = sum;
        }
      }
    }
    this.#past = all.slice(slots.length);
    return samples;
  }
}

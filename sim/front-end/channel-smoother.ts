// Follows H between its measurements. Each part of H is modelled as a value whose slope takes a
// random walk, and a Kalman filter with a backward pass (Rauch, Tung and Striebel) smooths it, which
// gives a cubic smoothing spline. The speed of the walk is the one that makes the measurements most
// likely. So a still channel is averaged over the whole packet, and a moving one is interpolated.

/** The variances that the slope may gain in a slot, over N0. */
const PROCESS_NOISES = Array.from({ length: 12 }, (_, at) => 1e-17 * 25 ** at);
/** The first slope's variance, over N0: nothing is known of it. */
const UNKNOWN_SLOPE = 1e3;
/** So many measurements are kept from one run of frames for the next. */
const HISTORY = 64;

interface Measurement {
  readonly slot: number;
  readonly h: Float64Array;
  /** Of the known slots that gave it, on one antenna. Its variance is N0 over this. */
  readonly energy: number;
}

export class ChannelSmoother {
  readonly #measurements: Measurement[] = [];
  #values = new Float64Array(0);
  #slopes = new Float64Array(0);
  /** After each measurement: the variance of a value, its covariance with the slope, and the slope's. */
  #covariances = new Float64Array(0);
  #interval = 0;

  /** In the order of their slots. */
  add(slot: number, h: Float64Array, energy: number): void {
    this.#measurements.push({ slot, h, energy });
  }

  forgetOld(): void {
    this.#measurements.splice(0, this.#measurements.length - HISTORY);
  }

  /** Needs two measurements or more. */
  smooth(noise: number): void {
    const { length } = this.#measurements;
    this.#values = new Float64Array(length * this.#measurements[0].h.length);
    this.#slopes = this.#values.slice();
    this.#covariances = new Float64Array(3 * length);
    this.#interval = 0;
    const costs = PROCESS_NOISES.map((process) => this.#filter(process, noise));
    const best = PROCESS_NOISES[costs.indexOf(Math.min(...costs))] ?? 0;
    this.#filter(best, noise);
    for (let index = length - 2; index >= 0; index--) this.#correct(index, best);
  }

  /** Writes the smoothed H at `to`. Slots must be asked for in their order. */
  read(slot: number, out: Float64Array, to = 0): void {
    const all = this.#measurements;
    while (this.#interval < all.length - 2 && slot > all[this.#interval + 1].slot) this.#interval++;
    const values = this.#values;
    const slopes = this.#slopes;
    const size = all[0].h.length;
    const start = all[this.#interval].slot;
    const gap = all[this.#interval + 1].slot - start;
    // Hermite's cubic. Past the ends, H is held.
    const t = Math.max(0, Math.min(1, (slot - start) / gap));
    const rise = t * t * (3 - 2 * t);
    const early = gap * t * (1 - t) * (1 - t);
    const late = gap * t * t * (t - 1);
    for (let part = 0, at = this.#interval * size; part < size; part++, at++) {
      const line = values[at] + rise * (values[at + size] - values[at]);
      out[to + part] = line + early * slopes[at] + late * slopes[at + size];
    }
  }

  /** The forward pass. Returns the negative log-likelihood, but for a constant. */
  #filter(process: number, noise: number): number {
    const all = this.#measurements;
    const values = this.#values;
    const slopes = this.#slopes;
    const covariances = this.#covariances;
    const size = all[0].h.length;
    let vv = 1 / all[0].energy;
    let vs = 0;
    let ss = UNKNOWN_SLOPE;
    let cost = 0;
    let product = 1;
    values.set(all[0].h);
    covariances[0] = vv;
    covariances[2] = ss;
    for (let index = 1; index < all.length; index++) {
      const { slot, h, energy } = all[index];
      const gap = slot - all[index - 1].slot;
      vv += gap * (2 * vs + gap * (ss + (gap * process) / 3));
      vs += gap * (ss + (gap * process) / 2);
      ss += gap * process;
      const variance = vv + 1 / energy;
      const valueGain = vv / variance;
      const slopeGain = vs / variance;
      let squares = 0;
      for (let part = 0, at = index * size; part < size; part++, at++) {
        const predicted = values[at - size] + gap * slopes[at - size];
        const innovation = h[part] - predicted;
        values[at] = predicted + valueGain * innovation;
        slopes[at] = slopes[at - size] + slopeGain * innovation;
        squares += innovation * innovation;
      }
      cost += squares / (variance * noise);
      // One logarithm serves many variances.
      product *= variance;
      if (product < 1e-200 || product > 1e200) {
        cost += (size / 2) * Math.log(product);
        product = 1;
      }
      ss -= slopeGain * vs;
      vs = slopeGain / energy;
      vv = valueGain / energy;
      covariances[3 * index] = vv;
      covariances[3 * index + 1] = vs;
      covariances[3 * index + 2] = ss;
    }
    return cost + (size / 2) * Math.log(product);
  }

  /** One step of the backward pass. */
  #correct(index: number, process: number): void {
    const values = this.#values;
    const slopes = this.#slopes;
    const { slot, h } = this.#measurements[index];
    const gap = this.#measurements[index + 1].slot - slot;
    const vv = this.#covariances[3 * index];
    const vs = this.#covariances[3 * index + 1];
    const ss = this.#covariances[3 * index + 2];
    const nextVv = vv + gap * (2 * vs + gap * (ss + (gap * process) / 3));
    const nextVs = vs + gap * (ss + (gap * process) / 2);
    const nextSs = ss + gap * process;
    const inverse = 1 / (nextVv * nextSs - nextVs * nextVs);
    for (let at = index * h.length; at < (index + 1) * h.length; at++) {
      const valueError = values[at + h.length] - values[at] - gap * slopes[at];
      const slopeError = slopes[at + h.length] - slopes[at];
      const first = inverse * (nextSs * valueError - nextVs * slopeError);
      const second = inverse * (nextVv * slopeError - nextVs * valueError);
      values[at] += (vv + gap * vs) * first + vs * second;
      slopes[at] += (vs + gap * ss) * first + ss * second;
    }
  }
}

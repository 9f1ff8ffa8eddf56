// The directions in which H, its estimate and the noise must move to make an error.

import type { Code } from "../../src/signal/codes.ts";
import type { Constellation } from "../../src/signal/constellations.ts";
import { energyAt } from "../channel/float-model.ts";

export interface Thresholds {
  /** The distance from any point to its nearest decision thresholds. */
  readonly distance: number;
  /** For each label, re and im of the unit vectors towards them. */
  readonly normals: readonly Float64Array[];
}

/** A nearest threshold lies half way to a nearest neighbour. */
export function nearestThresholds({ points }: Constellation): Thresholds {
  const labels = Array.from({ length: points.length / 2 }, (_, label) => label);
  const step = (from: number, to: number): number[] =>
    [0, 1].map((part) => points[2 * to + part] - points[2 * from + part]);
  const gap = Math.min(...labels.slice(1).map((label) => Math.hypot(...step(0, label))));
  const normals = labels.map((from) => {
    const steps = labels
      .map((to) => step(from, to))
      .filter((one) => Math.abs(Math.hypot(...one) - gap) < 1e-9);
    return Float64Array.from(steps.flat(), (part) => part / gap);
  });
  return { distance: gap / 2, normals };
}

/** One block's code matrix G(x). After `set`, the two `update` methods derive the rest. */
export class CodeMatrix {
  /** re, im, row by row. */
  readonly values: Float64Array;
  readonly slotEnergies: Float64Array;
  /** The probability that an overload picks each slot. The strongest are by far the likeliest to clip. */
  readonly slotProbabilities: Float64Array;
  readonly #gradients: Float64Array[];
  readonly #tx: number;
  readonly #rx: number;
  /** For each axis, the entries of its dispersion matrix that are not zero. */
  readonly #entries: readonly { entry: number; re: number; im: number }[][];

  constructor({ dispersion, tx, slots }: Code, rx: number) {
    this.values = new Float64Array(dispersion[0].length);
    this.slotEnergies = new Float64Array(slots);
    this.slotProbabilities = new Float64Array(slots);
    this.#gradients = [0, 1].map(() => new Float64Array(2 * tx * rx));
    this.#tx = tx;
    this.#rx = rx;
    this.#entries = dispersion.map((matrix) =>
      Array.from({ length: matrix.length / 2 }, (_, entry) => ({
        entry,
        re: matrix[2 * entry],
        im: matrix[2 * entry + 1],
      })).filter(({ re, im }) => re !== 0 || im !== 0),
    );
  }

  set(x: Float64Array, at: number): void {
    this.values.fill(0);
    for (let axis = 0; axis < this.#entries.length; axis++) {
      for (const { entry, re, im } of this.#entries[axis]) {
        this.values[2 * entry] += re * x[at + axis];
        this.values[2 * entry + 1] += im * x[at + axis];
      }
    }
  }

  /** Makes the smallest change to H that moves one rail of one received sample by `amount`. */
  moveSample(sample: number, amount: number, h: Float64Array, at: number): void {
    const [tx, rx] = [this.#tx, this.#rx];
    const slot = Math.floor(sample / (2 * rx));
    const scale = amount / this.slotEnergies[slot];
    for (let antenna = 0; antenna < tx; antenna++) {
      const re = this.values[2 * (slot * tx + antenna)];
      const im = this.values[2 * (slot * tx + antenna) + 1];
      const path = at + 2 * antenna * rx + ((sample % (2 * rx)) & ~1);
      h[path] += scale * (sample & 1 ? im : re);
      h[path + 1] += scale * (sample & 1 ? re : -im);
    }
  }

  updateSlots(): void {
    const { slotEnergies: energies, slotProbabilities: probabilities } = this;
    let total = 0;
    for (let slot = 0; slot < energies.length; slot++) {
      const energy = energyAt(this.values, 2 * slot * this.#tx, 2 * this.#tx);
      energies[slot] = energy;
      probabilities[slot] = energy * energy * energy * energy;
      total += probabilities[slot];
    }
    for (let slot = 0; slot < energies.length; slot++) probabilities[slot] /= total;
  }

  /** One value of D. To first order, an error E in Ĥ moves the symbol along (re, im) by −⟨D, E⟩/σ. */
  gradient(re: number, im: number, path: number): number {
    return re * this.#gradients[0][path] + im * this.#gradients[1][path];
  }

  /** Computes D = G(x)ᴴ·A·H for the dispersion matrix A of each axis of this symbol. */
  updateGradients(symbol: number, h: Float64Array, at: number): void {
    for (let rail = 0; rail < 2; rail++)
      this.#axisGradient(2 * symbol + rail, h, at, this.#gradients[rail]);
  }

  #axisGradient(axis: number, h: Float64Array, at: number, out: Float64Array): void {
    const [tx, rx, g] = [this.#tx, this.#rx, this.values];
    out.fill(0);
    for (const { entry, re, im } of this.#entries[axis]) {
      const row = 2 * (entry - (entry % tx));
      for (let antenna = 0; antenna < rx; antenna++) {
        const path = at + 2 * ((entry % tx) * rx + antenna);
        const productRe = re * h[path] - im * h[path + 1];
        const productIm = re * h[path + 1] + im * h[path];
        for (let column = 0; column < tx; column++) {
          const place = 2 * (column * rx + antenna);
          out[place] += g[row + 2 * column] * productRe + g[row + 2 * column + 1] * productIm;
          out[place + 1] += g[row + 2 * column] * productIm - g[row + 2 * column + 1] * productRe;
        }
      }
    }
  }
}

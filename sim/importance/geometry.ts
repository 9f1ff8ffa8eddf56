// The directions in which H, its estimate and the noise must move to make an error.

import type { Code } from "../../src/signal/codes.ts";
import type { Constellation } from "../../src/signal/constellations.ts";
import { energyAt } from "../channel/float-model.ts";

export interface Thresholds {
  /** From any point to its nearest thresholds. */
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

/** One block's G(x), and what follows from it. */
export class CodeMatrix {
  /** re, im, row by row. */
  readonly values: Float64Array;
  readonly #tx: number;
  readonly #rx: number;
  /** For each axis, the entries of its dispersion matrix that are not zero. */
  readonly #entries: readonly { entry: number; re: number; im: number }[][];

  constructor({ dispersion, tx }: Code, rx: number) {
    this.values = new Float64Array(dispersion[0].length);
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

  /** Adds to H what moves one rail of one sample by `amount`, and is the smallest that does. */
  moveSample(sample: number, amount: number, h: Float64Array, at: number): void {
    const [tx, rx] = [this.#tx, this.#rx];
    const slot = Math.floor(sample / (2 * rx));
    const scale = amount / this.slotEnergy(slot);
    for (let antenna = 0; antenna < tx; antenna++) {
      const [re, im] = [
        this.values[2 * (slot * tx + antenna)],
        this.values[2 * (slot * tx + antenna) + 1],
      ];
      const path = at + 2 * antenna * rx + ((sample % (2 * rx)) & ~1);
      h[path] += scale * (sample & 1 ? im : re);
      h[path + 1] += scale * (sample & 1 ? re : -im);
    }
  }

  /** Writes each slot's chance in an overload. The strongest are far the likeliest to clip. */
  slotChances(out: Float64Array): Float64Array {
    let total = 0;
    for (let slot = 0; slot < out.length; slot++) {
      const energy = this.slotEnergy(slot);
      out[slot] = energy * energy * energy * energy;
      total += out[slot];
    }
    for (let slot = 0; slot < out.length; slot++) out[slot] /= total;
    return out;
  }

  slotEnergy(slot: number): number {
    return energyAt(this.values, 2 * slot * this.#tx, 2 * this.#tx);
  }

  /** Writes D = G(x)ᴴ·A·H. To first order, an error E in Ĥ moves this axis of z by −⟨D, E⟩/σ. */
  gradient(axis: number, h: Float64Array, at: number, out: Float64Array): void {
    const [tx, rx, g] = [this.#tx, this.#rx, this.values];
    out.fill(0);
    for (const { entry, re, im } of this.#entries[axis]) {
      const row = 2 * (entry - (entry % tx));
      for (let antenna = 0; antenna < rx; antenna++) {
        const path = at + 2 * ((entry % tx) * rx + antenna);
        const heardRe = re * h[path] - im * h[path + 1];
        const heardIm = re * h[path + 1] + im * h[path];
        for (let column = 0; column < tx; column++) {
          const place = 2 * (column * rx + antenna);
          out[place] += g[row + 2 * column] * heardRe + g[row + 2 * column + 1] * heardIm;
          out[place + 1] += g[row + 2 * column] * heardIm - g[row + 2 * column + 1] * heardRe;
        }
      }
    }
  }
}

// The link in doubles: y = Ȟx, and z = σ⁻¹·Ȟᵀy. It shares only the code's matrices with the
// fixed-point decoder, which it is the reference for.

import type { Code } from "../src/codes.ts";
import { blockSize, channelSize } from "../src/config.ts";
import { pilotMatrix, pilotSign } from "../src/pilots.ts";

type Values = Float64Array | Int16Array;

/** Calls `visit` for each non-zero product in Y = G·H: y[sample] += factor · h[path]. */
function forEachProduct(
  matrix: Float64Array,
  tx: number,
  rx: number,
  visit: (sample: number, path: number, factor: number) => void,
): void {
  matrix.forEach((factor, place) => {
    const entry = place >> 1;
    const isImaginary = place & 1;
    for (let antenna = 0; antenna < rx && factor !== 0; antenna++) {
      const sample = 2 * (Math.floor(entry / tx) * rx + antenna);
      const path = 2 * ((entry % tx) * rx + antenna);
      visit(sample, path + isImaginary, isImaginary ? -factor : factor);
      visit(sample + 1, path + 1 - isImaginary, factor);
    }
  });
}

export class FloatModel {
  readonly channelSize: number;
  readonly blockSize: number;
  readonly #code: Code;
  readonly #rx: number;
  /** The products of all axes. Those of one axis end at #ends[axis]. */
  readonly #ends: Int32Array;
  readonly #samples: Int32Array;
  readonly #paths: Int32Array;
  readonly #factors: Float64Array;

  constructor(code: Code, rx: number) {
    this.channelSize = channelSize(code, rx);
    this.blockSize = blockSize(code, rx);
    this.#code = code;
    this.#rx = rx;
    const products: number[][] = [];
    this.#ends = Int32Array.from(code.dispersion, (matrix) => {
      forEachProduct(matrix, code.tx, rx, (...product) => products.push(product));
      return products.length;
    });
    this.#samples = Int32Array.from(products, ([sample]) => sample);
    this.#paths = Int32Array.from(products, ([, path]) => path);
    this.#factors = Float64Array.from(products, ([, , factor]) => factor);
  }

  /** Adds Ȟx to y, where x is Re s1, Im s1, Re s2, … */
  transmit(h: Float64Array, x: Float64Array, y: Float64Array): void {
    const ends = this.#ends;
    const samples = this.#samples;
    const paths = this.#paths;
    const factors = this.#factors;
    for (let axis = 0, term = 0; axis < ends.length; axis++) {
      const level = x[axis];
      for (const end = ends[axis]; term < end; term++) {
        y[samples[term]] += factors[term] * h[paths[term]] * level;
      }
    }
  }

  /** Writes z, which is 0 for an all-zero channel, and returns σ. */
  estimate(h: Float64Array, y: Float64Array, z: Float64Array): number {
    const ends = this.#ends;
    const samples = this.#samples;
    const paths = this.#paths;
    const factors = this.#factors;
    let energy = 0;
    for (let path = 0; path < h.length; path++) energy += h[path] * h[path];
    const sigma = this.#code.gain * energy;
    const inverse = sigma > 0 ? 1 / sigma : 0;
    for (let axis = 0, term = 0; axis < ends.length; axis++) {
      let sum = 0;
      for (const end = ends[axis]; term < end; term++) {
        sum += factors[term] * h[paths[term]] * y[samples[term]];
      }
      z[axis] = sum * inverse;
    }
    return sigma;
  }

  /** `estimate` for one block of a fixed-point decoder's buffers, with a channel for each block. */
  estimateBlock(h: Values, y: Values, block: number): { z: Float64Array; sigma: number } {
    const part = (values: Values, size: number): Float64Array =>
      Float64Array.from(values.subarray(block * size, (block + 1) * size));
    const z = new Float64Array(this.#ends.length);
    return { z, sigma: this.estimate(part(h, this.channelSize), part(y, this.blockSize), z) };
  }

  /** Sends pilot blocks, and finds the least-squares H from what arrived. */
  pilots(blocks: number): FloatPilots {
    const { tx, gain, symbols } = this.#code;
    const products: [sample: number, path: number, factor: number][] = [];
    forEachProduct(pilotMatrix(this.#code), tx, this.#rx, (...product) => products.push(product));
    const all = Array.from({ length: blocks }, (_, block) =>
      products.map(([sample, path, factor]) => ({
        sample: block * this.blockSize + sample,
        path,
        factor: factor * pilotSign(block),
      })),
    ).flat();
    const energy = gain * symbols * blocks;
    return {
      transmit(h: Float64Array, y: Float64Array): void {
        for (const { sample, path, factor } of all) y[sample] += factor * h[path];
      },
      estimate(y: Float64Array, h: Float64Array): void {
        h.fill(0);
        for (const { sample, path, factor } of all) h[path] += (factor * y[sample]) / energy;
      },
    };
  }
}

export interface FloatPilots {
  /** Adds the pilot blocks, as the channel h passes them, to y. */
  transmit(h: Float64Array, y: Float64Array): void;
  estimate(y: Float64Array, h: Float64Array): void;
}

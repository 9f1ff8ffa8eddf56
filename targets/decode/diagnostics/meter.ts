// How far blocks lie from the nearest that the code and the constellation can make, in doubles.

import { createSlicer, power, type Slicer } from "../../../sim/channel/float-decisions.ts";
import { energyAt, FloatModel } from "../../../sim/channel/float-model.ts";
import type { Code } from "../../../src/signal/codes.ts";
import type { Constellation } from "../../../src/signal/constellations.ts";

/** What the data is taken to be. */
export interface Reading {
  readonly code: Code;
  readonly rx: number;
  readonly constellation: Constellation;
  /** Absent where H is given. */
  readonly pilotBlocks?: number;
}

/** Each with its own H, in the decoder's layout. */
export interface Blocks {
  readonly h: Float64Array;
  readonly y: Float64Array;
}

export interface Measured {
  /** c·‖H‖², ‖Y‖², ‖Y − G(x)·H‖² and ‖z − x‖² of each block, where x is the decision. */
  readonly sigma: Float64Array;
  readonly energy: Float64Array;
  readonly residual: Float64Array;
  readonly error: Float64Array;
  /** Re(zᴴx). */
  readonly along: Float64Array;
  readonly z: Float64Array;
  readonly labels: Int32Array;
}

export class Meter {
  readonly reading: Reading;
  readonly model: FloatModel;
  readonly #slice: Slicer;

  constructor(reading: Reading) {
    this.reading = reading;
    this.model = new FloatModel(reading.code, reading.rx);
    this.#slice = createSlicer(reading.constellation);
  }

  measure({ h, y }: Blocks): Measured {
    const { blockSize, axes } = this.model;
    const { points } = this.reading.constellation;
    const count = y.length / blockSize;
    const [sigma, energy, residual, error, along] = [0, 1, 2, 3, 4].map(
      () => new Float64Array(count),
    );
    const z = new Float64Array(count * axes);
    const labels = new Int32Array(z.length / 2);
    this.model.estimate(h, y, z);
    for (let block = 0; block < count; block++) {
      for (let at = block * axes; at < (block + 1) * axes; at += 2) {
        // Far outside the constellation the slicer's integers would wrap.
        const shrink = Math.min(1, 1e6 / (Math.abs(z[at]) + Math.abs(z[at + 1])));
        const label = this.#slice(shrink * z[at], shrink * z[at + 1]);
        labels[at >> 1] = label;
        along[block] += z[at] * points[2 * label] + z[at + 1] * points[2 * label + 1];
        error[block] += power(z[at] - points[2 * label], z[at + 1] - points[2 * label + 1]);
      }
      sigma[block] = this.model.sigma(h, block);
      energy[block] = energyAt(y, block * blockSize, blockSize);
      // The code is orthogonal, so this is the part of Y that no symbols could make.
      const outside = Math.max(energy[block] - sigma[block] * energyAt(z, block * axes, axes), 0);
      residual[block] = outside + sigma[block] * error[block];
    }
    return { sigma, energy, residual, error, along, z, labels };
  }
}

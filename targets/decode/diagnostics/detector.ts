// A floating-point ML detector, which measures how far each block lies from its nearest codeword.

import { createSlicer, power, type Slicer } from "../../../sim/channel/float-decisions.ts";
import { energyAt, FloatModel } from "../../../sim/channel/float-model.ts";
import type { Code } from "../../../src/signal/codes.ts";
import type { Constellation } from "../../../src/signal/constellations.ts";

/** The link that the data is assumed to come from. */
export interface LinkConfig {
  readonly code: Code;
  readonly rx: number;
  readonly constellation: Constellation;
  /** Absent where H is given. */
  readonly pilotBlocks?: number;
}

/** Blocks that each have their own H, in the decoder's layout. */
export interface Blocks {
  readonly h: Float64Array;
  readonly y: Float64Array;
}

export interface Residuals {
  /** c·‖H‖², ‖Y‖², ‖Y − G(x)·H‖² and ‖z − x‖² of each block, where x is the decision. */
  readonly sigma: Float64Array;
  readonly energy: Float64Array;
  readonly residual: Float64Array;
  readonly error: Float64Array;
  /** Re(zᴴx). */
  readonly correlation: Float64Array;
  readonly z: Float64Array;
  readonly labels: Int32Array;
}

export class Detector {
  readonly link: LinkConfig;
  readonly model: FloatModel;
  readonly #slice: Slicer;

  constructor(link: LinkConfig) {
    this.link = link;
    this.model = new FloatModel(link.code, link.rx);
    this.#slice = createSlicer(link.constellation);
  }

  measure({ h, y }: Blocks): Residuals {
    const { blockSize, axes } = this.model;
    const { points } = this.link.constellation;
    const count = y.length / blockSize;
    const [sigma, energy, residual, error, correlation] = [0, 1, 2, 3, 4].map(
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
        correlation[block] += z[at] * points[2 * label] + z[at + 1] * points[2 * label + 1];
        error[block] += power(z[at] - points[2 * label], z[at + 1] - points[2 * label + 1]);
      }
      sigma[block] = this.model.sigma(h, block);
      energy[block] = energyAt(y, block * blockSize, blockSize);
      // The code is orthogonal, so this is the part of Y that no symbols could make.
      const outside = Math.max(energy[block] - sigma[block] * energyAt(z, block * axes, axes), 0);
      residual[block] = outside + sigma[block] * error[block];
    }
    return { sigma, energy, residual, error, correlation, z, labels };
  }
}

// Exponential tilting: the fading's density is multiplied by exp(−tilt·‖H‖²), so deep fades are common.

import { type Fading, scatteredShare } from "../channel/fading.ts";
import { energyAt } from "../channel/float-model.ts";
import type { Random } from "../channel/random.ts";
import { Categorical } from "./categorical.ts";
import type { Proposal } from "./mixture.ts";

export interface TiltedFading {
  /** `h` comes in as standard normal values. `direct` gets the untilted direct paths. */
  draw(h: Float64Array, direct: Float64Array, at: number, random: Random): void;
  /** The logarithm of its density over the true one, at this ‖H‖². */
  logRatio(energy: number): number;
}

/** For given direct paths H is Gaussian. Tilting shrinks its mean and variance by the same factor. */
function tiltedGaussian(scattered: number, size: number, wanted: number): TiltedFading {
  const tilt = scattered > 0 ? wanted : 0;
  const shrink = 1 / (1 + tilt * scattered);
  const deviation = Math.sqrt((shrink * scattered) / 2);
  const amplitude = Math.sqrt(1 - scattered);
  const logMean = (size / 2) * (Math.log(shrink) - tilt * shrink * (1 - scattered));
  return {
    draw(h: Float64Array, direct: Float64Array, at: number, random: Random): void {
      for (let path = at; path < at + size; path += 2) {
        if (amplitude > 0) {
          const phase = 2 * Math.PI * random.uniform();
          direct[path] = amplitude * Math.cos(phase);
          direct[path + 1] = amplitude * Math.sin(phase);
        }
        h[path] = deviation * h[path] + shrink * direct[path];
        h[path + 1] = deviation * h[path + 1] + shrink * direct[path + 1];
      }
    },
    logRatio: (energy) => -tilt * energy - logMean,
  };
}

/** A measured channel has no mean to shift, so an overload tilts towards the strongest ones. */
function tiltedMeasured(channels: Float64Array, size: number, wanted: Proposal): TiltedFading {
  const energies = new Float64Array(channels.length / size).map((_, row) =>
    energyAt(channels, row * size, size),
  );
  const [least, most] = [Math.min, Math.max].map((pick) => energies.reduce((a, b) => pick(a, b)));
  // The upper bound keeps the rounding of an energy from showing in its ratio.
  const tilt = wanted.overload
    ? -Math.log(energies.length) / most
    : Math.min(wanted.tilt, 1e9 / (least || 1e-9));
  const mode = tilt > 0 ? least : most;
  const rows = new Categorical(energies.map((energy) => Math.exp(-tilt * (energy - mode))));
  const logMean = Math.log(rows.total / energies.length);
  return {
    draw(h: Float64Array, _direct: Float64Array, at: number, random: Random): void {
      const from = rows.draw(random) * size;
      for (let index = 0; index < size; index++) h[at + index] = channels[from + index];
    },
    logRatio: (energy) => -tilt * (energy - mode) - logMean,
  };
}

export function tiltedFading(fading: Fading, size: number, proposal: Proposal): TiltedFading {
  if (fading.kind === "measured") return tiltedMeasured(fading.channels, size, proposal);
  return tiltedGaussian(scatteredShare(fading), size, proposal.tilt);
}

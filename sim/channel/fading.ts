// Channel models. Each has E|h|² = 1 on every path, or on average over the paths if measured.

import { largest } from "../../src/fixed/lists.ts";
import type { Code } from "../../src/signal/codes.ts";
import { type Correlation, correlate, eigenvalues } from "./correlation.ts";
import { energyAt } from "./float-model.ts";
import type { Random } from "./random.ts";

export const FADING_KINDS = ["rayleigh", "rician", "none"] as const;
export type FadingKind = (typeof FADING_KINDS)[number];

export type Fading = FadingModel & {
  /** Of the scattered paths. */
  readonly correlation?: Correlation;
};

type FadingModel =
  | { readonly kind: "rayleigh" | "none" }
  /** `kFactor` is the direct path's power over the scattered power, as a plain ratio. */
  | { readonly kind: "rician"; readonly kFactor: number }
  /** One H after another, in the decoder's layout. */
  | { readonly kind: "measured"; readonly channels: Float64Array };

/** Scales H so that the total transmit power, averaged over the slots, is 1. */
export function transmitGain({ slots, gain, symbols, tx }: Code): number {
  return Math.sqrt(slots / (gain * symbols * tx));
}

/** N0 for signals of power 1. */
export function noiseVarianceAt(snrDb: number): number {
  return 10 ** (-snrDb / 10);
}

/** Measured channels, all scaled by one factor. They must not all be zero. */
export function measuredFading(values: Float64Array): Fading {
  const peak = largest(values, Math.abs);
  const energy = values.reduce((sum, value) => sum + (value / peak) ** 2, 0);
  const scale = Math.sqrt(values.length / 2 / energy);
  return { kind: "measured", channels: values.map((value) => (value / peak) * scale) };
}

/** Fills h with channels of `size` values each, times `gain`. */
export function drawChannels(
  fading: Fading,
  size: number,
  gain: number,
  random: Random,
  h: Float64Array,
): void {
  if (fading.kind === "measured") {
    for (let start = 0; start < h.length; start += size) {
      const row = Math.floor(random.uniform() * (fading.channels.length / size));
      for (let at = 0; at < size; at++) h[start + at] = gain * fading.channels[row * size + at];
    }
    return;
  }
  random.fillNormal(h, gain * Math.sqrt(scatteredShare(fading) / 2));
  if (fading.correlation) correlate(h, size, fading.correlation);
  addDirectPaths(fading, gain, random, h);
}

/** A direct path has a random phase, as it has between real radios. */
export function addDirectPaths(
  fading: Fading,
  gain: number,
  random: Random,
  h: Float64Array,
): void {
  const direct = gain * Math.sqrt(1 - scatteredShare(fading));
  for (let path = 0; path < h.length && direct > 0; path += 2) {
    const phase = 2 * Math.PI * random.uniform();
    h[path] += direct * Math.cos(phase);
    h[path + 1] += direct * Math.sin(phase);
  }
}

export function scatteredShare(fading: Fading): number {
  if (fading.kind === "rician") return 1 / (1 + fading.kFactor);
  return fading.kind === "none" ? 0 : 1;
}

/** The Laplace transform E[exp(−s·‖H‖²)] of the channel energy, for this many complex paths. With a correlation, only Rayleigh fading has one. */
export function energyTransform(fading: Fading, paths: number): (s: number) => number {
  if (fading.correlation && fading.kind === "rayleigh") {
    const powers = eigenvalues(fading.correlation, paths);
    return (s) => powers.reduce((product, power) => product / (1 + s * power), 1);
  }
  if (fading.kind !== "measured") {
    const scattered = scatteredShare(fading);
    return (s) =>
      (Math.exp((-s * (1 - scattered)) / (1 + s * scattered)) / (1 + s * scattered)) ** paths;
  }
  // Energies within 0.1% share a bin and are replaced by their mean, which bounds the work.
  const bins = new Map<number, { count: number; total: number }>();
  const rows = fading.channels.length / (2 * paths);
  for (let row = 0; row < rows; row++) {
    const energy = energyAt(fading.channels, 2 * paths * row, 2 * paths);
    const key = Math.round(1000 * Math.log(energy));
    const { count, total } = bins.get(key) ?? { count: 0, total: 0 };
    bins.set(key, { count: count + 1, total: total + energy });
  }
  const all = [...bins.values()];
  return (s) =>
    all.reduce((sum, { count, total }) => sum + count * Math.exp((-s * total) / count), 0) / rows;
}

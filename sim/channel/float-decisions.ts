// From an estimate z to bits and LLRs, in doubles.

import type { Constellation } from "../../src/signal/constellations.ts";
import type { FloatModel } from "./float-model.ts";

export type Slicer = (re: number, im: number) => number;

/** Gives the label of the nearest point. */
export function createSlicer(constellation: Constellation): Slicer {
  if (constellation.kind === "ring") {
    const { sectorLabels } = constellation;
    return (re, im) => sectorLabels[Math.round(Math.atan2(im, re) * (4 / Math.PI)) & 7];
  }
  const levels = constellation.levelLabels[0].length;
  const [across, up = new Int32Array(levels)] = constellation.levelLabels.map((labels) =>
    Int32Array.from(labels),
  );
  const scale = 1 / (2 * constellation.halfSpacing);
  // Clamped by masks: noise makes a branch here unpredictable.
  const level = (value: number): number => {
    const raw = (value * scale + levels / 2) | 0;
    const overTop = (raw & ~(raw >> 31)) - (levels - 1);
    return levels - 1 + (overTop & (overTop >> 31));
  };
  return (re, im) => across[level(re)] | up[level(im)];
}

export function power(re: number, im: number): number {
  return re * re + im * im;
}

/** The max-log LLRs of one symbol, by their definition. `weight` is σ/N0. */
export function maxLogLlrs(
  { bits, points }: Constellation,
  re: number,
  im: number,
  weight: number,
): number[] {
  const nearest: number[] = new Array(2 * bits).fill(Number.POSITIVE_INFINITY);
  for (let label = 0; label < 1 << bits; label++) {
    const distance = power(re - points[2 * label], im - points[2 * label + 1]);
    for (let bit = 0; bit < bits; bit++) {
      const place = 2 * bit + ((label >> (bits - 1 - bit)) & 1);
      if (distance < nearest[place]) nearest[place] = distance;
    }
  }
  const llrs: number[] = [];
  for (let bit = 0; bit < bits; bit++)
    llrs.push(weight * (nearest[2 * bit + 1] - nearest[2 * bit]));
  return llrs;
}

/** The LLRs of the estimates z of several blocks, each with its own H. */
export function floatLlrs(
  constellation: Constellation,
  model: FloatModel,
  h: Float64Array,
  z: Float64Array,
  noiseVariance: number,
): Float64Array {
  const llrs = new Float64Array((z.length / 2) * constellation.bits);
  for (let at = 0; at < z.length; at += 2) {
    const weight = model.sigma(h, Math.floor(at / model.axes)) / noiseVariance;
    llrs.set(maxLogLlrs(constellation, z[at], z[at + 1], weight), (at / 2) * constellation.bits);
  }
  return llrs;
}

// The BER and the apparent noise of decisions in AWGN, from tables that fill as they are used.

import { createSlicer, power } from "../../../sim/channel/float-decisions.ts";
import { awgnBer } from "../../../sim/channel/theory.ts";
import type { Constellation } from "../../../src/signal/constellations.ts";

const STEPS_PER_OCTAVE = 4;
/** A Gaussian's values out to 4.5 deviations, and their weights. */
const NODES = Array.from({ length: 61 }, (_, at) => 0.15 * (at - 30));
const WEIGHTS = NODES.map((u) => (0.15 * Math.exp(-0.5 * u * u)) / Math.sqrt(2 * Math.PI));

function apparentNoiseRatio(constellation: Constellation, variance: number): number {
  const { points } = constellation;
  const slice = createSlicer(constellation);
  const deviation = Math.sqrt(variance / 2);
  const errorAt = (re: number, im: number): number => {
    const label = slice(re, im);
    return power(re - points[2 * label], im - points[2 * label + 1]);
  };
  const mean = (value: (noise: number) => number): number =>
    NODES.reduce((sum, u, at) => sum + WEIGHTS[at] * value(u * deviation), 0);
  if (constellation.kind === "ring")
    return mean((across) => mean((up) => errorAt(1 + across, up))) / variance;
  // The rails are alike and independent, so the diagonal stands for the whole grid.
  const { levelLabels, halfSpacing, rails } = constellation;
  const levels = levelLabels[0].map((_, at, all) => (2 * at + 1 - all.length) * halfSpacing);
  const errors = levels.map((level) =>
    mean((noise) => errorAt(level + noise, (rails - 1) * level + noise)),
  );
  return errors.reduce((sum, error) => sum + error) / levels.length / variance;
}

type Curve = (constellation: Constellation, value: number) => number;

/** Interpolates a curve that is flat outside 2^±16. */
function tabulated(curve: Curve): Curve {
  const tables = new Map<string, Map<number, number>>();
  return (constellation, value) => {
    const table = tables.get(constellation.modulation) ?? new Map<number, number>();
    tables.set(constellation.modulation, table);
    const at = (step: number): number => {
      if (!table.has(step)) table.set(step, curve(constellation, 2 ** (step / STEPS_PER_OCTAVE)));
      return table.get(step) as number;
    };
    const place = STEPS_PER_OCTAVE * Math.min(Math.max(Math.log2(value), -16), 16);
    const below = Math.floor(place);
    return at(below) + (place - below) * (at(below + 1) - at(below));
  };
}

/**
 * E|z − nearest point|² over the noise's variance in z. Strong noise looks smaller than it is, since
 * it carries z past a threshold, and z is then measured from another point.
 */
export const apparentNoise = tabulated(apparentNoiseRatio);

const logBer = tabulated((constellation, snr) =>
  Math.log(awgnBer(constellation, snr) + Number.MIN_VALUE),
);

/** `snr` is σ/N0. */
export const berAt: Curve = (constellation, snr) => Math.exp(logBer(constellation, snr));

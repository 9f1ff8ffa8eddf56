// The exact bit error rate with a known channel. Given H, each symbol sees Gaussian noise at the
// SNR σ/N0. Craig's form of an error probability is an integral of exp(−SNR·…), so averaging it
// over the fading only needs the transform of ‖H‖².

import { countOnes } from "../../src/signal/bits.ts";
import type { Code } from "../../src/signal/codes.ts";
import type { Constellation, Grid, Ring } from "../../src/signal/constellations.ts";
import { energyTransform, type Fading, noiseVarianceAt, transmitGain } from "./fading.ts";

const INTEGRATION_STEPS = 512;

/** The probability that noise crosses a boundary at this distance. Craig's integral runs to `angle`. */
type Tail = (distance: number, angle: number) => number;

/** The mean bit errors per symbol. Each boundary passed adds the change in Hamming distance across it. */
function gridErrors({ levelLabels: [labels], halfSpacing, rails }: Grid, tail: Tail): number {
  let errors = 0;
  for (let steps = 1; steps < labels.length; steps++) {
    let change = 0;
    labels.forEach((sent, level) => {
      for (const direction of [-1, 1]) {
        const beyond = labels[level + direction * steps];
        const before = labels[level + direction * (steps - 1)];
        if (beyond !== undefined) change += countOnes(sent ^ beyond) - countOnes(sent ^ before);
      }
    });
    errors += change * tail((2 * steps - 1) * halfSpacing, Math.PI);
  }
  return (rails * errors) / labels.length;
}

function ringErrors({ sectorLabels: labels }: Ring, tail: Tail): number {
  const count = labels.length;
  const meanDistance = (steps: number): number =>
    labels.reduce((sum, sent, at) => sum + countOnes(sent ^ labels[(at + steps) % count]), 0) /
    count;
  let errors = 0;
  for (let steps = 1; steps <= count / 2; steps++) {
    const phase = ((2 * steps - 1) * Math.PI) / count;
    errors +=
      2 * (meanDistance(steps) - meanDistance(steps - 1)) * tail(Math.sin(phase), Math.PI - phase);
  }
  return errors;
}

/** `transform(s)` is E[exp(−s·σ/N0)]. */
function averageBer(constellation: Constellation, transform: (s: number) => number): number {
  const tail: Tail = (distance, angle) => {
    let sum = 0;
    for (let step = 0; step < INTEGRATION_STEPS; step++) {
      const sine = Math.sin(((step + 0.5) * angle) / INTEGRATION_STEPS);
      sum += transform((distance / sine) ** 2);
    }
    return (sum * angle) / INTEGRATION_STEPS / (2 * Math.PI);
  };
  const errors =
    constellation.kind === "grid"
      ? gridErrors(constellation, tail)
      : ringErrors(constellation, tail);
  return errors / constellation.bits;
}

/** The BER of one channel, where `snr` is σ/N0. */
export function awgnBer(constellation: Constellation, snr: number): number {
  return averageBer(constellation, (s) => Math.exp(-s * snr));
}

/** BER as a function of the SNR in dB. */
export function theoreticalBer(
  code: Code,
  rx: number,
  constellation: Constellation,
  fading: Fading,
): (snrDb: number) => number {
  const transform = energyTransform(fading, code.tx * rx);
  return (snrDb) => {
    const snrPerEnergy = (code.gain * transmitGain(code) ** 2) / noiseVarianceAt(snrDb);
    return averageBer(constellation, (s) => transform(snrPerEnergy * s));
  };
}

/** The SNR in dB at which a falling curve has this BER; null if not between −50 and 150 dB. */
export function snrForBer(berAt: (snrDb: number) => number, ber: number): number | null {
  let [low, high] = [-50, 150];
  if (berAt(low) < ber || berAt(high) > ber) return null;
  while (high - low > 1e-4) {
    const middle = (low + high) / 2;
    if (berAt(middle) > ber) low = middle;
    else high = middle;
  }
  return low;
}

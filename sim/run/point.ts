// One SNR of one curve, as it is reported.

import type { Config } from "../../src/plan/config.ts";
import type { Counters } from "./counters.ts";
import {
  effectiveErrors,
  type Interval,
  rateInterval,
  totalVariance,
  weightedInterval,
} from "./statistics.ts";

export interface Point {
  readonly snrDb: number;
  /** Present only if the sweep's axis is Eb/N0. */
  readonly ebn0Db?: number;
  readonly blocks: number;
  readonly bits: number;
  readonly symbols: number;
  readonly fixedErrors: number;
  readonly floatErrors: number;
  readonly theoryBer: number;
  readonly fixedBer: number;
  readonly fixedBerInterval: Interval;
  readonly floatBer: number;
  readonly floatBerInterval: Interval;
  readonly fixedSymbolErrors: number;
  readonly floatSymbolErrors: number;
  readonly fixedSer: number;
  readonly fixedSerInterval: Interval;
  readonly floatSer: number;
  readonly floatSerInterval: Interval;
  /** Bits on which the two decoders differ. */
  readonly differingBits: number;
  /** The standard deviation of fixedErrors − floatErrors. */
  readonly excessDeviation: number;
  /** The error of the Q12 estimates against doubles on the same integers, over symbol energy. */
  readonly arithmeticNoiseDb: number | null;
  /** The same for LLRs, as an RMS in natural-log units. */
  readonly llrRmsError: number | null;
  /** Real values of h and y that the ADC clipped. */
  readonly clippedSamples: number | null;
  readonly erasures: number | null;
  /** Only importance sampling has the rest. Its error counts are weighted, and the four above are null. */
  readonly effectiveErrors?: number;
  readonly floatEffectiveErrors?: number;
  /** False if the weights are too uneven for the rates and their intervals to be trusted. */
  readonly trusted?: boolean;
}

/** With fewer effective errors, the weights that matter most may not have been drawn yet. */
const TRUSTED_ERRORS = 100;
/** Below this BER, a run does not wait for the float decoder to make errors. */
export const MIN_FLOAT_BER = 1e-30;

export function pointFrom(
  counters: Counters,
  config: Config,
  snrDb: number,
  theoryBer: number,
  isWeighted: boolean,
): Point {
  const { blocks, frames, fixedBits, floatBits, fixedSymbols, floatSymbols } = counters;
  const symbols = blocks * config.code.symbols;
  const bits = symbols * config.constellation.bits;
  const interval = isWeighted ? weightedInterval : rateInterval;
  const [fixed, float] = [fixedBits, floatBits].map(effectiveErrors);
  return {
    snrDb,
    blocks,
    bits,
    symbols,
    fixedErrors: fixedBits.sum,
    floatErrors: floatBits.sum,
    theoryBer,
    fixedBer: fixedBits.sum / bits,
    fixedBerInterval: interval(fixedBits, frames, bits),
    floatBer: floatBits.sum / bits,
    floatBerInterval: interval(floatBits, frames, bits),
    fixedSymbolErrors: fixedSymbols.sum,
    floatSymbolErrors: floatSymbols.sum,
    fixedSer: fixedSymbols.sum / symbols,
    fixedSerInterval: interval(fixedSymbols, frames, symbols),
    floatSer: floatSymbols.sum / symbols,
    floatSerInterval: interval(floatSymbols, frames, symbols),
    differingBits: counters.differing,
    excessDeviation: Math.sqrt(totalVariance(counters.excessBits, frames)),
    arithmeticNoiseDb:
      counters.symbolNoise > 0
        ? 10 * Math.log10(counters.symbolNoise / counters.measuredSymbols)
        : null,
    llrRmsError:
      counters.measuredLlrs > 0 ? Math.sqrt(counters.llrNoise / counters.measuredLlrs) : null,
    clippedSamples: isWeighted ? null : counters.clipped,
    erasures: isWeighted ? null : counters.erasures,
    ...(isWeighted && {
      effectiveErrors: fixed,
      floatEffectiveErrors: float,
      trusted: fixed >= TRUSTED_ERRORS && (float >= TRUSTED_ERRORS || theoryBer < MIN_FLOAT_BER),
    }),
  };
}

const rate = (value: number): string => (value === 0 ? "0" : value.toExponential(2));

export type PointColumn = readonly [title: string, cell: (point: Point) => string | number];

export function axisColumn({ ebn0Db }: Point): PointColumn {
  return [ebn0Db === undefined ? "SNR dB" : "Eb/N0 dB", (point) => point.ebn0Db ?? point.snrDb];
}

/** The columns of a curve's table, in the terminal and in the report. */
export function pointColumns(first: Point): PointColumn[] {
  const deep: PointColumn[] = [
    ["effective errors", (point) => Math.round(point.effectiveErrors ?? 0)],
    ["weights", (point) => (point.trusted ? "even" : "UNEVEN")],
  ];
  const plain: PointColumn[] = [
    ["differ", (point) => point.differingBits],
    ["arith dB", (point) => point.arithmeticNoiseDb?.toFixed(1) ?? "-"],
    ["LLR rms", (point) => point.llrRmsError?.toFixed(3) ?? "-"],
    ["clipped", (point) => point.clippedSamples ?? "-"],
    ["erased", (point) => point.erasures ?? "-"],
  ];
  return [
    axisColumn(first),
    ["blocks", (point) => point.blocks],
    ["theory BER", (point) => rate(point.theoryBer)],
    ["float BER", (point) => rate(point.floatBer)],
    ["fixed BER", (point) => rate(point.fixedBer)],
    ["fixed, 95%", (point) => point.fixedBerInterval.map(rate).join("…")],
    ["float SER", (point) => rate(point.floatSer)],
    ["fixed SER", (point) => rate(point.fixedSer)],
    ...(first.trusted === undefined ? plain : deep),
  ];
}

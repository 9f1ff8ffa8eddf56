// One SNR of one curve, as it is reported.

import type { Counters } from "./counters.ts";
import type { Column } from "./result-text.ts";
import { configOf, isCoded, type Scenario } from "./scenario.ts";
import { effectiveErrors, rateInterval, totalVariance, weightedInterval } from "./statistics.ts";

/** `ebn0Db` is present only if the sweep's axis is Eb/N0. */
export type Point = Readonly<ReturnType<typeof pointFrom> & { ebn0Db?: number }>;

/** With fewer effective errors, the weights that matter most may not have been drawn yet. */
const TRUSTED_ERRORS = 100;
/** Below this BER, a run does not wait for the float decoder to make errors. */
export const MIN_FLOAT_BER = 1e-30;

/** The fields are those of the JSON and CSV, in their order. Importance sampling weights its counts. */
export function pointFrom(
  counters: Counters,
  scenario: Scenario,
  snrDb: number,
  theoryBer: number | null,
  isWeighted: boolean,
) {
  const { blocks, frames, fixedBits, floatBits, fixedSymbols, floatSymbols } = counters;
  const { code, constellation } = configOf(scenario);
  const symbols = blocks * code.symbols;
  const hasPayloads = scenario.packets || isCoded(scenario);
  const bits = hasPayloads
    ? 8 * (scenario.packetBytes ?? 0) * frames
    : symbols * constellation.bits;
  // A front end gives no symbols.
  const ofSymbols = <T>(value: T): T | null => (scenario.packets ? null : value);
  const ofPayloads = <T>(value: T): T | null => (hasPayloads ? value : null);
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
    fixedSymbolErrors: ofSymbols(fixedSymbols.sum),
    floatSymbolErrors: ofSymbols(floatSymbols.sum),
    fixedSer: ofSymbols(fixedSymbols.sum / symbols),
    fixedSerInterval: ofSymbols(interval(fixedSymbols, frames, symbols)),
    floatSer: ofSymbols(floatSymbols.sum / symbols),
    floatSerInterval: ofSymbols(interval(floatSymbols, frames, symbols)),
    differingBits: counters.differing,
    /** The standard deviation of fixedErrors − floatErrors. */
    excessDeviation: Math.sqrt(totalVariance(counters.excessBits, frames)),
    /** The error of the Q12 estimates against doubles on the same integers, over symbol energy. */
    arithmeticNoiseDb:
      counters.symbolNoise > 0
        ? 10 * Math.log10(counters.symbolNoise / counters.measuredSymbols)
        : null,
    /** The same for LLRs, as an RMS in natural-log units. */
    llrRmsError:
      counters.measuredLlrs > 0 ? Math.sqrt(counters.llrNoise / counters.measuredLlrs) : null,
    /** Real values of h and y that the ADC clipped. */
    clippedSamples: isWeighted ? null : counters.clipped,
    erasures: isWeighted ? null : ofSymbols(counters.erasures),
    ...((scenario.packets || scenario.fec) && {
      packetCount: ofPayloads(frames),
      fixedPer: ofPayloads(counters.fixedPackets.sum / frames),
      fixedPerInterval: ofPayloads(rateInterval(counters.fixedPackets, frames, frames)),
      floatPer: ofPayloads(counters.floatPackets.sum / frames),
      floatPerInterval: ofPayloads(rateInterval(counters.floatPackets, frames, frames)),
      /** The standard deviation of the difference between the two counts of bad packets. */
      excessPacketDeviation: ofPayloads(Math.sqrt(totalVariance(counters.excessPackets, frames))),
    }),
    ...(isWeighted && {
      effectiveErrors: fixed,
      floatEffectiveErrors: float,
      /** False if the weights are too uneven for the rates and their intervals to be trusted. */
      trusted:
        fixed >= TRUSTED_ERRORS && (float >= TRUSTED_ERRORS || (theoryBer ?? 1) < MIN_FLOAT_BER),
    }),
  };
}

/** The point with its packets in the place of its bits, for a curve that is judged by them. */
export function byPackets(point: Point): Point {
  const { packetCount, fixedPer, floatPer, fixedPerInterval, excessPacketDeviation } = point;
  return {
    ...point,
    bits: packetCount ?? 0,
    fixedBer: fixedPer ?? 0,
    floatBer: floatPer ?? 0,
    fixedBerInterval: fixedPerInterval ?? [0, 1],
    excessDeviation: excessPacketDeviation ?? 0,
  };
}

const rate = (value?: number | null): string =>
  value === 0 ? "0" : (value?.toExponential(2) ?? "-");

export function axisColumn({ ebn0Db }: Point): Column<Point> {
  return [ebn0Db === undefined ? "SNR dB" : "Eb/N0 dB", (point) => point.ebn0Db ?? point.snrDb];
}

/** The columns of a curve's table, in the terminal and in the report. */
export function pointColumns(first: Point): Column<Point>[] {
  const deep: Column<Point>[] = [
    ["effective errors", (point) => Math.round(point.effectiveErrors ?? 0)],
    ["weights", (point) => (point.trusted ? "even" : "UNEVEN")],
  ];
  const plain: Column<Point>[] = [
    ["differ", (point) => point.differingBits],
    ["arith dB", (point) => point.arithmeticNoiseDb?.toFixed(1) ?? "-"],
    ["LLR rms", (point) => point.llrRmsError?.toFixed(3) ?? "-"],
    ["clipped", (point) => point.clippedSamples ?? "-"],
    ["erased", (point) => point.erasures ?? "-"],
  ];
  if (first.packetCount) {
    return [
      axisColumn(first),
      ["packets", (point) => point.packetCount ?? 0],
      ["float BER", (point) => rate(point.floatBer)],
      ["fixed BER", (point) => rate(point.fixedBer)],
      ["fixed, 95%", (point) => point.fixedBerInterval.map(rate).join("…")],
      ["float PER", (point) => rate(point.floatPer)],
      ["fixed PER", (point) => rate(point.fixedPer)],
      ["fixed, 95%", (point) => point.fixedPerInterval?.map(rate).join("…") ?? ""],
      ["clipped", (point) => point.clippedSamples ?? "-"],
    ];
  }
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

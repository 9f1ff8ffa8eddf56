// The sample rate, the slot rate and their ratio, the samples a slot. Any two give the third.

import { MAX_SPS, MIN_SPS } from "../../../sim/front-end/waveform.ts";
import { InputError } from "../../errors.ts";
import type { SampleSource } from "../../formats/samples/source.ts";

/** Two figures for one rate may differ by this share, as when one of them was rounded. */
const TOLERANCE = 1e-5;

export interface Rates {
  /** In Hz. */
  readonly sampleRate?: number;
  readonly slotRate?: number;
  /** Undefined if neither a flag nor a file states it. */
  readonly sps?: number;
}

const differ = (a: number, b: number): boolean => Math.abs(a - b) > TOLERANCE * a;
const rounded = (value: number): number => Number(value.toPrecision(12));

/** The rate of the input, on which the flag and the files must agree. */
function sampleRateOf(given: number | undefined, source?: SampleSource): number | undefined {
  const stated = source?.sampleRate;
  if (given === undefined || stated === undefined || !differ(given, stated)) return given ?? stated;
  throw new InputError(
    `${source?.name} states a sample rate of ${stated} Hz, but --sample-rate is ${given}`,
  );
}

/** Adds what follows from the given rates and those of the files, and refuses a conflict. */
export function resolveRates(given: Rates, source?: SampleSource): Omit<Rates, "slotRate"> {
  const { sps, slotRate } = given;
  const sampleRate = sampleRateOf(given.sampleRate, source);
  if (slotRate === undefined) return { sps, sampleRate };
  if (sampleRate === undefined) {
    if (sps !== undefined) return { sps, sampleRate: rounded(sps * slotRate) };
    throw new InputError(
      `--slot-rate needs the sample rate, which ${source?.name} does not state; give --sample-rate`,
    );
  }
  const ratio = rounded(sampleRate / slotRate);
  const finding = `a sample rate of ${sampleRate} Hz and --slot-rate ${slotRate} give ${ratio} samples a slot`;
  if (sps !== undefined && differ(sps, ratio)) {
    const origin = source?.statements.find(({ settings }) => settings.sps !== undefined)?.origin;
    throw new InputError(
      `${finding}, but ${origin ? `${origin} was made with --sps` : "--sps is"} ${sps}`,
    );
  }
  if (sps === undefined && (ratio < MIN_SPS || ratio > MAX_SPS))
    throw new InputError(`${finding}, but packets need ${MIN_SPS} to ${MAX_SPS}`);
  return { sps: sps ?? ratio, sampleRate };
}

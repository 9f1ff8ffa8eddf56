// Whether another reading of the first blocks fits much better than the user's.

import { CODE_NAMES, type Code, resolveCode } from "../../../src/signal/codes.ts";
import { MODULATIONS, resolveConstellation } from "../../../src/signal/constellations.ts";
import { Fit } from "./fit.ts";
import { type Blocks, type Measured, Meter, type Reading } from "./meter.ts";

/** Blocks in one trial. */
export const TRIAL_BLOCKS = 128;
/** Above this suggested BER, data does not fit. */
export const UNFIT_BER = 0.05;
/** In nats. Chance gives a gain this large about once in e^16 trials. */
const LEAST_GAIN = 16;
const LEAST_GAIN_A_SYMBOL = 0.5;
/** Sixteen bits leave about this share of the energy unexplained. */
const ROUNDING = 1e-7;

export interface Trial {
  /** Ends the sentence "The data fits much better …". */
  readonly how: string;
  readonly meter: Meter;
  readonly blocks: Blocks;
  /** What H was multiplied by, if that is the change. */
  readonly factor?: number;
}

export interface Finding extends Pick<Trial, "how" | "factor"> {
  readonly evm: number;
}

const total = (values: Float64Array): number => values.reduce((sum, value) => sum + value, 0);

interface Scored {
  readonly trial: Trial;
  readonly measured: Measured;
  /** The log-likelihood of a sample, up to a constant. A larger constellation pays for its choice. */
  readonly score: number;
}

function scored(trial: Trial): Scored {
  const { code, rx, constellation } = trial.meter.reading;
  const measured = trial.meter.measure(trial.blocks);
  const unexplained = total(measured.residual) / total(measured.energy) + ROUNDING;
  const choice = (constellation.bits * Math.LN2 * code.symbols) / (code.slots * rx);
  return { trial, measured, score: -Math.log(unexplained) - choice };
}

function fitOf({ trial, measured }: Scored): Fit {
  const fit = new Fit(trial.meter.reading);
  for (let block = 0; block < measured.sigma.length; block++) fit.add(measured, block);
  return fit;
}

/** Padding repeats one point, which fits many readings. */
function isVaried(labels: Int32Array): boolean {
  const counts = new Int32Array(256);
  for (const label of labels) counts[label]++;
  return Math.max(...counts) <= 0.7 * labels.length;
}

/** The BER that a trial's blocks suggest; 0 if all are erased. */
export function berOf(trial: Trial): number {
  const fit = fitOf(scored(trial));
  return fit.isEmpty ? 0 : fit.verdict().ber;
}

/** The best of the others if it is much better. Of those that are level, the first. */
export function betterTrial(given: Trial, others: Iterable<Trial>): Finding | undefined {
  const base = scored(given);
  if (fitOf(base).isEmpty) return undefined;
  let best = base;
  for (const trial of others) {
    const next = scored(trial);
    const samples = Math.min(given.blocks.y.length, trial.blocks.y.length) / 2;
    const least = Math.max(LEAST_GAIN, LEAST_GAIN_A_SYMBOL * next.measured.labels.length);
    const isBetter = samples * (next.score - base.score) > least && next.score > best.score + 0.1;
    const isSameSet = trial.meter.reading.constellation === given.meter.reading.constellation;
    if (isBetter && (isSameSet || isVaried(next.measured.labels))) best = next;
  }
  if (best === base || fitOf(best).isEmpty) return undefined;
  const [before, after] = [base, best].map((one) => fitOf(one).verdict());
  const halvesErrors = after.ber <= before.ber / 2 && after.ber < UNFIT_BER;
  return halvesErrors
    ? { how: best.trial.how, factor: best.trial.factor, evm: after.evm }
    : undefined;
}

export function* otherConstellations({ meter: { reading }, blocks }: Trial): Generator<Trial> {
  for (const modulation of MODULATIONS) {
    if (modulation === reading.constellation.modulation) continue;
    const constellation = resolveConstellation(modulation);
    yield {
      how: `with --mod ${modulation}`,
      meter: new Meter({ ...reading, constellation }),
      blocks,
    };
  }
}

/** A complex matrix of `rows` rows, turned over; or several, end to end. */
export function transposed(values: Float64Array, rows: number, columns: number): Float64Array {
  const size = 2 * rows * columns;
  return values.map((_, at) => {
    const entry = (at % size) >> 1;
    const from = (entry % rows) * columns + Math.floor(entry / rows);
    return values[at - (at % size) + 2 * from + (at & 1)];
  });
}

function transposedCode(code: Code): Code {
  const dispersion = code.dispersion.map((matrix) => transposed(matrix, code.slots, code.tx));
  return { ...code, tx: code.slots, slots: code.tx, dispersion };
}

/**
 * The name of the textbook code that a typed matrix is with antennas in rows. That is a code too,
 * which only calls the symbols otherwise, and so fits the same data. Alamouti's is LTE's.
 */
export function textbookTranspose(code: Code): string | undefined {
  if (CODE_NAMES.includes(code.name) || code.tx !== code.slots) return undefined;
  const signs = ({ dispersion }: Code): string =>
    String(dispersion.map((matrix) => matrix.map(Math.sign)));
  return ["g2", "h4"].find((name) => signs(transposedCode(code)) === signs(resolveCode(name)));
}

/** The code's transpose if it is square, and the built-in codes; each with its name. */
export function* otherCodes({ code }: Reading): Generator<[how: string, code: Code]> {
  if (code.tx === code.slots)
    yield ["with the code transposed: its rows must be slots", transposedCode(code)];
  for (const name of CODE_NAMES)
    if (name !== code.name) yield [`with --code ${name}`, resolveCode(name)];
}

// A likelihood-ratio test for wrong options. The first blocks are detected under the user's options
// and under each other hypothesis, and a hypothesis is reported only if it fits much better.

import { CODE_NAMES, type Code, resolveCode } from "../../../src/signal/codes.ts";
import { MODULATIONS, resolveConstellation } from "../../../src/signal/constellations.ts";
import { type Blocks, Detector, type LinkConfig, type Residuals } from "./detector.ts";
import { FitStatistics } from "./fit-statistics.ts";

/** The number of blocks on which a hypothesis is tested. */
export const TEST_BLOCKS = 128;
/** Above this suggested BER, data does not fit. */
export const UNFIT_BER = 0.05;
/** The log-likelihood ratio needed, in nats. Chance gives a gain this large about once in e^16 tests. */
const MIN_GAIN = 16;
const MIN_GAIN_PER_SYMBOL = 0.5;
/** Sixteen bits leave about this share of the energy unexplained. */
const ROUNDING = 1e-7;

export interface Hypothesis {
  /** Ends the sentence "The data fits much better …". */
  readonly change: string;
  readonly detector: Detector;
  readonly blocks: Blocks;
  /** What H was multiplied by, if that is the change. */
  readonly factor?: number;
}

export interface Diagnosis extends Pick<Hypothesis, "change" | "factor"> {
  readonly evm: number;
}

const total = (values: Float64Array): number => values.reduce((sum, value) => sum + value, 0);

interface Scored {
  readonly hypothesis: Hypothesis;
  readonly residuals: Residuals;
  /** The log-likelihood of a sample, up to a constant. A larger constellation pays for its choice. */
  readonly score: number;
}

function scoreOf(hypothesis: Hypothesis): Scored {
  const { code, rx, constellation } = hypothesis.detector.link;
  const residuals = hypothesis.detector.measure(hypothesis.blocks);
  const unexplained = total(residuals.residual) / total(residuals.energy) + ROUNDING;
  const choice = (constellation.bits * Math.LN2 * code.symbols) / (code.slots * rx);
  return { hypothesis, residuals, score: -Math.log(unexplained) - choice };
}

function fitOf({ hypothesis, residuals }: Scored): FitStatistics {
  const fit = new FitStatistics(hypothesis.detector.link);
  for (let block = 0; block < residuals.sigma.length; block++) fit.add(residuals, block);
  return fit;
}

/** Padding repeats one point, which fits many hypotheses. */
function isVaried(labels: Int32Array): boolean {
  const counts = new Int32Array(256);
  for (const label of labels) counts[label]++;
  return Math.max(...counts) <= 0.7 * labels.length;
}

/** The BER that a hypothesis's blocks suggest; 0 if all are erased. */
export function berOf(hypothesis: Hypothesis): number {
  const fit = fitOf(scoreOf(hypothesis));
  return fit.isEmpty ? 0 : fit.errorEstimate().ber;
}

/** The best of the other hypotheses, if it is much better. The first one wins a tie. */
export function betterHypothesis(
  given: Hypothesis,
  others: Iterable<Hypothesis>,
): Diagnosis | undefined {
  const base = scoreOf(given);
  if (fitOf(base).isEmpty) return undefined;
  let best = base;
  for (const hypothesis of others) {
    const next = scoreOf(hypothesis);
    const samples = Math.min(given.blocks.y.length, hypothesis.blocks.y.length) / 2;
    const least = Math.max(MIN_GAIN, MIN_GAIN_PER_SYMBOL * next.residuals.labels.length);
    const isBetter = samples * (next.score - base.score) > least && next.score > best.score + 0.1;
    const isSameSet = hypothesis.detector.link.constellation === given.detector.link.constellation;
    if (isBetter && (isSameSet || isVaried(next.residuals.labels))) best = next;
  }
  if (best === base || fitOf(best).isEmpty) return undefined;
  const [before, after] = [base, best].map((one) => fitOf(one).errorEstimate());
  const halvesErrors = after.ber <= before.ber / 2 && after.ber < UNFIT_BER;
  return halvesErrors
    ? { change: best.hypothesis.change, factor: best.hypothesis.factor, evm: after.evm }
    : undefined;
}

export function* otherConstellations({
  detector: { link },
  blocks,
}: Hypothesis): Generator<Hypothesis> {
  for (const modulation of MODULATIONS) {
    if (modulation === link.constellation.modulation) continue;
    const constellation = resolveConstellation(modulation);
    yield {
      change: `with --mod ${modulation}`,
      detector: new Detector({ ...link, constellation }),
      blocks,
    };
  }
}

export const swapChange = (isSwapped = false): string =>
  `${isSwapped ? "without" : "with"} --swap-iq`;

export const swappedIq = (values: Float64Array): Float64Array =>
  values.map((_, at) => values[at ^ 1]);

/** Transposes a complex matrix, or each of several that are stored end to end. */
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
 * The name of the textbook code whose transpose this matrix is, if any. Such a transpose only
 * relabels the symbols, so it fits the same data. LTE uses the transpose of Alamouti's code.
 */
export function textbookTranspose(code: Code): string | undefined {
  if (CODE_NAMES.includes(code.name) || code.tx !== code.slots) return undefined;
  const signs = ({ dispersion }: Code): string =>
    String(dispersion.map((matrix) => matrix.map(Math.sign)));
  return ["g2", "h4"].find((name) => signs(transposedCode(code)) === signs(resolveCode(name)));
}

/** The code's transpose if it is square, and the built-in codes; each with its name. */
export function* otherCodes({ code }: LinkConfig): Generator<[change: string, code: Code]> {
  if (code.tx === code.slots)
    yield ["with the code transposed: its rows must be slots", transposedCode(code)];
  for (const name of CODE_NAMES)
    if (name !== code.name) yield [`with --code ${name}`, resolveCode(name)];
}

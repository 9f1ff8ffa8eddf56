// How many bits the ADC needs: each width's loss at the target BER, and its error floor.

import { type Loss, lossAt } from "./loss.ts";
import type { Point } from "./point.ts";
import { MAX_ADC_BITS, MIN_ADC_BITS, type Scenario } from "./scenario.ts";
import {
  type Curve,
  DEEP_MAX_BLOCKS,
  FLOOR_SNR_DB,
  runPoint,
  type Sweep,
  theorySnrOf,
} from "./sweep.ts";

export const ALLOWED_LOSS_DB = 0.1;
/** A crossing is interpolated between points this close. */
const GAP_DB = 1;
const MAX_POINTS = 14;
/** The two decoders see the same noise, so a loss is known far better than either rate. */
const STUDY_MARGIN = 0.04;

export interface AdcResult {
  readonly adcBits: number;
  readonly loss: Loss;
  /** The BER with no noise; absent after plain sampling alone. */
  readonly floor?: Point;
}

export interface AdcStudy {
  /** The link's curves, which differ in their ADC alone. */
  readonly curves: readonly Curve[];
  /** In rising order. */
  readonly widths: readonly AdcResult[];
}

const isEnough = ({ loss }: AdcResult): boolean =>
  loss.lossDb !== null && loss.lossDb < ALLOWED_LOSS_DB;

export function fewestBits({ widths }: AdcStudy): number | null {
  return widths.find(isEnough)?.adcBits ?? null;
}

export function linkLabel({ label }: Curve): string {
  return label.replace(/, \d+-bit ADC/, "");
}

/** Groups the curves that differ only in their ADC. It simulates nothing more. */
export function groupByLink(curves: readonly Curve[]): AdcStudy[] {
  return [...new Set(curves.map(linkLabel))].map((label) => {
    const own = curves.filter((curve) => linkLabel(curve) === label);
    own.sort((a, b) => a.scenario.adcBits - b.scenario.adcBits);
    return {
      curves: own,
      widths: own.map(({ scenario, loss }) => ({ adcBits: scenario.adcBits, loss })),
    };
  });
}

/** The SNR that best narrows down where this curve crosses; undefined once it is narrow. */
function nextSnr(
  points: readonly Point[],
  key: "fixedBer" | "floatBer",
  ber: number,
): number | undefined {
  const [first, last] = [points[0].snrDb, points[points.length - 1].snrDb];
  const stride = Math.max(last - first, GAP_DB);
  const index = points.findIndex((point) => point[key] < ber);
  if (index < 0) return last + stride < FLOOR_SNR_DB ? last + stride : undefined;
  if (index === 0) return first - stride;
  const [before, after] = [points[index - 1], points[index]];
  // Near a floor the curve is so flat that closer points would differ by chance alone.
  const isNarrow = after.snrDb - before.snrDb < 1.01 * GAP_DB || before[key] < 1.3 * after[key];
  return isNarrow ? undefined : (before.snrDb + after.snrDb) / 2;
}

/** Undefined if the sweep's signal ends it first. */
async function studyWidth(scenario: Scenario, sweep: Sweep): Promise<AdcResult | undefined> {
  const { targetBer } = sweep;
  const hasPilots = scenario.pilots > 0;
  const theorySnrDb = theorySnrOf(scenario, sweep);
  const floor = await runPoint(scenario, FLOOR_SNR_DB, sweep);
  if (!floor) return undefined;
  const points: Point[] = [];
  const estimationLossDb = hasPilots ? 10 * Math.log10(1 + 1 / scenario.pilots) : 0;
  let snrDb = theorySnrDb === null ? undefined : theorySnrDb + estimationLossDb - GAP_DB / 2;
  while (snrDb !== undefined && points.length < MAX_POINTS) {
    const point = await runPoint(scenario, snrDb, sweep);
    if (!point) return undefined;
    points.push(point);
    points.sort((a, b) => a.snrDb - b.snrDb);
    snrDb = nextSnr(points, "floatBer", targetBer);
    if (floor.fixedBer < targetBer) snrDb ??= nextSnr(points, "fixedBer", targetBer);
  }
  const loss = lossAt(points, targetBer, theorySnrDb, hasPilots);
  return { adcBits: scenario.adcBits, loss, floor };
}

/** The width half way between too few bits and enough, or undefined if these are adjacent. */
function bisectBits(widths: readonly AdcResult[]): number | undefined {
  const enough = widths.find(isEnough)?.adcBits ?? MAX_ADC_BITS + 1;
  const tooFew = widths.findLast(({ adcBits }) => adcBits < enough)?.adcBits ?? MIN_ADC_BITS - 1;
  return enough - tooFew > 1 ? (tooFew + enough + 1) >> 1 : undefined;
}

/**
 * Measures these widths by importance sampling, wherever the curves' own points lie. With `search`
 * it then bisects for the fewest bits that are enough.
 */
export async function studyAdc(
  { curves }: AdcStudy,
  bits: readonly number[],
  search: boolean,
  given: Sweep,
): Promise<AdcStudy> {
  const sweep = { ...given, deepMargin: STUDY_MARGIN, maxBlocks: DEEP_MAX_BLOCKS / 2 };
  const widths: AdcResult[] = [];
  for (let at = 0; at < bits.length || search; at++) {
    const adcBits = bits[at] ?? bisectBits(widths);
    if (adcBits === undefined) break;
    const width = await studyWidth({ ...curves[0].scenario, adcBits }, sweep);
    if (!width) break;
    widths.push(width);
    widths.sort((a, b) => a.adcBits - b.adcBits);
    sweep.onProgress?.(Math.min(widths.length / (bits.length + Number(search)), 1));
  }
  return { curves, widths };
}

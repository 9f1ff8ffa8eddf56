// How much more SNR the fixed decoder needs than the float one, for the same BER.

import type { Point } from "./point.ts";
import { axisText, decibelsWithin, targetText } from "./result-text.ts";
import { Z_95 } from "./statistics.ts";
import type { Curve } from "./sweep.ts";

export interface Loss {
  /** Where each curve falls through the target BER; null if it doesn't within the sweep. */
  readonly floatSnrDb: number | null;
  readonly fixedSnrDb: number | null;
  /** Theory assumes a known channel. */
  readonly theorySnrDb: number | null;
  readonly lossDb: number | null;
  /** Half the width of the loss's 95% interval. */
  readonly lossMarginDb: number | null;
  /** With pilots: what estimating the channel costs, as float against theory. */
  readonly estimationLossDb: number | null;
}

interface Crossing {
  readonly snrDb: number;
  /** How far random differences between the two decoders could move it, at 95%. */
  readonly marginDb: number;
}

/** Interpolates log BER between the two points on either side of the target. */
function crossing(
  points: readonly Point[],
  key: "fixedBer" | "floatBer",
  ber: number,
): Crossing | undefined {
  const index = points.findIndex((point) => point[key] < ber);
  if (index < 1 || points[index][key] === 0) return undefined;
  const [before, after] = [points[index - 1], points[index]];
  const logDrop = Math.log(before[key] / after[key]);
  const share = Math.log(before[key] / ber) / logDrop;
  const stepDb = after.snrDb - before.snrDb;
  // One error more, so that a point where the decoders happened to agree is not taken as exact.
  const oneError = ({ fixedErrors, effectiveErrors }: Point): number =>
    effectiveErrors ? fixedErrors / effectiveErrors : 1;
  const relativeDeviation = (point: Point): number =>
    Math.hypot(point.excessDeviation, oneError(point)) / (point[key] * point.bits);
  const deviation = Math.hypot(
    (1 - share) * relativeDeviation(before),
    share * relativeDeviation(after),
  );
  return { snrDb: before.snrDb + share * stepDb, marginDb: (Z_95 * deviation * stepDb) / logDrop };
}

/** The points must rise in SNR. */
export function lossAt(
  points: readonly Point[],
  ber: number,
  theorySnrDb: number | null,
  hasPilots: boolean,
): Loss {
  const fixed = crossing(points, "fixedBer", ber);
  const float = crossing(points, "floatBer", ber);
  return {
    floatSnrDb: float?.snrDb ?? null,
    fixedSnrDb: fixed?.snrDb ?? null,
    theorySnrDb,
    lossDb: fixed && float ? fixed.snrDb - float.snrDb : null,
    lossMarginDb: fixed && float ? fixed.marginDb : null,
    estimationLossDb: hasPilots && float && theorySnrDb !== null ? float.snrDb - theorySnrDb : null,
  };
}

/** The loss as one sentence. */
export function lossSentence({ label, loss, ebn0OffsetDb, scenario }: Curve, ber: number): string {
  const target = targetText(ber, scenario?.packets);
  const at = (snrDb: number): string => axisText(snrDb, ebn0OffsetDb);
  if (loss.floatSnrDb === null) {
    const theory =
      loss.theorySnrDb === null ? "" : `; theory reaches it at ${at(loss.theorySnrDb)}`;
    return `${label}: no loss measured, since the sweep lacks points with errors on both sides of ${target}${theory}.`;
  }
  const float = `float reaches it at ${at(loss.floatSnrDb)}`;
  if (loss.lossDb === null || loss.lossMarginDb === null) {
    return `${label}: fixed point does not cross ${target} in this sweep; ${float}.`;
  }
  const pilots =
    loss.estimationLossDb === null
      ? ""
      : `, ${loss.estimationLossDb.toFixed(1)} dB later than with a known channel`;
  return `${label}: fixed point costs ${decibelsWithin(loss.lossDb, loss.lossMarginDb)} at ${target}; ${float}${pilots}.`;
}

/** What AGC does to the error floor, as a sentence, if the curve has AGC. */
export function floorSentences({ label, floors }: Curve): string[] {
  if (!floors) return [];
  const { agc, fixedGain } = floors;
  const text = ({ fixedBer, fixedBerInterval: [, high] }: Point): string =>
    fixedBer > 0 ? fixedBer.toExponential(1) : `under ${high.toExponential(0)}`;
  const factor = fixedGain.fixedBer / (agc.fixedBer || agc.fixedBerInterval[1]);
  const size = `${agc.fixedBer > 0 ? "" : "at least "}${Number(factor.toPrecision(2))}`;
  const change = factor >= 1.5 ? ` That is ${size} times lower.` : "";
  return [
    `${label}: with no noise, the BER is ${text(fixedGain)} at a fixed gain, and ${text(agc)} with AGC.${change}`,
  ];
}

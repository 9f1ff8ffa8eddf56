// A study of ADC widths in words and as a table, for the terminal and for the report.

import {
  type AdcResult,
  type AdcStudy,
  ALLOWED_LOSS_DB,
  fewestBits,
  linkLabel,
} from "../run/adc-study.ts";
import {
  axisText,
  type Column,
  decibelsWithin,
  rateWithin,
  targetText,
} from "../run/result-text.ts";
import { MIN_ADC_BITS } from "../run/scenario.ts";

export const UNEVEN_NOTE = "? marks weights too uneven to trust: the true rate may be much higher.";

export function lossText({ loss, floor }: AdcResult): string {
  if (loss.lossDb !== null) return decibelsWithin(loss.lossDb, loss.lossMarginDb ?? 0);
  if (loss.floatSnrDb === null) return "not measured";
  return floor ? "never gets there" : "not in this sweep";
}

export function widthColumns({ widths }: AdcStudy, ber: number): Column<AdcResult>[] {
  const floorText = ({ floor }: AdcResult): string =>
    floor ? rateWithin(floor.fixedBer, floor.fixedBerInterval, floor.trusted) : "";
  const columns: Column<AdcResult>[] = [
    ["ADC bits", ({ adcBits }) => adcBits],
    [`loss at ${ber.toExponential()}`, lossText],
  ];
  return widths[0].floor ? [...columns, ["error floor", floorText]] : columns;
}

export function fewestBitsText(study: AdcStudy, ber: number): string {
  const { curves, widths } = study;
  const [link, bits] = [linkLabel(curves[0]), fewestBits(study)];
  const target = targetText(ber, curves[0].scenario.packets);
  const goal = `under ${ALLOWED_LOSS_DB} dB at ${target}`;
  if (widths.every(({ loss }) => loss.floatSnrDb === null))
    return `${link}: no loss measured, since float does not cross ${target} here.`;
  if (bits === null) return `${link}: none of these ADC widths costs ${goal}.`;
  const isFewest = bits === MIN_ADC_BITS || widths.some(({ adcBits }) => adcBits === bits - 1);
  return `${link}: ${bits} ADC bits are the fewest${isFewest ? "" : " of these"} that cost ${goal}.`;
}

/** Where float crosses the target, if it does. */
export function floatText({ curves, widths }: AdcStudy): string {
  const snrDb = widths.findLast(({ loss }) => loss.floatSnrDb !== null)?.loss.floatSnrDb;
  return typeof snrDb === "number"
    ? `Float gets there at ${axisText(snrDb, curves[0].ebn0OffsetDb)}.`
    : "";
}

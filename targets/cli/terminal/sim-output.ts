// A finished sweep as a table, CSV or JSON.

import { stringify } from "csv-stringify/sync";
import {
  fewestBitsText,
  floatText,
  UNEVEN_NOTE,
  widthColumns,
} from "../../../sim/report/adc-summary.ts";
import { type AdcStudy, fewestBits, linkLabel } from "../../../sim/run/adc-study.ts";
import { floorSentences, lossSentence } from "../../../sim/run/loss.ts";
import { axisColumn, type Point, pointColumns } from "../../../sim/run/point.ts";
import { rateWithin } from "../../../sim/run/result-text.ts";
import { settingsOf } from "../../../sim/run/scenario.ts";
import type { Curve, Sweep } from "../../../sim/run/sweep.ts";
import { jsonText } from "../../formats/output.ts";
import { type Column, formatTable } from "../../formats/text-table.ts";

function choiceLines(study: AdcStudy, ber: number): string[] {
  const { curves, widths } = study;
  if (widths.length === 0) return [];
  const head = widths.length > 1 ? fewestBitsText(study, ber) : `${linkLabel(curves[0])}:`;
  const [titles, ...rows] = formatTable(widthColumns(study, ber), widths).split("\n");
  return [head, `${titles}    ${floatText(study)}`.trimEnd(), ...rows, ""];
}

/** Every curve in full, after the comparison of ADC widths. */
export function sweepTable(
  curves: readonly Curve[],
  studies: readonly AdcStudy[],
  { targetBer }: Sweep,
): string {
  const choices = studies.filter(({ widths }) => widths.length > 1 || widths[0]?.floor);
  const tables = curves.map(
    ({ label, points }) => `${label}\n${formatTable(pointColumns(points[0]), points)}\n`,
  );
  const losses = curves.flatMap((curve) => [
    lossSentence(curve, targetBer),
    ...floorSentences(curve),
  ]);
  return [
    ...choices.flatMap((study) => choiceLines(study, targetBer)),
    ...tables,
    ...losses,
    "",
  ].join("\n");
}

/** The BERs of one link, with a column for each width. */
function berTable({ curves }: AdcStudy): string {
  const { points } = curves[0];
  const fixedText = (point?: Point): string =>
    point ? rateWithin(point.fixedBer, point.fixedBerInterval, point.trusted) : "";
  const columns: Column<Point>[] = [
    axisColumn(points[0]),
    ["theory", ({ theoryBer }) => theoryBer?.toExponential(1) ?? "-"],
    ["float", ({ floatBer, floatBerInterval }) => rateWithin(floatBer, floatBerInterval)],
    ...curves.map(
      ({ scenario, points: own }): Column<Point> => [
        `${scenario.adcBits} bits`,
        (point) => fixedText(own[points.indexOf(point)]),
      ],
    ),
  ];
  return formatTable(columns, points);
}

/** A run with importance sampling, in brief. */
export function sweepSummary(studies: readonly AdcStudy[], { targetBer }: Sweep): string {
  const text = studies
    .map((study) => [...choiceLines(study, targetBer), berTable(study), ""].join("\n"))
    .join("\n");
  return /\d\?/.test(text) ? `${text}${UNEVEN_NOTE}\n` : text;
}

function flatPoints(curves: readonly Curve[]): Record<string, unknown>[] {
  return curves.flatMap(({ scenario, points }, curve) =>
    points.map((point) => ({ curve, ...settingsOf(scenario), ...point })),
  );
}

/** The fields of the JSON's points. An interval becomes two columns, …Low and …High. */
export function sweepCsv(curves: readonly Curve[]): string {
  const split = ([key, value]: [string, unknown]): [string, unknown][] =>
    key.endsWith("Interval")
      ? ["Low", "High"].map((end, at) => [
          key.replace("Interval", end),
          (value as number[] | null)?.[at],
        ])
      : [[key, value]];
  const rows = flatPoints(curves).map((point) =>
    Object.fromEntries(Object.entries(point).flatMap(split)),
  );
  // A matrix may start with a minus sign, which a spreadsheet would take for a formula.
  const cast = { string: (text: string): string => text.replace(/^[-+]/, " $&") };
  return stringify(rows, { header: true, cast });
}

export function sweepJson(
  curves: readonly Curve[],
  studies: readonly AdcStudy[],
  { seed, targetBer, deepMargin }: Sweep,
  interrupted: boolean,
): string {
  const summaries = curves.map(({ label, scenario, loss, floors }) => ({
    label,
    ...settingsOf(scenario),
    ...loss,
    ...(floors && {
      floorBer: floors.agc.fixedBer,
      floorBerInterval: floors.agc.fixedBerInterval,
      fixedGainFloorBer: floors.fixedGain.fixedBer,
      fixedGainFloorBerInterval: floors.fixedGain.fixedBerInterval,
    }),
  }));
  const target = curves[0]?.scenario.packets
    ? { targetBer: null, targetPer: targetBer }
    : { targetBer };
  const head = { format: "ostbc-sim", version: 1, seed, ...target, interrupted };
  const choices = studies.map((study) => ({
    label: linkLabel(study.curves[0]),
    fewestAdcBits: fewestBits(study),
    widths: study.widths.map(({ adcBits, loss, floor }) => ({
      adcBits,
      ...loss,
      floorBer: floor?.fixedBer,
      floorBerInterval: floor?.fixedBerInterval,
      floorTrusted: floor?.trusted,
    })),
  }));
  const deep = deepMargin !== undefined && { sampling: "deep", choices };
  return jsonText({ ...head, ...deep, curves: summaries, points: flatPoints(curves) });
}

// The four charts of the simulator's report.

import * as Plot from "@observablehq/plot";
import { SYMBOL_Q } from "../../src/api/formats.ts";
import { MAX_NEWTON_STEPS, reciprocal } from "../../src/fixed/reciprocal.ts";
import { type AdcStudy, ALLOWED_LOSS_DB, linkLabel } from "../run/adc-study.ts";
import { batchBlocks, Link } from "../run/link.ts";
import { byPackets } from "../run/point.ts";
import { configOf } from "../run/scenario.ts";
import { type Curve, theoryOf } from "../run/sweep.ts";
import { lossText } from "./adc-summary.ts";
import { draw, scatterChart } from "./plot.ts";

const SCATTER_BATCHES = 16;
/** A wide chart is scaled to the page, and its margins have room for a phone's larger text. */
const WIDE = {
  width: 640,
  marginTop: 34,
  marginLeft: 56,
  marginBottom: 48,
  className: "wide",
  style: {},
};
const LIMIT_LINE = { stroke: "#888", strokeDasharray: "2 4" };

function powerOfTen(value: number): string {
  const decades = String(-Math.round(Math.log10(value)));
  return value === 1
    ? "1"
    : `10⁻${[...decades].map((digit) => "⁰¹²³⁴⁵⁶⁷⁸⁹"[Number(digit)]).join("")}`;
}

export function berChart(curves: readonly Curve[], targetBer: number): string {
  const { packets } = curves[0].scenario;
  const points = curves.flatMap(({ label, points }) =>
    points.map((point) => ({
      label,
      ...(packets ? byPackets(point) : point),
      x: point.ebn0Db ?? point.snrDb,
    })),
  );
  const rates = points.flatMap(({ fixedBer, floatBer }) => [fixedBer, floatBer]).filter(Boolean);
  // Importance sampling can reach rates far too low to matter.
  const lowest = Math.max(Math.min(targetBer / 2, ...rates), Math.min(targetBer / 100, 1e-11));
  const decades = Math.ceil(-Math.log10(lowest) - 1e-9);
  const theory = curves.flatMap(({ label, scenario, points, ebn0OffsetDb = 0 }) => {
    const berAt = theoryOf(scenario);
    if (!berAt) return [];
    const [first, last] = [points[0].snrDb, points[points.length - 1].snrDb];
    const snrs = Array.from({ length: 41 }, (_, step) => first + ((last - first) * step) / 40);
    return snrs
      .map((snrDb) => ({ label, x: snrDb - ebn0OffsetDb, ber: berAt(snrDb) }))
      .filter(({ ber }) => ber > 0);
  });
  const fixed = points.filter((point) => point.fixedBer > 0);
  const float = points.filter((point) => point.floatBer >= 10 ** -decades);
  const x = "x";
  const axis = curves[0].ebn0OffsetDb === undefined ? "SNR" : "Eb/N0";
  const bound = (end: number) => (point: (typeof points)[0]) => point.fixedBerInterval[end];
  const reference = { x, stroke: "#444", strokeWidth: 1 };
  const measured = { x, y: "fixedBer", clip: true };
  const dashed = { strokeDasharray: "5 4", strokeWidth: 1.2 };
  const dot = { ...measured, r: 3.2 };
  return draw({
    ...WIDE,
    height: 400,
    x: { label: `${axis} at one receive antenna (dB)`, inset: 10 },
    y: {
      type: "log",
      label: `${packets ? "packet" : "bit"} error rate`,
      domain: [10 ** -decades, 1],
      ticks: Array.from({ length: decades + 1 }, (_, decade) => 10 ** -decade),
      tickFormat: powerOfTen,
    },
    color: { legend: true, domain: curves.map(({ label }) => label) },
    marks: [
      Plot.ruleY([targetBer], LIMIT_LINE),
      Plot.line(theory, {
        ...reference,
        y: "ber",
        z: "label",
        clip: true,
        ariaDescription: "theory",
      }),
      Plot.dot(float, { ...reference, y: "floatBer", r: 6.5, ariaDescription: "float" }),
      Plot.ruleX(fixed, { x, y1: bound(0), y2: bound(1), stroke: "label", clip: true }),
      Plot.line(fixed, { ...measured, ...dashed, z: "label", stroke: "label" }),
      Plot.dot(
        fixed.filter(({ trusted }) => trusted !== false),
        { ...dot, fill: "label", ariaDescription: "fixed" },
      ),
      Plot.dot(
        fixed.filter(({ trusted }) => trusted === false),
        { ...dot, stroke: "label", symbol: "times" },
      ),
    ],
  });
}

export function adcChart(studies: readonly AdcStudy[]): string {
  const rows = studies.flatMap(({ curves, widths }) =>
    widths.map((width) => ({
      link: linkLabel(curves[0]),
      x: width.adcBits,
      y: width.loss.lossDb,
      margin: width.loss.lossMarginDb ?? 0,
      text: lossText(width).replace(/ ±.*/, "").replaceAll(" ", "\n"),
    })),
  );
  const known = rows
    .flatMap(({ y, ...rest }) => (y === null ? [] : [{ ...rest, y }]))
    .sort((a, b) => a.x - b.x);
  const bits = rows.map(({ x }) => x);
  const top = Math.max(0.1, ...known.map(({ y, margin }) => 1.15 * (y + margin)));
  const at = { x: "x", y: "y" };
  return draw({
    x: {
      label: "ADC bits",
      domain: [Math.min(...bits) - 1, Math.max(...bits) + 1],
      ticks: [...new Set(bits)],
      tickFormat: "d",
    },
    y: {
      label: "loss (dB)",
      domain: [Math.min(0, ...known.map(({ y, margin }) => y - margin)), top],
    },
    color: { legend: true, domain: [...new Set(rows.map(({ link }) => link))] },
    marks: [
      Plot.ruleY([0]),
      Plot.ruleY([ALLOWED_LOSS_DB], LIMIT_LINE),
      Plot.ruleX(known, {
        x: "x",
        y1: (d) => d.y - d.margin,
        y2: (d) => d.y + d.margin,
        stroke: "link",
      }),
      Plot.line(known, { ...at, z: "link", stroke: "link", marker: "circle" }),
      Plot.text(known, { ...at, text: "text", dx: 14, dy: -9 }),
      Plot.text(
        rows.filter(({ y }) => y === null),
        { x: "x", text: "text", frameAnchor: "top", fill: "link" },
      ),
    ],
  });
}

/** The fixed decoder's estimates at this SNR, over the points that were sent. */
export function constellationChart({ scenario }: Curve, snrDb: number, seed: number): string {
  const link = new Link(scenario);
  const estimates = Array.from({ length: SCATTER_BATCHES }, (_, index) => {
    link.run({ seed, snrDb, index, blocks: batchBlocks(scenario) });
    return Array.from(link.meter.symbols.out, (value) => value / 2 ** SYMBOL_Q);
  });
  return scatterChart(estimates.flat(), configOf(scenario).constellation.points);
}

/** The worst relative error in each of 128 ranges of the mantissa, for each number of steps. */
export function reciprocalChart(): string {
  const rows = Array.from({ length: MAX_NEWTON_STEPS + 1 }, (_, steps) =>
    Array.from({ length: 128 }, (_, range) => {
      const mantissas = Array.from({ length: 256 }, (_, low) => 32768 + 256 * range + low);
      const error = Math.max(
        ...mantissas.map((m) => Math.abs((m * reciprocal(m, steps)) / 2 ** 30 - 1)),
      );
      return {
        steps: steps === 1 ? "1 step" : `${steps} steps`,
        x: 1 + (range + 0.5) / 128,
        y: -Math.log2(error),
      };
    }),
  );
  return draw({
    ...WIDE,
    height: 240,
    x: { label: "mantissa of σ", domain: [1, 2] },
    y: { label: "correct bits", domain: [0, 17] },
    color: { legend: true },
    marks: [Plot.line(rows.flat(), { x: "x", y: "y", stroke: "steps" })],
  });
}

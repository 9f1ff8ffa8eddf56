// The report of `decode`: how well a file fits.

import * as Plot from "@observablehq/plot";
import { element, page, section } from "../../../sim/report/html.ts";
import { draw, scatterChart } from "../../../sim/report/plot.ts";
import type { LinkMonitor } from "./link-monitor.ts";

function timeChart(label: string, rows: readonly (readonly number[])[], blocks: number): string {
  const values = rows.map(([, value]) => value);
  return draw({
    width: 900,
    height: 240,
    x: { label: "block", domain: [0, blocks], inset: 8 },
    y: { label, domain: [Math.min(0, ...values), Math.max(1, ...values)], nice: true },
    marks: [Plot.line(rows, { stroke: "#4269d0" }), Plot.dot(rows, { r: 2, fill: "#4269d0" })],
  });
}

/** `spectrum` and `more` are HTML. */
export function decodePage(
  name: string,
  summary: string,
  warnings: readonly string[],
  monitor: LinkMonitor,
  spectrum = "",
  more = "",
): string {
  const segments = monitor.segments().map(({ first, fit }) => ({ first, ...fit.figures(false) }));
  const snrs = segments.map(({ first, snrDb }) => [first, snrDb]);
  const evms = segments.map(({ first, evm }) => [first, 100 * evm]);
  const { constellation } = monitor.link;
  const charts = [
    section(
      "constellation",
      "Received constellation",
      "Estimates from all along the file, over the constellation's points. Those beyond ±1.6 are not shown.",
      scatterChart(monitor.points(), constellation.points),
    ),
    section(
      "snr",
      "SNR along the file",
      "At one receive antenna, with the noise that the decisions show.",
      timeChart("SNR (dB)", snrs, monitor.blocks),
    ),
    section(
      "evm",
      "EVM along the file",
      "The RMS distance from an estimate to its decision.",
      timeChart("EVM (%)", evms, monitor.blocks),
    ),
  ];
  const body = [
    element("h1", `${name}: ${summary}`),
    ...warnings.map((warning) => element("p", `Warning: ${warning}`)),
    spectrum,
    ...(monitor.blocks > 0 ? charts : []),
    more,
  ];
  return page(`ostbc: ${name}`, body.join("\n"));
}

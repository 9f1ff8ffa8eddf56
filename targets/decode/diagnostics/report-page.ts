// The report of `decode`: how well a file fits.

import * as Plot from "@observablehq/plot";
import { element, page, section } from "../../../sim/report/html.ts";
import { draw, scatterChart } from "../../../sim/report/plot.ts";
import type { Survey } from "./survey.ts";

function alongChart(label: string, rows: readonly (readonly number[])[], blocks: number): string {
  const values = rows.map(([, value]) => value);
  return draw({
    width: 900,
    height: 240,
    x: { label: "block", domain: [0, blocks], inset: 8 },
    y: { label, domain: [Math.min(0, ...values), Math.max(1, ...values)], nice: true },
    marks: [Plot.line(rows, { stroke: "#4269d0" }), Plot.dot(rows, { r: 2, fill: "#4269d0" })],
  });
}

/** `more` is HTML. */
export function decodePage(
  name: string,
  summary: string,
  warnings: readonly string[],
  survey: Survey,
  more = "",
): string {
  const stretches = survey.stretches().map(({ first, fit }) => ({ first, ...fit.figures(false) }));
  const snrs = stretches.map(({ first, snrDb }) => [first, snrDb]);
  const evms = stretches.map(({ first, evm }) => [first, 100 * evm]);
  const { constellation } = survey.reading;
  const body = [
    element("h1", `${name}: ${summary}`),
    ...warnings.map((warning) => element("p", `Warning: ${warning}`)),
    section(
      "constellation",
      "Received constellation",
      "Estimates from all along the file, over the constellation's points. Those beyond ±1.6 are not shown.",
      scatterChart(survey.points(), constellation.points),
    ),
    section(
      "snr",
      "SNR along the file",
      "At one receive antenna, with the noise that the decisions show.",
      alongChart("SNR (dB)", snrs, survey.blocks),
    ),
    section(
      "evm",
      "EVM along the file",
      "The RMS distance from an estimate to its decision.",
      alongChart("EVM (%)", evms, survey.blocks),
    ),
    more,
  ];
  return page(`ostbc: ${name}`, body.join("\n"));
}

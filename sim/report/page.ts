// The simulator's report.

import type { AdcStudy } from "../run/adc-study.ts";
import { floorSentences, lossSentence } from "../run/loss.ts";
import { pointColumns } from "../run/point.ts";
import { axisText, targetText } from "../run/result-text.ts";
import { type Curve, type Sweep, theoryOf } from "../run/sweep.ts";
import { fewestBitsText, floatText, UNEVEN_NOTE, widthColumns } from "./adc-summary.ts";
import { adcChart, berChart, constellationChart, reciprocalChart } from "./charts.ts";
import { element, htmlTable, page, section } from "./html.ts";
import { modelParagraphs } from "./model-text.ts";

const TITLE = "ostbc: fixed point against float";

/** What lets a reader repeat the run, and work with its numbers. */
export interface Provenance {
  readonly command: string;
  readonly version: string;
  readonly csv: string;
}

function provenanceSection({ command, version, csv }: Provenance, seed: number): string {
  const data = `data:text/csv;base64,${Buffer.from(csv).toString("base64")}`;
  const link = `<p><a download="ostbc-sim.csv" href="${data}">Download all points as CSV</a></p>`;
  const caption = `Made by ostbc ${version} with seed ${seed}. This command gives the same numbers again.`;
  return section("run", "This run", caption, element("pre", command) + link);
}

function pointsTable({ label, points }: Curve): string {
  return `<details>${element("summary", label)}${htmlTable(pointColumns(points[0]), points)}</details>`;
}

function adcSummary(study: AdcStudy, at: number, ber: number): string {
  const isUneven = study.widths.some(({ floor }) => floor?.trusted === false);
  const notes = `${floatText(study)} The floor is the BER with no noise at all. ${isUneven ? UNEVEN_NOTE : ""}`;
  const widths = htmlTable(widthColumns(study, ber), study.widths);
  return `${element(at === 0 ? "h1" : "h2", fewestBitsText(study, ber))}<div class="choice">${widths}${element("p", notes)}</div>`;
}

export function reportPage(
  curves: readonly Curve[],
  studies: readonly AdcStudy[],
  { targetBer, seed, deepMargin }: Sweep,
  provenance: Provenance,
): string {
  // The finest ADC shows what the arithmetic itself costs.
  const finest = curves.reduce((a, b) => (b.scenario.adcBits > a.scenario.adcBits ? b : a));
  const losses = curves
    .flatMap((curve) => [lossSentence(curve, targetBer), ...floorSentences(curve)])
    .map((sentence) => element("li", sentence));
  const { packets } = finest.scenario;
  const theory = curves.some(({ scenario }) => theoryOf(scenario))
    ? "Solid line: theory, with a known channel. "
    : "";
  const crosses =
    deepMargin === undefined ? "" : " Crosses are points whose weights are too uneven to trust.";
  const shown =
    finest.points.find((point) => point.floatBer < 1e-2) ?? finest.points[finest.points.length - 1];
  const captions = {
    ber: `${theory}Rings: the float decoder. Coloured dots: the fixed-point decoder, with 95% intervals. Points without errors are left out.${crosses}`,
    adc: `The SNR that fixed point needs beyond float for ${targetText(targetBer, packets)}, with 95% intervals.`,
    constellation: `The fixed-point estimates for ${finest.label}, at ${axisText(shown.snrDb, finest.ebn0OffsetDb)}.`,
    reciprocal: "The worst case over all mantissas, after each Newton step.",
    points:
      deepMargin !== undefined
        ? "The counts are weighted by importance sampling."
        : finest.points[0].packetCount
          ? "PER is the share of packets that have an error."
          : `"differ" counts bits on which the two decoders disagree. "arith dB" and "LLR rms" are the errors of estimates and LLRs against doubles on the same integers.`,
  };
  const [model, ...more] = modelParagraphs(curves);
  const pair = [
    studies.length > 0 && section("adc", "Loss against ADC bits", captions.adc, adcChart(studies)),
    !packets &&
      section(
        "constellation",
        "Received constellation",
        captions.constellation,
        constellationChart(finest, shown.snrDb, seed),
      ),
  ];
  const body = `${studies.map((study, at) => adcSummary(study, at, targetBer)).join("\n") || element("h1", TITLE)}
${section("ber", `${packets ? "Packet" : "Bit"} error rate`, captions.ber, berChart(curves, targetBer))}
<ul>${losses.join("")}</ul>
${section("model", "The model", model, more.map((text) => element("p", text)).join(""))}
${provenanceSection(provenance, seed)}
<div class="pair">
${pair.filter(Boolean).join("\n")}
</div>
${section("reciprocal", "The reciprocal's error", captions.reciprocal, reciprocalChart())}
${section("points", "All points", captions.points, curves.map(pointsTable).join("\n"))}`;
  return page(TITLE, body);
}

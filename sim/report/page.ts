// The simulator's report.

import type { AdcStudy } from "../run/adc-study.ts";
import { lossSentence } from "../run/loss.ts";
import { pointColumns } from "../run/point.ts";
import { axisText } from "../run/result-text.ts";
import type { Curve, Sweep } from "../run/sweep.ts";
import { fewestBitsText, floatText, UNEVEN_NOTE, widthColumns } from "./adc-summary.ts";
import { adcChart, berChart, constellationChart, reciprocalChart } from "./charts.ts";
import { element, htmlTable, page, section } from "./html.ts";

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
): string {
  // The finest ADC shows what the arithmetic itself costs.
  const finest = curves.reduce((a, b) => (b.scenario.adcBits > a.scenario.adcBits ? b : a));
  const losses = curves.map((curve) => element("li", lossSentence(curve, targetBer)));
  const shown =
    finest.points.find((point) => point.floatBer < 1e-2) ?? finest.points[finest.points.length - 1];
  const captions = {
    ber: "Solid line: theory, with a known channel. Rings: the float decoder. Coloured dots: the fixed-point decoder, with 95% intervals. Points without errors are left out, and crosses are points whose weights are too uneven to trust.",
    adc: `The SNR that fixed point needs beyond float for BER ${targetBer.toExponential()}, with 95% intervals.`,
    constellation: `The fixed-point estimates for ${finest.label}, at ${axisText(shown.snrDb, finest.ebn0OffsetDb)}.`,
    reciprocal: "The worst case over all mantissas, after each Newton step.",
    points:
      deepMargin !== undefined
        ? `Seed ${seed}, with importance sampling.`
        : `Seed ${seed}. "differ" counts bits on which the two decoders disagree. "arith dB" and "LLR rms" are the errors of estimates and LLRs against doubles on the same integers.`,
  };
  const body = `${studies.map((study, at) => adcSummary(study, at, targetBer)).join("\n")}
${section("ber", "Bit error rate", captions.ber, berChart(curves, targetBer))}
<ul>${losses.join("")}</ul>
<div class="pair">
${section("adc", "Loss against ADC bits", captions.adc, adcChart(studies))}
${section("constellation", "Received constellation", captions.constellation, constellationChart(finest, shown.snrDb, seed))}
</div>
${section("reciprocal", "The reciprocal's error", captions.reciprocal, reciprocalChart())}
${section("points", "All points", captions.points, curves.map(pointsTable).join("\n"))}`;
  return page("ostbc: fixed point against float", body);
}

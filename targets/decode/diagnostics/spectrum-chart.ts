// The report's picture of a recording's spectrum.

import * as Plot from "@observablehq/plot";
import { section } from "../../../sim/report/html.ts";
import { draw } from "../../../sim/report/plot.ts";
import type { Band } from "./band.ts";
import { BINS, type Spectrum } from "./spectrum.ts";

const RANGE_DB = 90;
/** The width of the pulse's spectrum, in slot rates. */
const OCCUPIED = 1.35;

/** Empty for a recording that is too short or all zeros. `sampleRate` is in Hz. */
export function spectrumSection({ power }: Spectrum, band?: Band, sampleRate?: number): string {
  const peak = Math.max(...power);
  if (!(peak > 0 && Number.isFinite(peak))) return "";
  const [scale, unit] = sampleRate ? [sampleRate / 1e3, "kHz"] : [1, "cycles/sample"];
  const rows = Array.from(power, (_, at) => [
    scale * (at / BINS - 0.5),
    Math.max(10 * Math.log10(power[at ^ (BINS / 2)] / peak), -RANGE_DB),
  ]);
  const edges = band
    ? [-0.5, 0.5].map((side) => scale * (band.centre + side * OCCUPIED * band.slotRate))
    : [];
  // A band that passes one edge of the picture comes in at the other.
  const shades = band ? [-scale, 0, scale].map((shift) => edges.map((edge) => edge + shift)) : [];
  const chart = draw({
    width: 900,
    height: 300,
    marginRight: 30,
    x: { label: `frequency (${unit})`, domain: [-scale / 2, scale / 2] },
    y: { label: "power (dB below the peak)", nice: true },
    marks: [
      Plot.rect(shades, { x1: "0", x2: "1", fill: "#efb118", fillOpacity: 0.25, clip: true }),
      Plot.line(rows, { stroke: "#4269d0", strokeWidth: 1 }),
    ],
  });
  const [from, to] = edges.map((edge) => Number(edge.toPrecision(3)));
  const found = band
    ? `The band that was found is shaded: ${from} to ${to} ${unit}.`
    : "No band stands above the noise.";
  return section("spectrum", "Spectrum", `Of the recording's loudest parts. ${found}`, chart);
}

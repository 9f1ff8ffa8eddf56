// Observable Plot into static SVG.

import * as Plot from "@observablehq/plot";
import { parseHTML } from "linkedom";

export function draw(options: Plot.PlotOptions): string {
  const { document } = parseHTML("<!doctype html><html><body></body></html>");
  const size = { width: 440, height: 330, marginTop: 28, marginLeft: 56, marginBottom: 40 };
  const defaults = { document, grid: true, style: { fontSize: "12px" }, ...size };
  return Plot.plot({ ...defaults, ...options }).outerHTML;
}

/** Estimates over the constellation's points; both are re, im, re, im, … */
export function scatterChart(estimates: ArrayLike<number>, points: ArrayLike<number>): string {
  const pairs = (parts: ArrayLike<number>): number[][] =>
    Array.from({ length: parts.length / 2 }, (_, at) => [parts[2 * at], parts[2 * at + 1]]);
  const domain = [-1.6, 1.6];
  return draw({
    height: 432,
    x: { label: "Re z", domain },
    y: { label: "Im z", domain },
    marks: [
      Plot.dot(pairs(estimates), { r: 1.3, fill: "#4269d0", fillOpacity: 0.5, clip: true }),
      Plot.dot(pairs(points), { symbol: "plus", r: 2.5, stroke: "#d03030", strokeWidth: 1 }),
    ],
  });
}

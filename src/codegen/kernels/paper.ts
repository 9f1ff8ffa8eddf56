import { channelSize } from "../../plan/config.ts";
import { matchedFilter } from "../../plan/matched-filter.ts";
import type { Code } from "../../signal/codes.ts";
import type { Routine } from "../graph/graph.ts";
import { Combiner } from "./samples.ts";

/** Factors that differ only by rounding must become the same constant. */
function tidy(factor: number): number {
  return Number(factor.toPrecision(12));
}

/** z = σ⁻¹·Ȟᵀy in real arithmetic: the paper's steps (7), (10) and (15), simplified. */
export function buildPaperRoutine(code: Code, rx: number): Routine {
  const graph = new Combiner("c");
  const [h, y] = (["h", "y"] as const).map((buffer) => {
    const view = graph.sampleView(buffer);
    return graph.samplesAt(view, graph.address(view, 0));
  });
  const { coefficients, axes } = matchedFilter(code, rx);
  // A leading factor such as 1/√2 is pulled out, to be applied once to all products that have it.
  const scales = coefficients.map((terms) => tidy(terms[0].factor));
  const unscaled = coefficients.map((terms) =>
    graph.weightedSum(
      h,
      terms.map(({ index, factor }) => ({ index, factor: tidy(factor / terms[0].factor) })),
    ),
  );
  const energy = graph.chain("+", graph.squares(h, channelSize(code, rx)));
  const inverse = graph.apply(1, "/", graph.apply(energy, "*", code.gain));
  const out = graph.sampleView("out", true);
  axes.forEach((products, axis) => {
    const distinct = [...new Set(products.map(({ coefficient }) => scales[coefficient]))];
    const parts = distinct.map((scale) => {
      const alike = products.filter(({ coefficient }) => scales[coefficient] === scale);
      return graph.apply(graph.dot(y, alike, unscaled), "*", scale);
    });
    const estimate = graph.apply(inverse, "*", graph.chain("+", parts));
    graph.store(out, graph.address(out, 0), axis, estimate);
  });
  return graph.finish();
}

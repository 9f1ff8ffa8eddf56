// The portable encoder as a graph. Most samples depend on one symbol, and come from a table.

import { roundShift } from "../../fixed/primitives.ts";
import { type EncoderPlan, POINT_Q } from "../../plan/encoder.ts";
import type { Term } from "../../plan/matched-filter.ts";
import { inPlace, type Language, type Node, named, type Routine } from "../graph/graph.ts";
import * as comments from "./comments.ts";
import { isNegated } from "./pilots.ts";
import { Combiner } from "./samples.ts";

/** Writes a loop over the blocks, each of which stores the elements that `elementsOf` gives. */
function eachBlock(
  graph: Combiner,
  { layout }: EncoderPlan,
  comment: string,
  elementsOf: () => readonly Node[],
): Routine {
  const out = graph.sampleView("out", true);
  const step = layout.blockSize / graph.perElement;
  const limit = named("end", graph.address(out, graph.apply(graph.argument("count"), "*", step)));
  graph.loop(graph.variable("outAt", out), { from: graph.address(out, 0), step, limit }, (at) => {
    const store = (element: Node, index: number): void => graph.store(out, at, index, element);
    graph.stage(comment, () => elementsOf().forEach(store));
  });
  return graph.finish();
}

/** Gives the writer of the statements that read one block's labels. */
function labelReader(
  graph: Combiner,
  { layout, symbols, bitsPerSymbol }: EncoderPlan,
): () => Node[] {
  const view = graph.view({ name: "bits", buffer: "bits", bits: 8, isWritten: false });
  const cursor = graph.assign(graph.variable("bitsAt", view), "=", graph.address(view, 0));
  const mask = (1 << bitsPerSymbol) - 1;
  const each = (read: (symbol: number) => Node): Node[] =>
    Array.from({ length: symbols }, (_, symbol) => graph.hold(named("label", read(symbol))));

  if (layout.bitsPerBlock % 8 === 0) {
    return () => {
      const at = graph.read(cursor);
      const byte = (position: number): Node => inPlace("word", graph.load(view, at, position >> 3));
      const labels = each((symbol) => {
        const [first, last] = [symbol * bitsPerSymbol, (symbol + 1) * bitsPerSymbol - 1];
        const window =
          first >> 3 === last >> 3
            ? byte(last)
            : graph.apply(graph.apply(byte(first), "<<", 8), "|", byte(last));
        const label = graph.apply(window, ">>", 7 - (last & 7));
        return first % 8 === 0 ? label : graph.apply(label, "&", mask);
      });
      graph.assign(cursor, "+=", layout.bitsPerBlock / 8);
      return labels;
    };
  }

  // The low `filled` bits of `window` are still to be read.
  const [window, filled] = ["window", "filled"].map((name) =>
    graph.assign(graph.variable(name), "=", 0),
  );
  return () =>
    each(() => {
      graph.assign(filled, "-=", bitsPerSymbol);
      graph.branch(graph.apply(graph.read(filled), "<", 0), () => {
        const kept = graph.apply(graph.apply(graph.read(window), "&", 0xff), "<<", 8);
        graph.assign(window, "=", graph.apply(kept, "|", graph.load(view, graph.read(cursor), 0)));
        graph.assign(cursor, "+=", 1);
        graph.assign(filled, "+=", 8);
      });
      return graph.apply(graph.apply(graph.read(window), ">>", graph.read(filled)), "&", mask);
    });
}

/** The one symbol that these terms depend on, if there is just one. */
function onlySymbol(terms: readonly Term[]): number | undefined {
  const symbols = new Set(terms.map(({ index }) => index >> 1));
  return symbols.size === 1 ? terms[0].index >> 1 : undefined;
}

export function buildDataEncoder(plan: EncoderPlan, language: Language): Routine {
  const graph = new Combiner(language);
  const { points, samples } = plan;
  const readLabels = labelReader(graph, plan);
  const tabulate = (value: (label: number) => number): number[] =>
    Array.from({ length: points.length / 2 }, (_, label) => value(label));
  const sampleAt = (terms: readonly Term[], label: number): number =>
    roundShift(
      terms.reduce((sum, { index, factor }) => sum + factor * points[2 * label + (index & 1)], 0),
      POINT_Q,
    );

  return eachBlock(graph, plan, comments.MAPPER, () => {
    const labels = graph.stage(comments.UNPACKING, readLabels);
    const lookUp = (symbol: number, value: (label: number) => number): Node =>
      inPlace("word", graph.lookup(tabulate(value), labels[symbol]));
    const axis = (index: number): Node =>
      lookUp(index >> 1, (label) => points[2 * label + (index & 1)]);

    function sample(terms: readonly Term[]): Node {
      const symbol = onlySymbol(terms);
      if (symbol !== undefined) return lookUp(symbol, (label) => sampleAt(terms, label));
      return graph.roundShift(graph.weightedSum(axis, terms), POINT_Q);
    }

    if (graph.perElement === 1) return samples.map(sample);
    return Array.from({ length: samples.length / 2 }, (_, pair) => {
      const [re, im] = samples.slice(2 * pair);
      const symbol = onlySymbol([...re, ...im]);
      if (symbol === undefined) return graph.word(sample(re), sample(im));
      return lookUp(
        symbol,
        (label) => (sampleAt(re, label) & 0xffff) | (sampleAt(im, label) << 16),
      );
    });
  });
}

export function buildPilotEncoder(plan: EncoderPlan, language: Language): Routine {
  const graph = new Combiner(language);
  const block = graph.assign(graph.variable("block"), "=", 0);
  const [plain, negated] = [1, -1].map((sign) =>
    graph.elementsOf(
      graph.sampleView("out", true),
      plan.pilot.map((value) => graph.of((sign * value) | 0)),
    ),
  );
  return eachBlock(graph, plan, comments.PILOTS, () => {
    const flag = graph.hold(named("negated", isNegated(graph, graph.read(block))));
    graph.assign(block, "+=", 1);
    return plain.map((element, index) => graph.select(flag, negated[index], element));
  });
}

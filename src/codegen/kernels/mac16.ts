// Dot products on Xtensa's MAC16 unit, which multiplies halves of two registers and adds the product
// to its accumulator in one instruction. A word of y holds re and im, so it needs no unpacking. The
// operands have 16 bits, so samples that share a weight are multiplied one by one. The plan's bound
// holds in any order of summation, so the accumulator's low 32 bits are the whole sum.

import type { Plan } from "../../plan/decoder.ts";
import type { Product } from "../../plan/matched-filter.ts";
import { sampleCount } from "../../plan/partials.ts";
import type { Builder } from "../graph/builder.ts";
import { type MacTerm, type Node, named } from "../graph/graph.ts";
import type { Samples } from "./samples.ts";

/** Of Xtensa's 16 registers, a call and a frame pointer can take three. */
const MAX_OPERANDS = 12;
/** Up to this many weights have a register each, which spares their packing. */
const MAX_LOOSE_WEIGHTS = 4;
/** Up to this many stay in the unit's own four registers, which no compiler uses. */
const MAX_RESIDENT_WEIGHTS = 8;

/** It loses where most samples share a weight, as in G4, and a block does not fit the registers. */
export function gainsByMac16({ hasShortWeights, layout, axes }: Plan): boolean {
  const products = axes.flat(2);
  const sharesFew = sampleCount(products) < 2 * products.length;
  return hasShortWeights && layout.output !== "llr" && (sharesFew || layout.blockSize <= 16);
}

interface Half {
  readonly word: Node;
  readonly isHigh: boolean;
}

interface Factors {
  readonly halves: readonly Half[];
  readonly negative: boolean;
}

const wordsOf = (terms: readonly Factors[]): Node[] => [
  ...new Set(terms.flatMap(({ halves }) => halves.map(({ word }) => word))),
];

/** A loaded value and the one after it, in one load. */
function withNext(graph: Builder, value: Node): Node {
  if (value.op !== "load") throw new Error("only a load has a next value");
  return graph.node({ op: "load-pair", view: value.view, offset: value.offset }, ...value.operands);
}

/** One run of the accumulator. Only its first instruction can clear it, and that one cannot subtract. */
function accumulate(graph: Builder, run: readonly Factors[]): { node: Node; negative: boolean } {
  const lead = run.find(({ negative }) => !negative) ?? run[0];
  const words = wordsOf(run);
  const terms = [lead, ...run.filter((term) => term !== lead)].map(
    ({ halves, negative }): MacTerm => ({
      halves: halves.map(({ word, isHigh }) => ({ operand: words.indexOf(word), isHigh })),
      negative: negative !== lead.negative,
    }),
  );
  const node = named("dot", graph.unshared({ op: "mac16", terms }, words), "statements");
  return { node, negative: lead.negative };
}

export function mac16Dot(
  graph: Builder,
  y: Samples,
  products: readonly Product[],
  weights: readonly Node[],
): Node {
  function weightAt(index: number): Half {
    const [low, high = graph.of(0)] = weights.slice(index & ~1);
    if (weights.length <= MAX_LOOSE_WEIGHTS) return { word: weights[index], isHigh: false };
    const pair = named("weights", graph.word(low, high));
    const resident = (): Node =>
      named("m", graph.node({ op: "mac16-register", number: index >> 1 }, pair), "statements");
    return {
      word: weights.length <= MAX_RESIDENT_WEIGHTS ? resident() : pair,
      isHigh: index % 2 === 1,
    };
  }
  const sampleAt = (index: number): Half => ({
    word: named("word", withNext(graph, y(index & ~1))),
    isHigh: index % 2 === 1,
  });
  const runs: Factors[][] = [];
  for (const { coefficient, samples } of products) {
    for (const { index, factor } of samples) {
      const term = { halves: [weightAt(coefficient), sampleAt(index)], negative: factor < 0 };
      const last = runs.at(-1);
      if (last && wordsOf([...last, term]).length <= MAX_OPERANDS) last.push(term);
      else runs.push([term]);
    }
  }
  return graph.sum(runs.map((run) => accumulate(graph, run)));
}

// Moving 16-bit values in and out, and the sums over them.

import type { GaussProduct } from "../../plan/gauss.ts";
import type { Product, Term } from "../../plan/matched-filter.ts";
import { Builder } from "../graph/builder.ts";
import { inPlace, type Language, type Node, named, type View } from "../graph/graph.ts";
import type { Signed } from "../graph/simplify.ts";

/** The values of one H or one block, by their index. */
export type Samples = (index: number) => Node;

export class Combiner extends Builder {
  /**
   * Values in one element of a view. JavaScript moves re and im together as a little-endian word,
   * because XS charges by the access and not by its width.
   */
  readonly perElement: 1 | 2;

  constructor(language: Language, perElement: 1 | 2 = language === "c" ? 1 : 2) {
    super(language);
    this.perElement = perElement;
  }

  sampleView(buffer: View["buffer"], isWritten = false): View {
    return this.view({ name: buffer, buffer, bits: this.perElement === 2 ? 32 : 16, isWritten });
  }

  /** The samples that start `first` values after the address. */
  samplesAt(view: View, address: Node, first = 0): Samples {
    return (own) => {
      const index = first + own;
      if (view.bits === 16) return inPlace(view.buffer, this.load(view, address, index));
      const word = inPlace("word", this.load(view, address, index >> 1));
      const onTop = index & 1 ? word : this.apply(word, "<<", 16);
      return inPlace(view.buffer, this.apply(onTop, ">>", 16));
    };
  }

  /** 16-bit values as the elements of this view. */
  elementsOf(view: View, values: readonly Node[]): readonly Node[] {
    if (view.bits === 16) return values;
    return Array.from({ length: values.length / 2 }, (_, at) =>
      this.word(values[2 * at], values[2 * at + 1]),
    );
  }

  /** The values that the terms name, added by their signs. */
  signedSum(samples: Samples, terms: readonly Term[]): Signed {
    const sum = this.factoredSum(
      terms.map(({ index, factor }) => ({ node: samples(index), negative: factor < 0 })),
    );
    inPlace("sum", sum.node);
    return sum;
  }

  squares(h: Samples, size: number): Node[] {
    return Array.from({ length: size }, (_, index) => this.apply(h(index), "*", h(index)));
  }

  /** Σ value·factor, with one multiplication for each size of factor, by `multiplier(size)`. */
  weightedSum(
    samples: Samples,
    terms: readonly Term[],
    multiplier = (size: number) => this.of(size),
  ): Node {
    const sizes = [...new Set(terms.map((term) => Math.abs(term.factor)))];
    return this.sum(
      sizes.map((size) => {
        const alike = terms.filter((term) => Math.abs(term.factor) === size);
        const { node, negative } = this.signedSum(samples, alike);
        return { node: this.apply(node, "*", multiplier(size)), negative };
      }),
    );
  }

  /** Σ weight·(sum of samples). A sum of samples that several axes need is one node. */
  dot(y: Samples, products: readonly Product[], weights: readonly Node[]): Node {
    const terms = products.map(({ coefficient, samples }) => {
      const { node, negative } = this.signedSum(y, samples);
      return { node: this.apply(weights[coefficient], "*", node), negative };
    });
    return inPlace("dot", this.sum(terms));
  }

  /** The dots of one symbol's re and im, by Gauss's products. */
  gaussDots(y: Samples, products: readonly GaussProduct[], weights: readonly Node[]): Node[] {
    const terms = products.map(({ index, shared }) => ({
      node: this.apply(
        weights[shared.index],
        "*",
        inPlace("sum", this.apply(y(index), "+", y(index + 1))),
      ),
      negative: shared.factor < 0,
    }));
    const both = inPlace("both", this.sum(terms));
    return [0, 1].map((rail) => {
      const own = products.map(({ remainders }) => {
        const { index, weights: parts } = remainders[rail];
        const signed = parts.map((part) => ({
          node: weights[part.index],
          negative: part.factor < 0,
        }));
        return this.apply(named("difference", this.sum(signed)), "*", y(index));
      });
      return inPlace("dot", this.apply(both, "+", this.chain("+", own)));
    });
  }
}

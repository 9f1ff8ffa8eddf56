// A row of Ȟᵀy that is too long for one 32-bit sum is cut into partial sums.

import { largest } from "../fixed/lists.ts";
import { type Product, productsOf } from "./matched-filter.ts";

/** One axis, as tables over the values of a block. */
export interface Row {
  /** As in `FilterTable`. */
  readonly entries: Int16Array;
  /** The partial sum that each value goes to. */
  readonly partials: Uint8Array;
  readonly partialCount: number;
  /** The number of samples in the row, and in its longest partial sum. */
  readonly length: number;
  readonly longestPartial: number;
}

export function sampleCount(products: readonly Product[]): number {
  return products.reduce((count, product) => count + product.samples.length, 0);
}

/** A row of `FilterTable` as partial sums of at most `limit` samples. */
export function partialsOf(entries: Int16Array, rx: number, limit: number): Product[][] {
  const partials: Product[][] = [[]];
  for (const product of productsOf(entries, rx)) {
    const { coefficient, samples } = product;
    for (let start = 0; start < samples.length; start += limit) {
      const piece =
        samples.length <= limit
          ? product
          : { coefficient, samples: samples.slice(start, start + limit) };
      if (sampleCount(partials[partials.length - 1]) + piece.samples.length > limit)
        partials.push([]);
      partials[partials.length - 1].push(piece);
    }
  }
  return partials;
}

/** The same as tables. Only one row at a time is held as objects. */
export function rowOf(entries: Int16Array, rx: number, limit: number): Row {
  const sums = partialsOf(entries, rx, limit);
  const partials = new Uint8Array(entries.length);
  let length = 0;
  sums.forEach((products, partial) => {
    length += sampleCount(products);
    for (const { samples } of products) for (const { index } of samples) partials[index] = partial;
  });
  return {
    entries,
    partials,
    partialCount: sums.length,
    length,
    longestPartial: largest(sums, sampleCount),
  };
}

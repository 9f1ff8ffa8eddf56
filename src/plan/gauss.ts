// Gauss's complex product, with three multiplications for four. Where a symbol's two axes take a
// sample c + jd as p·c + q·d and r·c + p·d, both are p·(c + d) and one more product: (q − p)·d, and
// (r − p)·c. The sum c + d serves all symbols, so a block of G2 takes 24 operations for 28.
//
// Why nothing overflows. A difference of two weights is no larger than their two sizes, so those
// products add up to no more than the row's own bound. The shared part is another matter, since
// |c + d| reaches 2^16: its n weights need Σ|p| < 2^15. By Cauchy-Schwarz that holds if
// Σp² < 2^30/n, which a kernel tests for each channel. Σp² itself is under the row's squared norm.

import type { Product, Term } from "./matched-filter.ts";

/** A sum of weights, times the value at `index` of a block. */
export interface Remainder {
  readonly index: number;
  readonly weights: readonly Term[];
}

/** What one complex sample adds to one symbol. */
export interface GaussProduct {
  /** Of c. */
  readonly index: number;
  readonly shared: Term;
  readonly remainders: readonly [re: Remainder, im: Remainder];
}

export function sharedLimit(products: readonly GaussProduct[]): number {
  return Math.floor(2 ** 30 / products.length);
}

function productsOf(re: readonly Product[], im: readonly Product[]): GaussProduct[] | undefined {
  if ([...re, ...im].some(({ samples }) => samples.length > 1)) return undefined;
  const weightOf = (row: readonly Product[], index: number): Term | undefined => {
    const product = row.find(({ samples }) => samples[0].index === index);
    return product && { index: product.coefficient, factor: product.samples[0].factor };
  };
  const products: GaussProduct[] = [];
  for (const index of new Set([...re, ...im].map(({ samples }) => samples[0].index & ~1))) {
    const [p, q, r, t] = [re, im].flatMap((row) => [
      weightOf(row, index),
      weightOf(row, index + 1),
    ]);
    if (!p || !q || !r || !t) return undefined;
    const isSame = (a: Term, b: Term): boolean => a.index === b.index && a.factor === b.factor;
    // A conjugated sample has the shared weight on its other diagonal.
    const isPlain = isSame(p, t);
    if (!isPlain && !isSame(q, r)) return undefined;
    const shared = isPlain ? p : q;
    const less = (weight: Term, rail: number): Remainder => ({
      index: index + rail,
      weights: [weight, { index: shared.index, factor: -shared.factor }],
    });
    const remainders = isPlain
      ? ([less(q, 1), less(r, 0)] as const)
      : ([less(p, 0), less(t, 1)] as const);
    products.push({ index, shared, remainders });
  }
  return products;
}

/** For each symbol, if the rows are the re and im of several symbols, and all have this form. */
export function gaussProducts(
  rows: readonly (readonly Product[])[],
  symbols: number,
): GaussProduct[][] | undefined {
  if (symbols < 2 || rows.length !== 2 * symbols) return undefined;
  const all = Array.from({ length: symbols }, (_, at) =>
    productsOf(rows[2 * at], rows[2 * at + 1]),
  );
  return all.every((products) => products !== undefined) ? all : undefined;
}

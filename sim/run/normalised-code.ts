// A known H passes through the same ADC as y, scaled so that the transmit power is 1. The scale at
// which a user types a code's matrix would then decide whether H clips or is coarsely rounded, so
// the simulator normalises the matrix first.

import { type Code, resolveCode } from "../../src/signal/codes.ts";

function entryText({ dispersion, symbols }: Code, entry: number, scale: number): string {
  const complex = (re: number, im: number): string =>
    `(${((scale * re) / 2).toFixed(15)} + ${((scale * im) / 2).toFixed(15)}i)`.replace("+ -", "- ");
  const terms = Array.from({ length: symbols }, (_, symbol) => {
    const [[a, b], [c, d]] = [0, 1].map((part) =>
      dispersion[2 * symbol + part].subarray(2 * entry),
    );
    return `${complex(a + d, b - c)}*s${symbol + 1} + ${complex(a - d, b + c)}*conj(s${symbol + 1})`;
  });
  return terms.join(" + ");
}

/** The same code, scaled so that its strongest entry has the power of a symbol, as in the named codes. */
export function normalisedCode(nameOrMatrix: string): string {
  const code = resolveCode(nameOrMatrix);
  const entries = Array.from({ length: code.slots * code.tx }, (_, entry) => entry);
  const powerOf = (entry: number): number =>
    code.dispersion.reduce(
      (sum, matrix) => sum + (matrix[2 * entry] ** 2 + matrix[2 * entry + 1] ** 2) / 2,
      0,
    );
  const peak = Math.max(...entries.map(powerOf));
  if (Math.abs(peak - 1) < 1e-9) return nameOrMatrix;
  const texts = entries.map((entry) => entryText(code, entry, peak ** -0.5));
  return texts
    .map((text, entry) => (entry === 0 ? "" : entry % code.tx ? ", " : "; ") + text)
    .join("");
}

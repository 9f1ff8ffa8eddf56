// Rewrites a matrix as typed in MATLAB, Python or LaTeX to the one spelling that `parseMatrix`
// reads. Text in that spelling stays as it is, and what no rule knows is left for it to refuse.

import { ConfigError } from "../../fixed/checks.ts";
import { fromLatex, withoutLayout } from "./latex.ts";
import { LeftSide } from "./left-side.ts";
import { WholeMatrix } from "./whole-matrix.ts";

/** Subscripts and superscripts, which people also type outside LaTeX. */
function withoutScripts(text: string): string {
  return text
    .replace(/\\(?:math[a-z]+|text|boldsymbol)\{(\w)\}/g, " $1")
    .replace(/\\ast|\\star|∗/g, "*")
    .replace(/\{([a-z])\}(?=[_^])/gi, " $1")
    .replace(/_\{(\d+)\}/g, "_$1")
    .replace(/\^\s*(?:\*|\{\s*\*\s*\})|\.conj(?:ugate)?\(\)/g, "∗")
    .replace(/\.H\b|\^\s*(?:H|\\dagger|\{\s*(?:H|\\dagger)\s*\})|[ᴴ†]/g, "'")
    .replace(/([a-z])(['∗])(_\d+)/gi, "$1$3$2")
    .replace(/\.T\b|\.transpose\(\)|ᵀ/g, ".'")
    .replace(/\^\s*(?:T|\\top|\\intercal|\{\s*(?:T|\\top|\\intercal)\s*\})/g, ".'");
}

/** A list of rows, with or without NumPy's call around it. */
function fromRowLists(text: string): string {
  const lists = text.replace(/(?:array|matrix)\(\s*(\[[\s\S]*\])(?:\s*,\s*dtype=\w+)?\s*\)/i, "$1");
  return lists.replace(/\[\s*\[([\s\S]*)\][\s,]*\]/, (_, inside: string) => {
    if (inside.includes(";") && /\][ \t,]*\[/.test(inside)) {
      throw new ConfigError(
        "the code matrix has blocks side by side, which are not supported. Write it row by row",
      );
    }
    // Where commas part the entries, "a -b" is one entry.
    const rows = inside.split(/\][\s,;]*\[/).map((row) => {
      return row.includes(",") ? row.replace(/\s+/g, "").replaceAll(",", ", ") : row;
    });
    return `[${rows.join("; ")}]`;
  });
}

/** Any one letter but i and j, counted from 0 or 1, becomes s counted from 1. */
function withSymbolsRenamed(text: string): string {
  // Numbers and longer words match too, so that 1e3 and sqrt(2) are passed over whole.
  const pattern = /[\d.]+(?:e[-+]?\d+)?|([ij]*)([a-hk-z])(_?\d+|\(\d+\)|\[\d+\])|[a-z]+/gi;
  const numberOf = (index: string): number => Number(index.replace(/\D/g, ""));
  let letter = "";
  let offset = 0;
  let isPlain = true;
  for (let match = pattern.exec(text); match; match = pattern.exec(text)) {
    if (!match[2]) continue;
    const own = match[2].toLowerCase();
    if (letter && own !== letter) {
      throw new ConfigError(
        `the symbols of a code matrix share one letter, but this has ${letter} and ${own}`,
      );
    }
    letter = own;
    if (numberOf(match[3]) === 0) offset = 1;
    if (own !== "s" || offset > 0 || match[3][0] === "[") isPlain = false;
  }
  if (isPlain) return text;
  return text.replace(pattern, (whole, units: string, own?: string, index = "") =>
    own ? `${units}s${numberOf(index) + offset}` : whole,
  );
}

export function plainMatrix(typed: string): string {
  let text = withoutScripts(LeftSide.removeFrom(withoutLayout(typed)));
  if (/[\\&$]|^\s*\{/.test(text)) text = fromLatex(text);
  text = text
    .replace(/\.\.\.[ \t\r]*\n/g, " ")
    .replace(/\b(?:np|numpy|c?math|sp|sympy)\./g, "")
    .replace(/conjugate/g, "conj")
    .replace(/([a-z]_?\d+|[\s)\]'∗])\.(?=[*/])/gi, "$1");
  text = withSymbolsRenamed(text).replace(
    /(^|[^\w.])(\d+) ?(?:\*\*|\^) ?(-?)0?\.5(?![\deij])/g,
    (_, before, base, minus) => `${before}sqrt(${minus && "1/"}${base})`,
  );
  text = fromRowLists(text);
  const parts = /^([^;[]*)(\[[^\]]*\])([\s\S]*)$/.exec(text);
  if (parts) text = new WholeMatrix(parts[1], parts[2], parts[3]).rewrite();
  return text.replaceAll("∗", "'");
}

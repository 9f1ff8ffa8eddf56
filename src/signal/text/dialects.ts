// Rewrites a matrix as typed in MATLAB, Python or LaTeX to the one spelling that `parseMatrix`
// reads. Text in that spelling stays as it is, and what no rule knows is left for it to refuse.

import { ConfigError } from "../../fixed/checks.ts";

/** \frac{a}{b} becomes ((a)/(b)), and other braces become parentheses. */
function withoutBraces(text: string): string {
  const closers: string[] = [];
  let closed = "";
  return text.replace(/\\[dt]?frac\{|[{}]/g, (mark) => {
    const opensDivisor = closed === ")/";
    closed = mark === "}" ? (closers.pop() ?? mark) : "";
    if (closed) return closed;
    closers.push(mark !== "{" ? ")/" : opensDivisor ? "))" : ")");
    return mark === "{" ? "(" : "((";
  });
}

function fromLatex(text: string): string {
  // Within double quotes, a shell leaves one backslash of the two that end a row.
  const rowEnd = /\\\\|\\cr/.test(text) ? /\\\\(?:\[\w+\])?|\\cr/g : /\\\s/g;
  text = text.replace(rowEnd, ";").replace(/\\[\s,;:![\]]|\\q?quad|[$~]/g, " ");
  const commandsGone = text
    .replace(/(?:\\left\s*[([]\s*)?\\begin\{(?:array\}\s*\{[lcr ]*|\w*matrix)\}/g, "[")
    .replace(/\\end\{\w+\}(?:\s*\\right\s*[)\]])?/g, "]")
    .replace(/\\left|\\right/g, "")
    .replace(/\\cdot|\\times/g, "*")
    .replace(/\\([ij])math/g, "$1")
    .replace(/\\Re/g, "real")
    .replace(/\\Im/g, "imag")
    .replace(/\s+/g, "")
    .replace(/\\(?:bar|overline)([a-z]_\d)/gi, "conj($1)")
    .replace(/\\(?:bar|overline)/g, "conj")
    .replace(/\\sqrt(\d)/g, "sqrt($1)")
    .replace(/\\sqrt/g, "sqrt")
    .replace(/frac(\d)(\d)/g, "frac{$1}{$2}");
  return withoutBraces(commandsGone).replaceAll("&", ", ").replaceAll(";", "; ");
}

/** Subscripts and superscripts, which people also type outside LaTeX. */
function withoutScripts(text: string): string {
  return text
    .replace(/\\(?:math[a-z]+|text|boldsymbol)\{(\w)\}/g, " $1")
    .replace(/\\ast|\\star|∗/g, "*")
    .replace(/\{([a-z])\}(?=[_^])/gi, " $1")
    .replace(/_\{(\d+)\}/g, "_$1")
    .replace(/\^\*|\^\{\s*\*\s*\}|\.conj(?:ugate)?\(\)/g, "'")
    .replace(/([a-z])'(_\d+)/gi, "$1$2'")
    .replace(/\.T\b|\^(?: ?T|\\top|\{(?: ?T|\\top)\})/g, ".'");
}

/** A list of rows, with or without NumPy's call around it. */
function fromRowLists(text: string): string {
  const lists = text.replace(/(?:array|matrix)\(\s*(\[[\s\S]*\])(?:\s*,\s*dtype=\w+)?\s*\)/i, "$1");
  return lists.replace(/\[\s*\[([\s\S]*)\][\s,]*\]/, (_, inside: string) => {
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

/** "f*[…]" becomes "[…]*(f)". */
function withFactorLast(text: string): string {
  const match = /^([^;[]*)(\[[^\]]*\](?:\.?')?)/.exec(text);
  const factor = match?.[1].trim().replace(/\s*\*$/, "");
  if (!match || !factor) return text;
  return `${match[2]}*(${factor === "-" ? "-1" : factor})${text.slice(match[0].length)}`;
}

export function plainMatrix(typed: string): string {
  let text = withoutScripts(typed);
  if (/[\\&$]/.test(text)) text = fromLatex(text);
  text = text
    .replace(/^[^=;[]*=\s*/, "")
    .replace(/\.\.\.[ \t\r]*\n/g, " ")
    .replace(/\b(?:np|numpy|c?math|sp|sympy)\./g, "")
    .replace(/conjugate/g, "conj")
    .replace(/([a-z]_?\d+|[\s)\]'])\.(?=[*/])/gi, "$1");
  text = withSymbolsRenamed(text).replace(
    /(^|[^\w.])(\d+) ?(?:\*\*|\^) ?(-?)0?\.5(?![\de])/g,
    (_, before, base, minus) => `${before}sqrt(${minus && "1/"}${base})`,
  );
  text = fromRowLists(text);
  return withFactorLast(text);
}

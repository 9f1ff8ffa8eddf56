// Rewrites LaTeX, and refuses each command that it does not know.

import { ConfigError, show } from "../../fixed/checks.ts";

/** Equations around the matrix, their labels, and commands that change only its looks. */
export function withoutLayout(text: string): string {
  return text
    .replace(/\\(?:begin|end)\{(?:equation|align(?:ed)?|eqnarray|gather(?:ed)?|split)\*?\}/g, " ")
    .replace(/\\(?:begin|end)\{(?:multline|displaymath|math)\*?\}/g, " ")
    .replace(/\\(?:label|tag|[hv]?phantom|[hv]space)\*?\s*\{(?:[^{}]|\{[^{}]*\})*\}/g, " ")
    .replace(/\\(?:nonumber|notag|(?:display|text|script)style|hline|hfill)(?![a-z])/g, " ");
}

/** Spaces, and the marks that open and close a formula. */
export function withoutSpacing(text: string): string {
  return text.replace(/\\[\s,;:![\]()]|\\q?quad|[$~]/g, " ");
}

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

export function fromLatex(latex: string): string {
  // Within double quotes, a shell leaves one backslash of the two that end a row.
  const rowEnd = /\\\\|\\cr/.test(latex) ? /\\\\(?:\[[-\w. ]+\])?|\\cr(?![a-z])/g : /\\\s/g;
  // An array's @{…} prints its content between the columns, so only a blank one may go.
  let text = withoutSpacing(latex.replace(rowEnd, ";"))
    .replace(
      /\\begin\{array\}\s*(?:\[[tcb]\]\s*)?\{(?:[lcr|:\s]|@\{\s*\}|\*\{\d+\}(?:\{[lcr|\s]*\})?)*\}/g,
      "[",
    )
    .replace(/\\begin\{\w*matrix(?:\}|\*\}(?:\s*\[[lcr]\])?)/g, "[")
    .replace(/\\end\{(?:array|\w*matrix\*?)\}/g, "]")
    .replace(/\\(?:left|right|[bB]igg?[lr]?)(?![a-z])/g, "")
    .replace(/\\([{}])/g, "$1")
    .replace(/\\(?:cdot|times)(?![a-z])/g, "*")
    .replace(/\\([ij])math/g, "$1")
    .replace(/\\Re(?![a-z])/g, "real")
    .replace(/\\Im(?![a-z])/g, "imag")
    .replace(/\\(?:bar|overline)\s*([a-z]\s*_\s*\d)/gi, "conj($1)")
    .replace(/\\(?:bar|overline)(?![a-z])/g, "conj")
    .replace(/\\sqrt\s*(\d)/g, "sqrt($1)")
    .replace(/\\sqrt(?![a-z])/g, "sqrt");
  const unknown = /\\(?![dt]?frac(?![a-z]))(?:(?:begin|end)\{[^}]*\}|[a-zA-Z]+)/.exec(text);
  if (unknown) {
    throw new ConfigError(
      `the code matrix has the LaTeX command ${show(unknown[0])}, which is not known in this form`,
    );
  }
  text = text
    .replace(/\s+/g, "")
    .replace(/frac(\d)(\d)/g, "frac{$1}{$2}")
    // The punctuation of the sentence that the formula ends.
    .replace(/[.,](?=[;}]*$)/, "");
  return withoutBraces(text)
    .replace(/\[(\(*\[[^[\]]*\]\)*)\]/, "$1")
    .replaceAll("&", ", ")
    .replaceAll(";", "; ");
}

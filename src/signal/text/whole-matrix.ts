// Brings what is done to the whole matrix into one order: "[…]", its transposes, then a scale.
// "∗" stands for a conjugate that does not transpose, which MATLAB's ' cannot say of a matrix.

import { ConfigError, show } from "../../fixed/checks.ts";

/** A class, since each top-level name takes a slot of the XS stack while a bundle loads. */
export class WholeMatrix {
  private before: string;
  private matrix: string;
  private scale = "";
  private after: string;

  constructor(before: string, matrix: string, after: string) {
    // Leading blanks stay, so that a refusal counts its characters as they were typed.
    this.matrix = before.trim() ? matrix : before + matrix;
    this.before = before;
    this.after = after;
  }

  /** "conj(f*[…])" becomes "[…]'.'*conj(1*(f))". It works from the innermost parentheses out. */
  rewrite(): string {
    for (;;) {
      this.takeMarks();
      const start = this.masked(this.before).lastIndexOf("(") + 1;
      const end = this.masked(this.after).indexOf(")");
      if (start === 0 || end < 0) break;
      this.takeFactors(start, end);
      this.scale = this.scale.trim();
      this.takeParentheses();
    }
    this.takeFactors(0, this.after.length);
    return this.matrix + this.scale;
  }

  /** The text at its own length, with "#" over each pair of parentheses. */
  private masked(text: string): string {
    let rest = text;
    while (/\([^()]*\)/.test(rest)) {
      rest = rest.replace(/\([^()]*\)/g, (pair) => "#".repeat(pair.length));
    }
    return rest;
  }

  private checkProduct(text: string): void {
    if (!/[^\s*/e+−-]\s*[+−-]/i.test(this.masked(text))) return;
    throw new ConfigError(
      `a code matrix may be multiplied or divided by a number, but ${show(text.trim())} adds to it`,
    );
  }

  /** Takes the marks that follow the matrix. A conjugate is ' with its transpose undone. */
  private takeMarks(): void {
    const typed = (/^(?:\s*(?:\.?'|∗))*/.exec(this.after) as RegExpExecArray)[0];
    const marks = typed.replace(/\s/g, "");
    this.after = this.after.slice(typed.length);
    this.matrix += marks.replaceAll("∗", "'.'");
    const conjugates = marks.replaceAll(".'", "").length;
    if (this.scale && conjugates & 1) this.scale = `*conj(1${this.scale})`;
  }

  /** Takes the factors from `start` of the text before the matrix to `end` of the text after it. */
  private takeFactors(start: number, end: number): void {
    const factor = this.before
      .slice(start)
      .trim()
      .replace(/\s*\*$/, "");
    const tail = this.after.slice(0, end);
    this.checkProduct(factor);
    this.checkProduct(`[…]${tail}`);
    if (factor) this.scale += `*(${/^[+−-]$/.test(factor) ? `${factor}1` : factor})`;
    this.scale += tail;
    this.before = this.before.slice(0, start);
    this.after = this.after.slice(end);
  }

  /** A function of the matrix becomes the mark that does the same. */
  private takeParentheses(): void {
    const call = /([a-z]*)\s*\($/i.exec(this.before) as RegExpExecArray;
    const name = /^[ij]$/i.test(call[1]) ? "" : call[1];
    const mark = ["", "∗", ".'", "'"][["", "conj", "transpose", "ctranspose"].indexOf(name)];
    if (mark === undefined) {
      throw new ConfigError(`${show(name)} cannot be applied to a whole code matrix`);
    }
    this.before = this.before.slice(0, name ? call.index : -1);
    this.after = mark + this.after.slice(1);
  }
}

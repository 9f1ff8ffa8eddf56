// What stands left of "=" may go only if it is a name: "G^T =" says that the right side is not G.

import { ConfigError, show } from "../../fixed/checks.ts";
import { withoutSpacing } from "./latex.ts";

export class LeftSide {
  /** Without fonts and braces, and with a braced word in a subscript as _0. */
  private readonly text: string;

  constructor(left: string) {
    this.text = withoutSpacing(left)
      .replace(
        /\\(?:math[a-z]+|text[a-z]*|boldsymbol|bm|pmb|bf|rm|cal|(?:wide)?(?:hat|tilde))\b/g,
        "",
      )
      .replace(/_\{(?!\d+\})(?:[^{}]|\{[^{}]*\})*\}/g, "_0 ")
      .replace(/\\left|\\right|[{}&]|^\s*(?:const|let|var) /g, " ")
      .replace(/\s*([_^(),])\s*/g, "$1")
      .trim();
  }

  /** As in G(s), G(s1, s2) and G(:,:,k), but not in conj(G), G(s1*, s2*) or G(s2, s1). */
  private areArgumentsPlain(name: string, list: string): boolean {
    if (/^:,:(?:,\w+)?$/.test(list)) return true;
    if (!list.includes(",")) return /^[^ij](?:\d*|[_^].*)$/.test(name) && /^\w+$/.test(list);
    let last = -1;
    for (const word of list.split(",")) {
      if (/^(?:\\[lc]?dots|\.\.\.|…|[a-z](?:_[a-z])?)$/i.test(word)) continue;
      const number = Number(/^[a-z]_?(\d+)$/i.exec(word)?.[1]);
      if (!(number > last)) return false;
      last = number;
    }
    return true;
  }

  private isPlainName(): boolean {
    // A superscript of digits counts antennas, as in G_c^4.
    const match =
      /^(\\?[a-zα-ω_](?:[\wα-ω₀-₉]|\.(?=\w))*(?:\^(?:\d+|\(\d+\))(?:_\w+)?)?)(?:\((.*)\))?$/i.exec(
        this.text,
      );
    if (!match) return this.text === "";
    if (/^[ij][A-Z]|^\\(?:bar|overline|Re|Im|sqrt)|\.(?:[THI]|real|imag)$/.test(match[1]))
      return false;
    return match[2] === undefined || this.areArgumentsPlain(match[1], match[2]);
  }

  static removeFrom(typed: string): string {
    const equals =
      /:?=|[≜≔≡]|\\(?:triangleq|coloneqq?|equiv|doteq)|\\(?:stackrel|overset)\{(?:[^{}]|\{[^{}]*\})*\}\{=\}/;
    const pattern = new RegExp(`^((?:\\\\[\\s\\S]|[^=;[\\\\])*?)(?:${equals.source})\\s*&?\\s*`);
    let text = typed;
    for (let match = pattern.exec(text); match; match = pattern.exec(text)) {
      const left = match[1];
      if (!new LeftSide(left).isPlainName()) {
        throw new ConfigError(
          `the left side of the code matrix, ${show(left.trim())}, is not a plain name such as G. Write the code itself on the right side, with any transpose, conjugate or factor`,
        );
      }
      // A brace that opens on the left may close after the matrix.
      const open = left.split("{").length - left.split("}").length;
      text = "{".repeat(Math.max(open, 0)) + text.slice(match[0].length);
    }
    return text;
  }
}

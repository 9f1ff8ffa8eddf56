// A decoder's output as CSV, one block a row.

import { LLR_Q, SYMBOL_Q } from "../../../src/api/formats.ts";
import type { Layout, OutputArray } from "../../../src/api/interface.ts";
import { readBits } from "../../../src/signal/bits.ts";
import { numbered, splitNames } from "./columns.ts";

export function headerLine({ output, outputSize }: Layout): string {
  if (output === "symbols") return `${splitNames(numbered("s", outputSize / 2))}\n`;
  return `${numbered(output === "bits" ? "b" : "llr", outputSize)}\n`;
}

/** The rows of one call, whose output starts at `start`. Fractions are exact, unless
 * symbols are multiplied by a `level`. */
export function rowLines(
  { output, outputSize }: Layout,
  out: OutputArray,
  start: number,
  blocks: number,
  level = 1,
): string {
  const one = 1 << (output === "llr" ? LLR_Q : SYMBOL_Q);
  const realOf = (word: number): number =>
    output === "llr" || level === 1 ? word / one : Number(((word * level) / one).toFixed(3));
  let text = "";
  for (let at = 0; at < blocks * outputSize; at++) {
    text += output === "bits" ? readBits(out, 8 * start + at, 1) : realOf(out[start + at]);
    text += (at + 1) % outputSize === 0 ? "\n" : ",";
  }
  return text;
}

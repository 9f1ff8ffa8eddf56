// The expression syntax that JavaScript and C have in common.

import type { Node } from "../graph/graph.ts";

export interface Text {
  readonly code: string;
  /** The outermost operator; none for a name, a number or anything in brackets. */
  readonly op?: Node["op"];
  readonly operands?: readonly Text[];
}

const ARITHMETIC: readonly string[] = ["+", "-", "*", "/"];

/** Brackets stay wherever a reader, or `gcc -Wall`, would want them. */
function needsBrackets(parent: Node["op"], position: number, child: Node["op"]): boolean {
  if (parent === "select") return child === "select";
  if (parent === "<") return !ARITHMETIC.includes(child);
  if (parent === "+" || parent === "-") {
    return !(child === "*" || child === "/" || (position === 0 && ARITHMETIC.includes(child)));
  }
  return !(position === 0 && child === parent && (parent === "*" || parent === "|"));
}

export function operandText(parent: Node["op"], position: number, { code, op }: Text): string {
  return op && needsBrackets(parent, position, op) ? `(${code})` : code;
}

export function infix(op: Node["op"], operands: readonly Text[]): Text {
  const [a, b, c] = operands.map((operand, position) => operandText(op, position, operand));
  return { op, operands, code: op === "select" ? `${a} ? ${b} : ${c}` : `${a} ${op} ${b}` };
}

/** Masks and multiples of 256 are in hexadecimal, where their bits can be told at a glance. */
export function numberText(value: number): string {
  const size = Math.abs(value);
  const isBinary = size >= 255 && (size % 256 === 0 || Number.isInteger(Math.log2(size + 1)));
  return isBinary ? `${value < 0 ? "-" : ""}0x${size.toString(16)}` : String(value);
}

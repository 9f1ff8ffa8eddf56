// The simplifier rewrites each expression as it is built, so there is no later pass. It folds
// constants, drops identities such as x·1 and x >> 0, and brings what remains into one canonical
// form: the constant last, a single offset, a sum's sign in front. Equal values thus become the
// same node, and common subexpressions are computed once. A kernel can be written for the general
// case and lose what its configuration does not need. Every rule is exact in integers.

import { Graph, type Node, type Operator } from "./graph.ts";

export type Operand = Node | number;

export interface Signed {
  readonly node: Node;
  readonly negative: boolean;
}

const FOLD: Readonly<Record<Operator, (left: number, right: number) => number>> = {
  "+": (left, right) => left + right,
  "-": (left, right) => left - right,
  "*": (left, right) => left * right,
  "/": (left, right) => left / right,
  "<<": (left, right) => left << right,
  ">>": (left, right) => left >> right,
  "&": (left, right) => left & right,
  "|": (left, right) => left | right,
  "^": (left, right) => left ^ right,
  "<": (left, right) => Number(left < right),
};

function constantOf(node: Node): number | undefined {
  return node.op === "constant" ? node.value : undefined;
}

/** The node as `rest + offset`. */
function splitOffset(node: Node): readonly [rest: Node, offset: number] {
  const offset = node.op === "+" || node.op === "-" ? constantOf(node.operands[1]) : undefined;
  if (offset === undefined) return [node, 0];
  return [node.operands[0], node.op === "+" ? offset : -offset];
}

export class Simplifier extends Graph {
  of(operand: Operand): Node {
    return typeof operand === "number" ? this.node({ op: "constant", value: operand }) : operand;
  }

  apply(leftOperand: Operand, op: Operator, rightOperand: Operand): Node {
    const [left, right] = [this.of(leftOperand), this.of(rightOperand)];
    const [a, b] = [constantOf(left), constantOf(right)];
    if (a !== undefined && b !== undefined) return this.of(FOLD[op](a, b));
    if (a !== undefined && (op === "+" || op === "*" || op === "|")) {
      return this.apply(right, op, left);
    }
    if (b !== undefined && (op === "+" || op === "-")) {
      const [rest, offset] = splitOffset(left);
      const total = FOLD[op](offset, b);
      if (total === 0) return rest;
      return this.node({ op: total < 0 ? "-" : "+" }, rest, this.of(Math.abs(total)));
    }
    if (a !== undefined && op === "-") {
      const [rest, offset] = splitOffset(right);
      if (rest.op === "-") {
        return this.apply(this.apply(rest.operands[1], "-", rest.operands[0]), "+", a - offset);
      }
      return this.node({ op }, this.of(a - offset), rest);
    }
    if ((op === "*" || op === "&") && b === 0) return right;
    if (op === "*" && b === 1) return left;
    if ((op === "<<" || op === ">>" || op === "|") && b === 0) return left;
    if ((op === "<<" || op === ">>") && a === 0) return left;
    return this.node({ op }, left, right);
  }

  select(condition: Node, whenTrue: Operand, whenFalse: Operand): Node {
    const [yes, no] = [this.of(whenTrue), this.of(whenFalse)];
    if (condition.op === "constant") return condition.value ? yes : no;
    return yes === no ? yes : this.node({ op: "select" }, condition, yes, no);
  }

  /** left < right ? less : otherwise. */
  ifLess(left: Operand, right: Operand, less: Operand, otherwise: Operand): Node {
    const [rest, offset] = splitOffset(this.of(right));
    if (offset === 1) return this.ifLess(rest, left, otherwise, less);
    return this.select(this.apply(left, "<", right), less, otherwise);
  }

  /** results[i], where i of the rising thresholds are at or below the value: a binary search. */
  pick(value: Node, thresholds: readonly Operand[], results: readonly Operand[]): Node {
    if (thresholds.length === 0) return this.of(results[0]);
    const middle = thresholds.length >> 1;
    return this.ifLess(
      value,
      thresholds[middle],
      this.pick(value, thresholds.slice(0, middle), results.slice(0, middle + 1)),
      this.pick(value, thresholds.slice(middle + 1), results.slice(middle + 1)),
    );
  }

  chain(op: Operator, nodes: readonly Node[]): Node {
    return nodes.reduce((total, node) => this.apply(total, op, node));
  }

  /** Σ (node op operand). */
  sumOf(nodes: readonly Node[], op: Operator, operand: Operand): Node {
    const terms = nodes.map((node) => this.apply(node, op, operand));
    return this.chain("+", terms);
  }

  /**
   * A sum with its first term's sign pulled out in front. So a − b and b − a are the same node,
   * and are computed once.
   */
  factoredSum([first, ...rest]: readonly Signed[]): Signed {
    const node = rest.reduce(
      (total, term) => this.apply(total, term.negative === first.negative ? "+" : "-", term.node),
      first.node,
    );
    return { node, negative: first.negative };
  }

  /** A sum that starts with a positive term where it has one, to spare the negation. */
  sum(terms: readonly Signed[]): Node {
    const lead = terms.find((term) => !term.negative) ?? { node: this.of(0), negative: false };
    return this.factoredSum([lead, ...terms.filter((term) => term !== lead)]).node;
  }
}

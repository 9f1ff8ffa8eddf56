// A routine: statements in nested blocks, over a graph of expressions. Equal expressions are one
// node, which is how shared sums are found.

export type Operator = "+" | "-" | "*" | "/" | "<<" | ">>" | "&" | "|" | "^" | "<";

export type Language = "javascript" | "c";

/** One of a kernel's buffers, as an array of elements of this width. */
export interface View {
  readonly name: string;
  readonly buffer: string;
  readonly bits: 8 | 16 | 32;
  /** For bytes. Wider elements are always signed. */
  readonly isSigned?: boolean;
  /** Makes it a table of constants, which no caller supplies. */
  readonly values?: readonly number[];
  readonly isWritten: boolean;
}

/** A value that statements change. With a view it is an address: an index, or in C a pointer. */
export interface Variable {
  readonly name: string;
  readonly view?: View;
}

/** ± the product of two signed halves of a node's operands. */
export interface MacTerm {
  readonly halves: readonly { readonly operand: number; readonly isHigh: boolean }[];
  readonly negative: boolean;
}

export type Shape =
  | { readonly op: "constant"; readonly value: number }
  | { readonly op: "argument"; readonly name: string }
  /** The pointer to a view's first element. */
  | { readonly op: "start"; readonly view: View }
  | { readonly op: "read"; readonly variable: Variable }
  /** The element `offset` places after the address that is its operand. */
  | { readonly op: "load"; readonly view: View; readonly offset: number }
  /** Two 16-bit elements from there, as one little-endian word. Only for MAC16, as are the next. */
  | { readonly op: "load-pair"; readonly view: View; readonly offset: number }
  /** Its operand, put into one of the registers m0 to m3. */
  | { readonly op: "mac16-register"; readonly number: number }
  | { readonly op: "mac16"; readonly terms: readonly MacTerm[] }
  /** The routine's table, in the row that is its operand. */
  | { readonly op: "lookup"; readonly column: number }
  | { readonly op: Operator }
  /** condition ? a : b. Only the branch that is taken is evaluated. */
  | { readonly op: "select" };

export type Node = Shape & {
  /** Greater than that of any operand. */
  readonly id: number;
  readonly operands: readonly Node[];
  /** The outermost block in which it can be computed. */
  readonly home: Block;
  /** The stem of its variable's name, should it need one. */
  label?: string;
  /**
   * How its variable is defined, if not by a plain assignment. "in-place" is inside the expression
   * that first reads it, which spares XS one read. "in-branch" is the same for a node that only one
   * side of a conditional reads. "statements" is for what is no one expression: assembly, or a search
   * too long to read as one. Such a node always has a variable.
   */
  definition?: "in-place" | "in-branch" | "statements";
  /** A variable that nothing else needs while this node is live, so that JavaScript can keep it there. */
  storage?: Variable;
  /** "Title: explanation" of the stage that made it, which is printed as a comment. */
  readonly stage?: string;
};

export type Action =
  | { readonly kind: "assign"; readonly variable: Variable; readonly op: "=" | "+=" | "-=" }
  /** Computes its operand here at the latest, into a variable. */
  | { readonly kind: "hold" }
  /** JavaScript's test for detached buffers. Its operand is an element that is loaded anyway. */
  | { readonly kind: "require" }
  /** The operands are an address and a value. */
  | { readonly kind: "store"; readonly view: View; readonly offset: number }
  /** Stores its operand through a cursor, and moves that on. */
  | { readonly kind: "push"; readonly variable: Variable }
  | { readonly kind: "if"; readonly taken: Block; readonly otherwise: Block }
  /** Runs at least once. Its body ends in a "repeat" or a "while". */
  | { readonly kind: "loop"; readonly body: Block }
  /** Adds the step, and goes round again while the variable is under its operand. */
  | { readonly kind: "repeat"; readonly variable: Variable; readonly step: number }
  /** Goes round again while its operand holds. */
  | { readonly kind: "while" }
  | { readonly kind: "return" };

export type Statement = Action & Pick<Node, "operands" | "stage">;

/** Just before this statement of this block. */
export interface Place {
  readonly block: Block;
  readonly index: number;
}

export interface Block {
  /** The place of the statement that holds it. */
  readonly parent?: Place;
  readonly depth: number;
  readonly isLoop: boolean;
  readonly statements: Statement[];
}

export interface Routine {
  readonly language: Language;
  readonly body: Block;
  readonly variables: readonly Variable[];
  readonly views: readonly View[];
  /** "count" is a number of blocks, at least 1. "noise" and "noiseExponent" are N0. */
  readonly arguments: ReadonlySet<string>;
  /** The columns of its table of constants. */
  readonly columns: readonly (readonly number[])[];
}

export function blocksOf(statement: Statement): Block[] {
  if (statement.kind === "if") return [statement.taken, statement.otherwise];
  return statement.kind === "loop" ? [statement.body] : [];
}

/** The view that a node is an address in, if it is one. */
export function viewOf(node: Node): View | undefined {
  if (node.op === "start") return node.view;
  if (node.op === "read") return node.variable.view;
  return node.op === "+" || node.op === "-" ? viewOf(node.operands[0]) : undefined;
}

export class Graph {
  readonly root: Block = { depth: 0, isLoop: false, statements: [] };
  readonly #known = new Map<string, Node>();
  #count = 0;
  protected currentStage?: string;

  /** The nodes and stores that `write` makes belong to this stage. */
  stage<T>(comment: string, write: () => T): T {
    const outer = this.currentStage;
    this.currentStage = comment;
    const result = write();
    this.currentStage = outer;
    return result;
  }

  node(shape: Shape, ...operands: Node[]): Node {
    const facts = Object.values(shape).map((fact) => (typeof fact === "object" ? fact.name : fact));
    const key = `${facts}(${operands.map((operand) => operand.id)})`;
    let node = this.#known.get(key);
    if (!node) {
      node = this.unshared(shape, operands);
      this.#known.set(key, node);
    }
    return node;
  }

  /** From here on, an expression is computed again even if an equal one came before. */
  shareNothingEarlier(): void {
    for (const [key, node] of this.#known) if (node.operands.length > 0) this.#known.delete(key);
  }

  /** The expression written out afresh, down to its named values, so that no part of it is shared. */
  copy(node: Node): Node {
    if (node.operands.length === 0) return node;
    const operands = node.operands.map((one) => (one.label ? one : this.copy(one)));
    return {
      ...node,
      id: this.#count++,
      operands,
      label: undefined,
      definition: undefined,
      storage: undefined,
    };
  }

  /** A node that no other expression will be found equal to. */
  unshared(shape: Shape, operands: readonly Node[], outermost = this.root): Node {
    const home = operands.reduce(
      (deepest, { home }) => (home.depth > deepest.depth ? home : deepest),
      outermost,
    );
    return { ...shape, id: this.#count++, operands, home, stage: this.currentStage };
  }
}

export function named(label: string, node: Node, definition?: Node["definition"]): Node {
  return node.label ? node : Object.assign(node, { label, definition });
}

export const inPlace = (label: string, node: Node): Node => named(label, node, "in-place");

export function keptIn(storage: Variable, node: Node): Node {
  return Object.assign(inPlace("t", node), { storage });
}

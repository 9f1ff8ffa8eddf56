// Writes a routine statement by statement. Expressions are not placed here: `schedule.ts` computes
// each as late as it can, and outside every loop that it does not depend on.

import { Arithmetic } from "./arithmetic.ts";
import {
  type Action,
  type Block,
  inPlace,
  type Language,
  type Node,
  type Routine,
  type Variable,
  type View,
} from "./graph.ts";
import type { Operand } from "./simplify.ts";

export interface Range {
  readonly from: Operand;
  readonly step: number;
  /** The first turn is taken whatever this is. */
  readonly limit: Operand;
}

export class Builder extends Arithmetic {
  readonly language: Language;
  readonly #variables = new Map<string, Variable>();
  readonly #views = new Map<string, View>();
  readonly #arguments = new Set<string>();
  readonly #columns = new Map<string, readonly number[]>();
  #block = this.root;

  constructor(language: Language) {
    super();
    this.language = language;
  }

  finish(result?: Operand): Routine {
    if (result !== undefined) this.#add({ kind: "return" }, result);
    return {
      language: this.language,
      body: this.root,
      variables: [...this.#variables.values()],
      views: [...this.#views.values()],
      arguments: this.#arguments,
      columns: [...this.#columns.values()],
    };
  }

  argument(name: "count" | "noise" | "noiseExponent"): Node {
    this.#arguments.add(name);
    return this.node({ op: "argument", name });
  }

  view(view: View): View {
    this.#views.set(view.name, view);
    return view;
  }

  /** The one variable with this name. */
  variable(name: string, view?: View): Variable {
    if (!this.#variables.has(name)) this.#variables.set(name, { name, view });
    return this.#variables.get(name) as Variable;
  }

  /** Its value now. What is made of it must be used or held before the variable next changes. */
  read(variable: Variable): Node {
    return this.unshared({ op: "read", variable }, [], this.#block);
  }

  address(view: View, index: Operand): Node {
    if (this.language !== "c") return this.of(index);
    return this.apply(this.node({ op: "start", view }), "+", index);
  }

  /** The address at which a cursor stands when `push` is to write element `index` next. */
  pushAddress(view: View, index: Operand): Node {
    // XS spends less on ++at than on at++.
    return this.address(view, this.apply(index, "-", this.language === "c" ? 0 : 1));
  }

  load(view: View, address: Node, offset: number): Node {
    return this.node({ op: "load", view, offset }, address);
  }

  /** A load from memory that changes. As with `read`, it must be used or held before the next change. */
  loadNow(view: View, address: Node, offset: number): Node {
    return this.unshared({ op: "load", view, offset }, [address], this.#block);
  }

  lookup(values: readonly number[], row: Node): Node {
    const key = values.join();
    this.#columns.set(key, values);
    return this.node({ op: "lookup", column: [...this.#columns.keys()].indexOf(key) }, row);
  }

  assign(variable: Variable, op: "=" | "+=" | "-=", value: Operand): Variable {
    this.#add({ kind: "assign", variable, op }, value);
    return variable;
  }

  hold(node: Node): Node {
    this.#add({ kind: "hold" }, node);
    return node;
  }

  requireBuffers(element: Node): void {
    this.#add({ kind: "require" }, inPlace("word", element));
  }

  store(view: View, address: Node, offset: number, value: Operand): void {
    this.#add({ kind: "store", view, offset }, address, value);
  }

  push(cursor: Variable, value: Operand): void {
    this.#add({ kind: "push", variable: cursor }, value);
  }

  branch(condition: Node, whenTrue: () => void, whenFalse: () => void = () => {}): void {
    const [taken, otherwise] = [whenTrue, whenFalse].map((write) => this.#nested(false, write));
    this.#add({ kind: "if", taken, otherwise }, condition);
  }

  loop(variable: Variable, { from, step, limit }: Range, turn: (value: Node) => void): void {
    this.assign(variable, "=", from);
    const body = this.#nested(true, () => {
      turn(this.read(variable));
      this.#add({ kind: "repeat", variable, step }, limit);
    });
    this.#add({ kind: "loop", body });
  }

  /** Takes one turn, and more while the condition that `turn` returns holds. */
  doWhile(turn: () => Node): void {
    const body = this.#nested(true, () => this.#add({ kind: "while" }, turn()));
    this.#add({ kind: "loop", body });
  }

  #add(action: Action, ...operands: Operand[]): void {
    const stage = action.kind === "store" || action.kind === "push" ? this.currentStage : undefined;
    const nodes = operands.map((one) => this.of(one));
    this.#block.statements.push({ ...action, operands: nodes, stage });
  }

  #nested(isLoop: boolean, write: () => void): Block {
    const outer = this.#block;
    const parent = { block: outer, index: outer.statements.length };
    const block = { parent, depth: outer.depth + 1, isLoop, statements: [] };
    this.#block = block;
    write();
    this.#block = outer;
    return block;
  }
}

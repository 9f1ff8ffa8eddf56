// What the packet receiver's kernels are written with. Unlike a decoder, they are mostly loops over
// memory that changes. So a load, like a variable, stands for the value at the time of its first use.
//
// An address is a pointer in C, and may go no further than its buffer's end. That is why a cursor
// walks along the first antenna, and the other antennas are reached from it.

import type { PacketBuffers } from "../../../packet/receiver/kernels.ts";
import { Builder } from "../../graph/builder.ts";
import { inPlace, type Node, type Operator, type Variable, type View } from "../../graph/graph.ts";
import type { Operand } from "../../graph/simplify.ts";

export type Term = Operand | Variable;
export type Complex = readonly [re: Node, im: Node];
export type BufferName = keyof PacketBuffers;

const ELEMENTS: Partial<Record<BufferName, Pick<View, "bits" | "isSigned">>> = {
  levels: { bits: 32 },
  results: { bits: 32 },
  metrics: { bits: 32 },
  soft: { bits: 8, isSigned: true },
  mask: { bits: 8 },
  bytes: { bits: 8 },
  survivors: { bits: 8 },
};

/** Consecutive elements of a buffer. */
export interface Elements {
  get(offset?: number): Node;
  pair(offset?: number): Complex;
  set(offset: number, ...values: Term[]): void;
}

export class PacketBuilder extends Builder {
  readonly parameters: string[] = [];

  /** The kernel's integer arguments, in order. */
  takes(...names: string[]): Node[] {
    this.parameters.push(...names);
    return names.map((name) => this.node({ op: "read", variable: { name } }));
  }

  reads(...names: BufferName[]): View[] {
    return names.map((name) => this.#buffer(name, false));
  }

  writes(...names: BufferName[]): View[] {
    return names.map((name) => this.#buffer(name, true));
  }

  /** Works strictly from left to right: `calc(a, "+", b, ">>", 1)` is (a + b) >> 1. */
  calc(first: Term, ...rest: (Operator | Term)[]): Node {
    const isVariable = typeof first === "object" && !("op" in first);
    let value = isVariable ? this.read(first) : this.of(first as Operand);
    for (let at = 0; at < rest.length; at += 2)
      value = this.apply(value, rest[at] as Operator, this.calc(rest[at + 1] as Term));
    return value;
  }

  /** Gives the variable with this name a value. One that is given a view is a cursor in it. */
  let(name: string, value: Term, view?: View): Variable {
    return this.assign(this.variable(name, view), "=", this.calc(value));
  }

  set(variable: Variable, value: Term): void {
    this.assign(variable, "=", this.calc(value));
  }

  add(variable: Variable, value: Term): void {
    this.assign(variable, "+=", this.calc(value));
  }

  cursor(name: string, view: View, index: Term): Variable {
    return this.let(name, this.address(view, this.calc(index)), view);
  }

  /** The elements from an address. */
  from(view: View, address: Term): Elements {
    const base = this.calc(address);
    const get = (offset = 0): Node => this.loadNow(view, base, offset);
    return {
      get,
      pair: (offset = 0) => [inPlace("re", get(offset)), inPlace("im", get(offset + 1))],
      set: (offset, ...values) => {
        for (const [at, value] of values.entries())
          this.store(view, base, offset + at, this.calc(value));
      },
    };
  }

  /** The elements from an index. */
  at(view: View, index: Term = 0): Elements {
    return this.from(view, this.address(view, this.calc(index)));
  }

  ifBelow(left: Term, right: Term, taken: () => void, otherwise?: () => void): void {
    this.branch(this.calc(left, "<", right), taken, otherwise);
  }

  /** A `for` loop over integers, or over a view's addresses, which may take no turn at all. */
  for(
    name: string | Variable,
    from: Term,
    limit: Term,
    step: number,
    turn: (value: Node) => void,
  ): void {
    const variable = typeof name === "string" ? this.variable(name) : name;
    const [first, end] = [from, limit].map((term) => this.calc(term));
    const [start, stop] = [first, end].map((index) =>
      variable.view ? this.address(variable.view, index) : index,
    );
    const loop = (): void => this.loop(variable, { from: start, step, limit: stop }, turn);
    const isEntered = this.apply(first, "<", end);
    if (isEntered.op !== "constant") this.branch(isEntered, loop);
    else if (isEntered.value) loop();
  }

  /** `rail` is the place of an antenna's I within a sample. */
  eachAntenna(rx: number, turn: (rail: Node) => void): void {
    if (rx === 1) turn(this.of(0));
    else this.for("rail", 0, 2 * rx, 2, turn);
  }

  clamp(value: Node, low: number, high: number): Node {
    inPlace("value", value);
    return this.ifLess(value, low, low, this.ifLess(high, value, high, value));
  }

  /** The real part of a·conj(b). */
  dot(a: Complex, b: Complex): Node {
    return this.calc(a[0], "*", b[0], "+", this.calc(a[1], "*", b[1]));
  }

  timesConjugate(a: Complex, b: Complex): Complex {
    return [this.dot(a, b), this.calc(a[1], "*", b[0], "-", this.calc(a[0], "*", b[1]))];
  }

  /** The value turned back by an angle in 512ths of a cycle, in Q14. */
  turnBack(value: Complex, sines: View, angle: Node): Complex {
    const table = this.at(sines, angle);
    return this.timesConjugate(value, [
      inPlace("cos", table.get(128)),
      inPlace("sin", table.get()),
    ]);
  }

  #buffer(name: BufferName, isWritten: boolean): View {
    return this.view({ name, buffer: name, bits: 16, ...ELEMENTS[name], isWritten });
  }
}

export const range = (length: number): number[] => Array.from({ length }, (_, at) => at);

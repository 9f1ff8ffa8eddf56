import type { Node } from "../graph/graph.ts";

/**
 * Each local is a slot of the XS stack. Of an ESP32's 384 this leaves most to the callers, and to
 * the built-ins, which take 156 in an engine without preload.
 */
const MAX_LOCALS = 112;
/** Up to here a variable only holds values of one kind, so that small kernels read well. */
const WELL_NAMED_LOCALS = 48;

/** Hands out JavaScript variables: a freed one is used again, and past the limit, an array. */
export class Locals {
  readonly names: string[] = [];
  spilled = 0;
  readonly #stems = new Map<string, string>();
  readonly #free: string[] = [];
  readonly #limit: number;
  readonly #wellNamed: number;

  /** `reserved` locals are not this class's to hand out. A `frugal` one takes any that is free. */
  constructor(reserved: number, frugal: boolean) {
    this.#wellNamed = frugal ? 0 : WELL_NAMED_LOCALS;
    this.#limit = MAX_LOCALS - reserved;
  }

  get unused(): number {
    return this.#limit - this.names.length;
  }

  take(node: Node): string {
    const stem = node.label ?? "t";
    const alike = this.#free.findIndex((name) => this.#stems.get(name) === stem);
    if (alike >= 0) return this.#free.splice(alike, 1)[0];
    const hasFreeLocal = this.#stems.has(this.#free[0]);
    if (this.names.length < (hasFreeLocal ? this.#wellNamed : this.#limit)) {
      const name = stem + this.names.filter((other) => this.#stems.get(other) === stem).length;
      this.#stems.set(name, stem);
      this.names.push(name);
      return name;
    }
    return this.#free.shift() ?? `spill[${this.spilled++}]`;
  }

  release(name: string): void {
    if (this.#stems.has(name)) this.#free.unshift(name);
    else this.#free.push(name);
  }
}

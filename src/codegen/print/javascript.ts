// Prints a routine as JavaScript for XS, where each byte code costs about the same and a call or a
// typed-array access costs fifteen or more.

import {
  type Block,
  blocksOf,
  type Node,
  type Routine,
  type Variable,
  type View,
} from "../graph/graph.ts";
import { type Schedule, schedule } from "../graph/schedule.ts";
import { infix, numberText, type Text } from "./infix.ts";
import { indent, wrap } from "./lines.ts";
import { Locals } from "./locals.ts";
import { assignByBranches, type Dialect, printBlock } from "./statements.ts";

const TABLE = "SAMPLES_";
const TABLE_COMMENT =
  "// What one symbol adds to a block, by its label: one value, or a whole sample as im << 16 | re.";

/** Each takes a stack slot in every call. */
const MAX_OFFSET_VIEWS = 16;

/** Whether it loops over a number of blocks, and so repays the 150 instructions that a local costs a call. */
function isCounted(routine: Routine): boolean {
  return routine.arguments.has("count");
}

function hasLoop({ isLoop, statements }: Block): boolean {
  return isLoop || statements.flatMap(blocksOf).some(hasLoop);
}

function constantText(value: number): Text {
  // XS would read -2147483648 as the negation of a double.
  return value === 1 << 31 ? { code: "1 << 31", op: "<<" } : { code: numberText(value) };
}

/** A read gives undefined only from a detached buffer. `loaded` is a read that need not be made again. */
function bufferCheck({ views }: Routine, loaded?: { view: View; code: string }): string[] {
  const tests = views
    .filter((view) => view.name === view.buffer && view.name !== loaded?.view.name)
    .map(({ name }) => `${name}[0] === undefined`);
  const others = `checkBuffers && ${tests.length > 1 ? `(${tests.join(" || ")})` : tests[0]}`;
  const condition = loaded ? `${loaded.code} === undefined || (${others})` : others;
  return ["// A detached buffer has no elements.", `if (${condition}) checkBuffers();`];
}

/** Prints expressions in the order they are evaluated, so it knows when a variable falls free. */
class JavaScript implements Dialect {
  readonly locals: Locals;
  /** Views that start some elements into a buffer, which spares an index its addition. */
  readonly offsetViews = new Map<string, string>();
  readonly #routine: Routine;
  readonly #maxOffsetViews: number;
  readonly #names = new Map<Node, { name: string; loops: number }>();
  readonly #unread: Map<Node, number>;
  /** For each open loop, the variables from before it that fall free when it ends. */
  readonly #loops: string[][] = [];

  constructor(routine: Routine, { reads }: Schedule, maxOffsetViews: number) {
    this.#maxOffsetViews = maxOffsetViews;
    this.locals = new Locals(routine.variables.length, !isCounted(routine));
    this.#routine = routine;
    this.#unread = new Map(reads);
  }

  define(node: Node): string[] {
    if (this.#names.has(node)) return [];
    const [name, value] = this.#assignment(node);
    if (node.definition === "statements") return assignByBranches(name, value);
    return [`${name} = ${value.code};`];
  }

  read(node: Node): Text {
    const unread = this.#unread.get(node);
    if (unread === undefined) return this.#compute(node);
    const [name, value] = this.#names.has(node) ? [] : this.#assignment(node);
    const code = value ? `(${name} = ${value.code})` : `${this.#names.get(node)?.name}`;
    this.#unread.set(node, unread - 1);
    const own = this.#names.get(node);
    if (own && unread === 1 && !node.storage) {
      if (own.loops < this.#loops.length) this.#loops[own.loops].push(own.name);
      else this.locals.release(own.name);
    }
    return { code };
  }

  store(view: View, address: Node, offset: number, value: Node): string {
    return `${this.#element(view, address, offset)} = ${this.read(value).code};`;
  }

  push({ name, view }: Variable, value: Node): string {
    return `${view?.name}[++${name}] = ${this.read(value).code};`;
  }

  requireBuffers(element: Node): string[] {
    const { view } = element as Node & { op: "load" };
    return bufferCheck(this.#routine, { view, code: this.read(element).code });
  }

  inLoop(print: () => string[]): string[] {
    this.#loops.push([]);
    const lines = print();
    for (const name of this.#loops.pop() ?? []) this.locals.release(name);
    return lines;
  }

  #element(view: View, address: Node, offset: number): string {
    if (address.op === "constant") return `${view.name}[${address.value + offset}]`;
    const base = this.read(address);
    if (offset === 0) return `${view.name}[${base.code}]`;
    const name = `${view.name}From${offset}`;
    if (this.offsetViews.size < this.#maxOffsetViews)
      this.offsetViews.set(name, `${view.name}.subarray(${offset})`);
    if (this.offsetViews.has(name)) return `${name}[${base.code}]`;
    return `${view.name}[${infix("+", [base, constantText(offset)]).code}]`;
  }

  #assignment(node: Node): [name: string, value: Text] {
    const value = this.#compute(node);
    const name = node.storage?.name ?? this.locals.take(node);
    this.#names.set(node, { name, loops: this.#loops.length });
    return [name, value];
  }

  #compute(node: Node): Text {
    const [first] = node.operands;
    if (node.op === "constant") return constantText(node.value);
    if (node.op === "argument") return { code: node.name };
    if (node.op === "read") return { code: node.variable.name };
    if (node.op === "load") return { code: this.#element(node.view, first, node.offset) };
    if (node.op === "lookup") return { code: `${TABLE}${node.column}[${this.read(first).code}]` };
    const operands = node.operands.map((operand) => this.read(operand));
    return infix(node.op, operands);
  }
}

function viewOfContext({ buffer, bits, isWritten }: View): string {
  const own = `context.${buffer}`;
  if (bits < 32 && !isWritten) return own;
  // Signed, because XS stores a negative number in an unsigned array by way of a double.
  const length = `${own}.byteLength${bits > 8 ? ` >> ${bits >> 4}` : ""}`;
  return `new Int${bits}Array(${own}.buffer, ${own}.byteOffset, ${length})`;
}

function printBody(routine: Routine): { variables: string; lines: string[]; constants: string[] } {
  const order = schedule(routine, true);
  const printWith = (maxOffsetViews: number): [JavaScript, string[]] => {
    const dialect = new JavaScript(routine, order, maxOffsetViews);
    return [dialect, printBlock(routine.body, order, dialect)];
  };
  // The views get the stack slots that the locals leave.
  const room = isCounted(routine) ? printWith(0)[0].locals.unused : 0;
  const [dialect, statements] = printWith(Math.min(room, MAX_OFFSET_VIEWS));
  const { names, spilled } = dialect.locals;
  return {
    variables: `var ${[...routine.variables.map((variable) => variable.name), ...names].join(", ")};`,
    lines: statements,
    constants: [
      ...[...dialect.offsetViews].map(([name, value]) => `const ${name} = ${value};`),
      ...(spilled ? [`const spill = new Array(${spilled}).fill(0);`] : []),
    ],
  };
}

/** The lines of a function with no checks, for a scope that has a name for each of its buffers. */
export function printBareFunction(signature: string, routine: Routine): string[] {
  const { variables, lines, constants } = printBody(routine);
  const tables = routine.views.flatMap(({ name, values }) =>
    values
      ? [`const ${name} = [${values.map((value) => constantText(value).code).join(", ")}];`]
      : [],
  );
  return [
    ...tables,
    `function ${signature} {`,
    ...indent([...constants, variables, ...lines]),
    "}",
  ];
}

/** The source of `function name(context)`, which makes the kernel, after that of its tables. */
export function printJavaScript(routine: Routine, name: string): string {
  const { variables, lines, constants } = printBody(routine);
  const [counted, hasNoise] = [isCounted(routine), routine.arguments.has("noise")];
  const returns = routine.body.statements.at(-1)?.kind === "return";
  const isStraight = !hasLoop(routine.body);
  const check = [
    "const count = blocks | 0;",
    `if (count !== blocks || count < 1 || count > maxBlocks) return ${returns ? "" : "void "}checkBlocks(blocks);`,
  ];
  const body = [
    ...(routine.body.statements.some(({ kind }) => kind === "require") ? [] : bufferCheck(routine)),
    ...(counted ? check : []),
    ...(hasNoise ? ["const noise = noiseView[0], noiseExponent = noiseView[1];"] : []),
    ...(isStraight ? [] : [variables]),
    ...lines,
  ];
  // Plain arrays, which XS reads in half the time of typed ones. Frozen, they stay in flash.
  const tables = routine.columns.map(
    (values, column) =>
      `const ${TABLE}${column} = Object.freeze([${values.map((value) => constantText(value).code).join(", ")}]);`,
  );
  return wrap([
    ...(tables.length > 0 ? [TABLE_COMMENT, ...tables, ""] : []),
    `function ${name}(context) {`,
    ...indent([
      ...(counted
        ? ["const maxBlocks = context.maxBlocks, checkBlocks = context.checkBlocks;"]
        : []),
      "const checkBuffers = context.checkBuffers;",
      ...(hasNoise ? ["const noiseView = context.noise;"] : []),
      ...routine.views.map((view) => `const ${view.name} = ${viewOfContext(view)};`),
      ...constants,
      // XS takes 145 instructions to set up a local, and 85 to capture one, which is then slower to use.
      ...(isStraight ? [variables] : []),
      `return (${counted ? "blocks" : ""}) => {`,
      ...indent(body),
      "};",
    ]),
    "}",
  ]);
}

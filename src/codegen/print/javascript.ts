// Prints a routine as JavaScript for XS, where each byte code costs about the same and a call or a
// typed-array access costs fifteen or more.

import { FIRST_ELEMENTS_LIMIT } from "../../fixed/checks.ts";
import type { Node, Routine, Variable, View } from "../graph/graph.ts";
import { type Schedule, schedule } from "../graph/schedule.ts";
import { infix, numberText, type Text } from "./infix.ts";
import { indent, wrap } from "./lines.ts";
import { Locals } from "./locals.ts";
import { assignByBranches, type Dialect, printBlock } from "./statements.ts";

const TABLE = "SAMPLES_";
const TABLE_COMMENT =
  "// What one symbol adds to a block, by its label: one value, or a whole sample as im << 16 | re.";

/** Whether it loops over a number of blocks, and so repays the 150 instructions that a local costs a call. */
function isCounted(routine: Routine): boolean {
  return routine.arguments.has("count");
}

function constantText(value: number): Text {
  // XS would read -2147483648 as the negation of a double.
  return value === 1 << 31 ? { code: "1 << 31", op: "<<" } : { code: numberText(value) };
}

/** Prints expressions in the order they are evaluated, so it knows when a variable falls free. */
class JavaScript implements Dialect {
  readonly locals: Locals;
  readonly #table: string;
  readonly #names = new Map<Node, { name: string; loops: number }>();
  readonly #unread: Map<Node, number>;
  /** For each open loop, the variables from before it that fall free when it ends. */
  readonly #loops: string[][] = [];

  constructor(routine: Routine, { reads }: Schedule, table: string) {
    this.locals = new Locals(routine.variables.length, !isCounted(routine));
    this.#table = table;
    this.#unread = new Map(reads);
  }

  define(node: Node): string[] {
    if (this.#names.has(node)) return [];
    const [name, value] = this.#assignment(node);
    if (node.definition === "branches") return assignByBranches(name, value);
    return [`${name} = ${value.code};`];
  }

  read(node: Node): Text {
    const unread = this.#unread.get(node);
    if (unread === undefined) return this.#compute(node);
    const [name, value] = this.#names.has(node) ? [] : this.#assignment(node);
    const code = value ? `(${name} = ${value.code})` : `${this.#names.get(node)?.name}`;
    this.#unread.set(node, unread - 1);
    const own = this.#names.get(node);
    if (own && unread === 1) {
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

  inLoop(print: () => string[]): string[] {
    this.#loops.push([]);
    const lines = print();
    for (const name of this.#loops.pop() ?? []) this.locals.release(name);
    return lines;
  }

  #element(view: View, address: Node, offset: number): string {
    if (address.op === "constant") return `${view.name}[${address.value + offset}]`;
    const base = this.read(address);
    return `${view.name}[${offset === 0 ? base.code : infix("+", [base, constantText(offset)]).code}]`;
  }

  #assignment(node: Node): [name: string, value: Text] {
    const value = this.#compute(node);
    const name = this.locals.take(node);
    this.#names.set(node, { name, loops: this.#loops.length });
    return [name, value];
  }

  #compute(node: Node): Text {
    const [first] = node.operands;
    if (node.op === "constant") return constantText(node.value);
    if (node.op === "argument") return { code: node.name };
    if (node.op === "read") return { code: node.variable.name };
    if (node.op === "load") return { code: this.#element(node.view, first, node.offset) };
    if (node.op === "lookup")
      return { code: `${this.#table}${node.column}[${this.read(first).code}]` };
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

function printBody(routine: Routine): { lines: string[]; spill: string[] } {
  const order = schedule(routine, true);
  const dialect = new JavaScript(routine, order, TABLE);
  const statements = printBlock(routine.body, order, dialect);
  const { names, spilled } = dialect.locals;
  return {
    lines: [
      `var ${[...routine.variables.map((variable) => variable.name), ...names].join(", ")};`,
      ...statements,
    ],
    spill: spilled ? [`const spill = new Array(${spilled}).fill(0);`] : [],
  };
}

/** The lines of a function with no checks, for a scope that has a name for each of its buffers. */
export function printBareFunction(signature: string, routine: Routine): string[] {
  const { lines, spill } = printBody(routine);
  const tables = routine.views.flatMap(({ name, values }) =>
    values
      ? [`const ${name} = [${values.map((value) => constantText(value).code).join(", ")}];`]
      : [],
  );
  return [...tables, `function ${signature} {`, ...indent([...spill, ...lines]), "}"];
}

/** The source of `function name(context)`, which makes the kernel, after that of its tables. */
export function printJavaScript(routine: Routine, name: string): string {
  const { lines, spill } = printBody(routine);
  const [counted, hasNoise] = [isCounted(routine), routine.arguments.has("noise")];
  const returns = routine.body.statements.at(-1)?.kind === "return";
  const check = [
    "const count = blocks | 0;",
    `if (count !== blocks || count < 1 || count > maxBlocks) return ${returns ? "" : "void "}checkBlocks(blocks);`,
  ];
  const buffers = [...new Set(routine.views.map((view) => view.buffer))];
  const firstElements = buffers.map((buffer) => `${buffer}Given[0]`).join(" + ");
  const body = [
    `// The first elements stay under ${FIRST_ELEMENTS_LIMIT}, but a detached buffer has none.`,
    `if (checkBuffers && !(${firstElements} < ${FIRST_ELEMENTS_LIMIT})) checkBuffers();`,
    ...(counted ? check : []),
    ...(hasNoise ? ["const noise = noiseView[0], noiseExponent = noiseView[1];"] : []),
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
      `const checkBuffers = context.checkBuffers, ${buffers.map((buffer) => `${buffer}Given = context.${buffer}`).join(", ")};`,
      ...(hasNoise ? ["const noiseView = context.noise;"] : []),
      ...routine.views.map((view) => `const ${view.name} = ${viewOfContext(view)};`),
      ...spill,
      `return (${counted ? "blocks" : ""}) => {`,
      ...indent(body),
      "};",
    ]),
    "}",
  ]);
}

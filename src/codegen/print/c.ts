// Prints a routine as C99: no heap, no floating point, no division, no undefined behaviour.

import { type Node, type Routine, type Variable, type View, viewOf } from "../graph/graph.ts";
import { schedule } from "../graph/schedule.ts";
import { infix, numberText, operandText, type Text } from "./infix.ts";
import { indent, wrap } from "./lines.ts";
import { accumulate, setRegister } from "./mac16.ts";
import { assignByBranches, type Dialect, printBlock } from "./statements.ts";

function elementType({ bits, isSigned }: View): string {
  return bits === 8 && !isSigned ? "uint8_t" : `int${bits}_t`;
}

export function pointerType(view: View): string {
  return `${view.isWritten ? "" : "const "}${elementType(view)} *`;
}

class C implements Dialect {
  readonly #names = new Map<Node, string>();
  readonly #stemCounts = new Map<string, number>();

  read(node: Node): Text {
    const known = this.#names.get(node);
    if (known) return { code: known };
    const [first] = node.operands;
    if (node.op === "constant") return { code: numberText(node.value) };
    if (node.op === "argument") return { code: node.name === "count" ? "blocks" : node.name };
    if (node.op === "start") return { code: node.view.name };
    if (node.op === "read") return { code: node.variable.name };
    if (node.op === "load") return { code: `(int32_t)${this.#element(first, node.offset)}` };
    if (node.op === "load-pair")
      return { code: `*(const sample_pair *)&${this.#element(first, node.offset)}` };
    if (node.op === "lookup")
      return { code: `(int32_t)samples[${this.read(first).code}][${node.column}]` };
    const operands = node.operands.map((operand) => this.read(operand));
    if (node.op !== "<<") return infix(node.op, operands);
    // Shifting a negative number left is undefined, so it is done unsigned.
    const [value, shift] = operands.map((text) => operandText("<<", 1, text));
    return { code: `(int32_t)((uint32_t)${value} << ${shift})` };
  }

  define(node: Node): string[] {
    const operands = (): string[] => node.operands.map((operand) => this.read(operand).code);
    if (node.op === "mac16-register") {
      this.#names.set(node, `m${node.number}`);
      return setRegister(`m${node.number}`, operands()[0]);
    }
    const value = this.read(node);
    const stem = node.label ?? "t";
    const number = this.#stemCounts.get(stem) ?? 0;
    this.#stemCounts.set(stem, number + 1);
    const name = `${stem}_${number}`;
    this.#names.set(node, name);
    if (node.op === "mac16")
      return [`int32_t ${name};`, ...accumulate(name, node.terms, operands())];
    if (node.definition === "statements")
      return [`int32_t ${name};`, ...assignByBranches(name, value)];
    const view = viewOf(node);
    return [`${view ? `${pointerType(view)}const` : "const int32_t"} ${name} = ${value.code};`];
  }

  store(view: View, address: Node, offset: number, value: Node): string {
    return `${this.#element(address, offset)} = (${elementType(view)})(${this.read(value).code});`;
  }

  push({ name, view }: Variable, value: Node): string {
    return `*${name}++ = (${elementType(view as View)})(${this.read(value).code});`;
  }

  inLoop(print: () => string[]): string[] {
    return print();
  }

  #element(address: Node, offset: number): string {
    const { code, op } = this.read(address);
    return `${op ? `(${code})` : code}[${offset}]`;
  }
}

function tableLines({ columns }: Routine): string[] {
  if (columns.length === 0) return [];
  const rows = columns[0].map((_, row) => `{${columns.map((column) => column[row]).join(", ")}},`);
  return [
    "// A row for each label. A column is a value that one symbol adds to a block.",
    `static const int16_t samples[${rows.length}][${columns.length}] = {`,
    ...indent(rows),
    "};",
  ];
}

/** A function's definition. Its parameters are named after the views, and the count is `blocks`. */
export function printC(
  signature: string,
  routine: Routine,
  opening: readonly string[] = [],
): string {
  const returns = routine.body.statements.at(-1)?.kind === "return";
  const integers = routine.variables.filter(({ view }) => !view).map(({ name }) => name);
  const body = [
    ...opening,
    ...tableLines(routine),
    ...routine.views.flatMap((view) =>
      view.values
        ? [`static const ${elementType(view)} ${view.name}[] = {${view.values.join(", ")}};`]
        : [],
    ),
    ...(integers.length > 0 ? [`int32_t ${integers.join(", ")};`] : []),
    ...routine.variables.flatMap(({ name, view }) =>
      view ? [`${pointerType(view)}${name};`] : [],
    ),
    ...(routine.arguments.has("count") ? [`if (blocks < 1) return${returns ? " 0" : ""};`] : []),
    ...printBlock(routine.body, schedule(routine), new C()),
  ];
  return wrap([signature, "{", ...indent(body), "}", ""]);
}

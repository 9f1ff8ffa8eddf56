// The statement syntax that JavaScript and C have in common.

import type { Block, Node, Statement, Variable, View } from "../graph/graph.ts";
import type { Schedule } from "../graph/schedule.ts";
import { operandText, type Text } from "./infix.ts";
import { indent } from "./lines.ts";

/** The longest run of assignments that stands on one line, so that a search reads as a table. */
const MAX_RUN_LENGTH = 96;

/** What differs between the languages. It is called in the order in which the code runs. */
export interface Dialect {
  read(node: Node): Text;
  define(node: Node): string[];
  store(view: View, address: Node, offset: number, value: Node): string;
  push(cursor: Variable, value: Node): string;
  requireBuffers?(element: Node): string[];
  inLoop(print: () => string[]): string[];
}

/** `name = value` as `if` statements, down to conditionals of four results. */
export function assignByBranches(name: string, { code, op, operands = [] }: Text): string[] {
  if (op !== "select" || code.split("?").length <= 4) return [`${name} = ${code};`];
  const [taken, otherwise] = operands.slice(1).map((side) => assignByBranches(name, side));
  const head = [`if (${operands[0].code}) {`, ...indent(taken)];
  if (otherwise.length > 1) return [...head, `} else ${otherwise[0]}`, ...otherwise.slice(1)];
  return [...head, "} else {", ...indent(otherwise), "}"];
}

export function printBlock(body: Block, { definitions }: Schedule, dialect: Dialect): string[] {
  const text = (node: Node): string => dialect.read(node).code;
  const [printed, explained] = [new Set<Node>(), new Set<string>()];
  let current: readonly string[] = [];

  function stagesOf(node: Node): (string | undefined)[] {
    if (printed.has(node) || node.operands.length === 0) return [];
    printed.add(node);
    return [...node.operands.flatMap(stagesOf), node.stage];
  }

  /** Explains each stage where it first appears. Where it comes back, its title is enough. */
  function comments(nodes: readonly Node[], statement?: Statement): string[] {
    const all = new Set([...nodes.flatMap(stagesOf), statement?.stage]);
    const stages = [...all].filter((stage) => stage !== undefined);
    const fresh = stages.filter((stage) => !explained.has(stage));
    if (fresh.length === 0 && statement?.kind === "assign") return [];
    if (stages.every((stage) => current.includes(stage))) return [];
    current = stages;
    for (const stage of fresh) explained.add(stage);
    if (fresh.length > 0) return fresh.map((stage) => `// ${stage}`);
    return [`// ${stages.map((stage) => `${stage.split(":")[0]}.`).join(" ")}`];
  }

  function nested(block: Block): string[] {
    if (block.statements.some(({ stage }) => stage)) current = [];
    const lines = print(block);
    const run = lines.join(" ");
    const isRun = block.statements.every(({ kind }) => kind === "assign") && !run.includes("//");
    return indent(isRun && run.length <= MAX_RUN_LENGTH ? [run] : lines);
  }

  function linesOf(statement: Statement): string[] {
    const [first, second] = statement.operands;
    switch (statement.kind) {
      case "assign": {
        const [{ name }, value] = [statement.variable, text(first)];
        return statement.op === "=" && value === name ? [] : [`${name} ${statement.op} ${value};`];
      }
      case "hold":
        return [];
      case "require":
        return dialect.requireBuffers?.(first) ?? [];
      case "store":
        return [dialect.store(statement.view, first, statement.offset, second)];
      case "push":
        return [dialect.push(statement.variable, first)];
      case "if": {
        const { code, op, operands = [] } = dialect.read(first);
        if (statement.taken.statements.length === 0) {
          const [left, right] = operands.map((side, position) => operandText("<", position, side));
          const opposite = op === "<" ? `${left} >= ${right}` : `!(${code})`;
          return [`if (${opposite}) {`, ...nested(statement.otherwise), "}"];
        }
        const head = [`if (${code}) {`, ...nested(statement.taken)];
        const [only, ...others] = statement.otherwise.statements;
        if (!only) return [...head, "}"];
        if (only.kind !== "if" || others.length > 0 || definitions.has(only)) {
          const lines = nested(statement.otherwise);
          return lines.some(Boolean) ? [...head, "} else {", ...lines, "}"] : [...head, "}"];
        }
        const [opening, ...rest] = linesOf(only);
        return [...head, `} else ${opening}`, ...rest];
      }
      case "loop": {
        current = [];
        const lines = dialect.inLoop(() => print(statement.body));
        return ["do {", ...indent(lines.slice(0, -1)), ...lines.slice(-1)];
      }
      case "repeat":
        return [`} while ((${statement.variable.name} += ${statement.step}) < ${text(first)});`];
      case "while":
        return [`} while (${text(first)});`];
      case "return":
        return [`return ${text(first)};`];
    }
  }

  function print(block: Block): string[] {
    return block.statements.flatMap((statement) => [
      ...(definitions.get(statement) ?? []).flatMap((node) => [
        ...comments([node]),
        ...dialect.define(node),
      ]),
      ...comments(statement.operands, statement),
      ...linesOf(statement),
    ]);
  }

  return print(body);
}

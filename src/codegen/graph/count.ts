import { type Block, blocksOf, type Node, type Routine, type Statement } from "./graph.ts";
import { schedule } from "./schedule.ts";

export interface Counts {
  readonly mul: number;
  readonly add: number;
  /** Shifts, ands and ors. */
  readonly shift: number;
  readonly compare: number;
}

const NONE: Counts = { mul: 0, add: 0, shift: 0, compare: 0 };

const COSTS: Partial<Record<Node["op"], Partial<Counts>>> = {
  "*": { mul: 1 },
  // The paper prices a division at four multiplications.
  "/": { mul: 4 },
  "+": { add: 1 },
  "-": { add: 1 },
  "<<": { shift: 1 },
  ">>": { shift: 1 },
  "&": { shift: 1 },
  "|": { shift: 1 },
  "^": { shift: 1 },
  "<": { compare: 1 },
};

function merge(all: readonly Counts[], join: (a: number, b: number) => number): Counts {
  const field = (name: keyof Counts): number => all.reduce((x, one) => join(x, one[name]), 0);
  return { mul: field("mul"), add: field("add"), shift: field("shift"), compare: field("compare") };
}

export function addCounts(all: readonly Counts[]): Counts {
  return merge(all, (a, b) => a + b);
}

/** The operations outside a routine's loops and in one turn of them, with the dearer side of each branch. */
export function countOperations(routine: Routine): { perChannel: Counts; perBlock: Counts } {
  const { definitions, reads } = schedule(routine);
  const toRead = (node: Node): Counts => (reads.has(node) ? NONE : toCompute(node));

  function toCompute(node: Node): Counts {
    const [first = NONE, ...rest] = node.operands.map(toRead);
    if (node.op === "select") return addCounts([first, merge(rest, Math.max)]);
    return addCounts([first, ...rest, { ...NONE, ...COSTS[node.op] }]);
  }

  function toRun(statement: Statement): Counts {
    return addCounts([
      ...(definitions.get(statement) ?? []).map(toCompute),
      ...statement.operands.map(toRead),
      statement.kind === "if" ? merge(blocksOf(statement).map(total), Math.max) : NONE,
    ]);
  }

  const total = (block: Block): Counts => addCounts(block.statements.map(toRun));
  const loops = routine.body.statements.flatMap(blocksOf).filter((block) => block.isLoop);
  return { perChannel: total(routine.body), perBlock: addCounts(loops.map(total)) };
}

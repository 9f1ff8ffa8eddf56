// The scheduler turns a graph of expressions into a sequence of assignments. A node gets a variable
// if it is read more than once, or if it can be hoisted out of a loop; any other is printed inside
// its one user. The first pass goes from users to operands, and puts each variable at the last
// place that comes before all its uses, outside every loop that it does not depend on. The second
// orders the variables of one place depth first. Both keep few values live at a time, which saves
// registers in C and stack slots in XS.

import {
  type Block,
  blocksOf,
  type Node,
  type Place,
  type Routine,
  type Statement,
} from "./graph.ts";

export interface Schedule {
  /** The variables to define just before each statement, in order. */
  readonly definitions: ReadonlyMap<Statement, readonly Node[]>;
  /** The nodes that have a variable, and how often each is read. */
  readonly reads: ReadonlyMap<Node, number>;
}

/** The last place that comes before both. */
function meet(a: Place, b: Place): Place {
  if (a.block === b.block) return a.index < b.index ? a : b;
  return a.block.depth > b.block.depth
    ? meet(a.block.parent as Place, b)
    : meet(a, b.block.parent as Place);
}

/** The place itself, or the one before the outermost loop around it that lies inside `home`. */
function outsideLoops(place: Place, home: Block): Place {
  let found = place;
  for (let { block } = place; block !== home; block = (block.parent as Place).block) {
    if (block.isLoop) found = block.parent as Place;
  }
  return found;
}

/** The statement before which each variable is due, and its number of reads. */
function placeVariables(body: Block): { due: Map<Node, Statement>; reads: Map<Node, number> } {
  const uses = new Map<Node, { place?: Place; reads: number; isHeld: boolean }>();
  function discover(node: Node): void {
    if (node.operands.length === 0 || uses.has(node)) return;
    uses.set(node, { reads: 0, isHeld: false });
    node.operands.forEach(discover);
  }
  function use(node: Node, place: Place, isHold = false): void {
    discover(node);
    const entry = uses.get(node);
    if (!entry) return;
    entry.place = entry.place ? meet(entry.place, place) : place;
    if (isHold) entry.isHeld = true;
    else entry.reads++;
  }
  function walk(block: Block): void {
    block.statements.forEach((statement, index) => {
      for (const node of statement.operands) use(node, { block, index }, statement.kind === "hold");
      blocksOf(statement).forEach(walk);
    });
  }
  walk(body);

  const due = new Map<Node, Statement>();
  const reads = new Map<Node, number>();
  // Users come before their operands, so a node's uses are all known when its turn comes.
  for (const [node, entry] of [...uses].sort(([a], [b]) => b.id - a.id)) {
    const place = outsideLoops(entry.place as Place, node.home);
    if (
      entry.reads > 1 ||
      entry.isHeld ||
      place !== entry.place ||
      node.definition === "statements"
    ) {
      due.set(node, place.block.statements[place.index]);
      reads.set(node, entry.reads);
    }
    for (const operand of node.operands) use(operand, place);
  }
  return { due, reads };
}

/** All that an expression reads, whichever way its conditions go. */
function alwaysRead(node: Node, found = new Set<Node>()): Set<Node> {
  for (const operand of node.op === "select" ? node.operands.slice(0, 1) : node.operands)
    if (!found.has(operand)) alwaysRead(operand, found.add(operand));
  return found;
}

/** With `allowInPlace`, an "in-place" node gets no definition unless a branch first reads it. */
export function schedule({ body }: Routine, allowInPlace = false): Schedule {
  const { due, reads } = placeVariables(body);
  const waiting = new Map<Statement, Node[]>();
  for (const [node, statement] of due)
    waiting.set(statement, [node, ...(waiting.get(statement) ?? [])]);

  function order(statement: Statement, nodes: readonly Node[]): Node[] {
    const defined = new Set<Node>();
    const seen = new Set<Node>();
    /** `tested` holds what the enclosing conditions of this expression have read already. */
    function visit(node: Node, mustDefine: boolean, tested: readonly Node[] = []): void {
      const isVariable = due.has(node);
      if (defined.has(node) || tested.includes(node)) return;
      if (isVariable && (due.get(node) !== statement || (seen.has(node) && !mustDefine))) return;
      const staysInBranch = allowInPlace && node.definition === "in-branch";
      const known = isVariable && !staysInBranch ? [] : tested;
      node.operands.forEach((operand, position) => {
        if (node.op !== "select" || position === 0)
          visit(operand, mustDefine && (!isVariable || staysInBranch), known);
        else visit(operand, true, [...known, ...alwaysRead(node.operands[0])]);
      });
      seen.add(node);
      const isInPlace = allowInPlace && node.definition === "in-place";
      if (isVariable && !staysInBranch && (mustDefine || !isInPlace)) defined.add(node);
    }
    for (const node of statement.operands) visit(node, statement.kind === "hold");
    // The rest are first read inside the statement's blocks. Those that no other needs go first,
    // and take their operands along, which keeps few values live.
    const inner = nodes.filter((node) => !seen.has(node));
    const needed = new Set<Node>();
    const markOperands = (node: Node): void => {
      for (const operand of node.operands.filter((one) => !needed.has(one))) {
        needed.add(operand);
        markOperands(operand);
      }
    };
    inner.forEach(markOperands);
    for (const node of inner) if (!needed.has(node)) visit(node, true);
    return [...defined];
  }

  const definitions = new Map(
    [...waiting].map(([statement, nodes]) => [statement, order(statement, nodes)]),
  );
  return { definitions, reads };
}

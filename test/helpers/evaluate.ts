import { schedule } from "../../src/codegen/graph/schedule.ts";

const OPERATIONS = {
  "+": (a, b) => a + b,
  "-": (a, b) => a - b,
  "*": (a, b) => a * b,
  "/": (a, b) => a / b,
  "<<": (a, b) => a << b,
  ">>": (a, b) => a >> b,
  "&": (a, b) => a & b,
  "|": (a, b) => a | b,
  "<": (a, b) => a < b,
};

/** The bits that wait in a stream are meant to be pushed out of the top of their variable. */
const isStream = (node) => node.op === "read" && node.variable.name === "pending";

/** Fails on a value that leaves 32 bits, and on a shift that C leaves undefined. */
export function requireInt32(value, node, [, shift]) {
  if (node.op === "<") return value;
  if (node.op.length === 2 && (shift < 0n || shift > 31n)) throw new Error(`shift by ${shift}`);
  const wrapped = BigInt.asIntN(32, value);
  // So is the upper half of a word, to get at the lower.
  const mayWrap = isStream(node.operands[0]) || node.operands[0].view?.bits === 32;
  if (value !== wrapped && !(node.op === "<<" && mayWrap))
    throw new Error(`${node.op} overflows: ${value}`);
  return wrapped;
}

/**
 * Runs a routine as it is scheduled, in the number type that `convert` makes. `inputs` has its
 * arguments, and its buffers as they are declared. Every result passes through `watch`.
 */
export function runRoutine(routine, inputs, convert, watch = (value) => value) {
  const { definitions } = schedule(routine);
  const [variables, held] = [new Map(), new Map()];

  function element({ buffer, bits, isWritten }, index) {
    const own = inputs[buffer];
    const resized = () =>
      new globalThis[`Int${bits}Array`](own.buffer, 0, Math.floor((8 * own.byteLength) / bits));
    const array = ArrayBuffer.isView(own) && (bits === 32 || isWritten) ? resized() : own;
    if (!(index >= 0 && index < array.length))
      throw new Error(`${buffer}[${index}] is out of bounds`);
    return [array, Number(index)];
  }

  function compute(node) {
    const [first] = node.operands;
    if (node.op === "constant") return convert(node.value);
    if (node.op === "start") return convert(0);
    if (node.op === "argument") return convert(inputs[node.name]);
    if (node.op === "read") return variables.get(node.variable);
    if (node.op === "lookup") return convert(routine.columns[node.column][Number(evaluate(first))]);
    if (node.op === "select") return evaluate(node.operands[evaluate(first) ? 1 : 2]);
    if (node.op === "load") {
      const [array, index] = element(node.view, Number(evaluate(first)) + node.offset);
      return convert(array[index]);
    }
    if (node.op === "load-pair") {
      const [low, high] = [0, 1].map((at) =>
        compute({ ...node, op: "load", offset: node.offset + at }),
      );
      return (high << 16n) | (low & 0xffffn);
    }
    const operands = node.operands.map(evaluate);
    if (node.op === "mac16-register") return operands[0];
    if (node.op === "mac16") {
      const half = ({ operand, isHigh }) =>
        BigInt.asIntN(16, operands[operand] >> (isHigh ? 16n : 0n));
      const products = node.terms.map(
        ({ halves: [a, b], negative }) => (negative ? -1n : 1n) * half(a) * half(b),
      );
      return watch(
        products.reduce((sum, product) => sum + product),
        node,
        operands,
      );
    }
    return watch(OPERATIONS[node.op](...operands), node, operands);
  }
  const evaluate = (node) => held.get(node) ?? compute(node);

  function store(view, at, value) {
    const [array, index] = element(view, at);
    array[index] = Number(value);
  }

  function change(variable, op, value) {
    const operands = [variables.get(variable), value];
    variables.set(variable, watch(OPERATIONS[op](...operands), { op, operands: [{}] }, operands));
    return variables.get(variable);
  }

  /** Returns the value of the block's last statement. */
  function run(block) {
    let result = null;
    for (const statement of block.statements) {
      for (const node of definitions.get(statement) ?? []) held.set(node, compute(node));
      const { kind, variable, op } = statement;
      const [first, second] = statement.operands.map(evaluate);
      result = first;
      if (kind === "assign" && op === "=") variables.set(variable, first);
      else if (kind === "assign") change(variable, op[0], first);
      else if (kind === "store") store(statement.view, Number(first) + statement.offset, second);
      else if (kind === "push") {
        const after = Number(change(variable, "+", convert(1)));
        store(variable.view, routine.language === "c" ? after - 1 : after, first);
      } else if (kind === "if") run(first ? statement.taken : statement.otherwise);
      else if (kind === "repeat") result = change(variable, "+", convert(statement.step)) < first;
      else if (kind === "loop") while (run(statement.body));
    }
    return result;
  }
  return run(routine.body);
}

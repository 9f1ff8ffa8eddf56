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

/** Evaluates graph nodes in the number type that `convert` makes. `watch` sees every result. */
export function evaluator(inputs, convert, watch = () => {}) {
  const known = new Map();
  function compute(node) {
    if (node.op === "constant") return convert(node.value);
    if (node.op === "argument") return convert(inputs[node.name]);
    if (node.op === "load") return convert(inputs[node.array][node.offset]);
    if (node.op === "select") return evaluate(node.operands[evaluate(node.operands[0]) ? 1 : 2]);
    const operands = node.operands.map(evaluate);
    const value = OPERATIONS[node.op](...operands);
    watch(value, node, operands);
    return value;
  }
  function evaluate(node) {
    if (!known.has(node)) known.set(node, compute(node));
    return known.get(node);
  }
  return evaluate;
}

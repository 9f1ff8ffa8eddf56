// Prints MAC16 instructions as GCC's inline assembly. It is volatile, which keeps the statements
// that read m0 to m3 after those that set them.

import type { MacTerm } from "../graph/graph.ts";
import { indent } from "./lines.ts";

const isResident = (operand: string): boolean => /^m\d$/.test(operand);

export function setRegister(register: string, value: string): string[] {
  return [`__asm__ volatile("wsr.${register} %0" : : "r"(${value}));`];
}

/** One statement, so that the compiler can put nothing of its own into the accumulator meanwhile. */
export function accumulate(
  result: string,
  terms: readonly MacTerm[],
  operands: readonly string[],
): string[] {
  const inputs = operands.filter((operand) => !isResident(operand));
  const instructions = terms.map(({ halves, negative }, at) => {
    const factors = halves.map(({ operand, isHigh }) => {
      const name = operands[operand];
      const [kind, text] = isResident(name) ? ["d", name] : ["a", `%${inputs.indexOf(name) + 1}`];
      return { kind, text, half: isHigh ? "h" : "l" };
    });
    // m0 and m1 can only be the first factor, and m2 and m3 only the second.
    const [a, b] = /m[23]/.test(factors[0].text) ? factors.reverse() : factors;
    const mnemonic = at === 0 ? "mul" : negative ? "muls" : "mula";
    return `"${mnemonic}.${a.kind}${b.kind}.${a.half}${b.half} ${a.text}, ${b.text}\\n\\t"`;
  });
  const constraints = `: "=r"(${result}) : ${inputs.map((input) => `"r"(${input})`).join(", ")} : "acc");`;
  return ["__asm__ volatile(", ...indent([...instructions, '"rsr.acclo %0"', constraints])];
}

import { MAX_PILOT_BLOCKS } from "../../api/formats.ts";
import { pilotSign } from "../../signal/pilots.ts";
import type { Arithmetic } from "../graph/arithmetic.ts";
import type { Node } from "../graph/graph.ts";

/** Bit b is set if pilot block b is negated. The next 32 blocks are these, negated. */
const NEGATED = Array.from({ length: 32 }, (_, block) => block).reduce(
  (mask, block) => (pilotSign(block) < 0 ? mask | (1 << block) : mask),
  0,
);

/** 1 if this pilot block is negated, else 0, for blocks under `limit`. */
export function isNegated(graph: Arithmetic, block: Node, limit = MAX_PILOT_BLOCKS): Node {
  const comment = `Pilot sign: bit b of ${NEGATED} is set if block b is negated. This is the Thue-Morse sequence, whose next 32 signs are the opposite.`;
  return graph.stage(comment, () => {
    const place = limit <= 32 ? block : graph.apply(block, "&", 31);
    const bit = graph.apply(graph.apply(NEGATED, ">>", place), "&", 1);
    if (limit <= 32) return bit;
    return graph.apply(graph.apply(bit, "+", graph.apply(block, ">>", 5)), "&", 1);
  });
}

// What the header and the .d.ts state on each function: the Q format and the range of every input
// and output, and why nothing overflows. The numbers come from the plans, which hold the proofs.

import { LLR_Q, MAX_BLOCKS, SYMBOL_Q } from "../api/formats.ts";
import { INT16_MAX } from "../fixed/primitives.ts";
import type { Plan } from "../plan/decoder.ts";
import { type EncoderPlan, POINT_Q } from "../plan/encoder.ts";
import type { EstimatorPlan } from "../plan/estimator.ts";
import { sampleCount } from "../plan/partials.ts";
import { wrapText } from "./print/lines.ts";

const BITS = "packed without gaps, the first in the top of byte 0";
const SAMPLES = "re, im of y[slot][rx], row by row, block after block. Any Q format, any int16.";
const BLOCKS = `blocks: from 0 to ${MAX_BLOCKS}, as far as the buffers reach.`;
const OUTPUTS = {
  bits: `bits, ${BITS}.`,
  symbols: `re, im of each symbol in Q${SYMBOL_Q}, saturated to +-${INT16_MAX}.`,
  llr: `ln P(0)/P(1) of each bit in Q${LLR_Q}, saturated to +-${INT16_MAX}.`,
};

function docComment(...paragraphs: string[]): string {
  const lines = paragraphs.flatMap((text) =>
    wrapText(text, " *   ").map((line, at) => (at ? line : line.replace("  ", ""))),
  );
  return ["/**", ...lines, " */"].join("\n");
}

function decoderBounds({ layout, guardBits, axes, partialShift }: Plan): string {
  const longest = Math.max(...axes.flat().map(sampleCount));
  const partials = Math.max(...axes.map(({ length }) => length));
  const total = `A dot joins up to ${partials} such sums${partialShift ? `, each shifted right by ${partialShift}` : ""}, and stays under 2^31 too.`;
  return `Overflow: none, for any input. Each of the ${layout.channelSize} squares of h is at most 2^30 and loses ${guardBits} bits before it is added, unless H is weak. The weights are scaled so that the sizes of those in a sum of up to ${longest} samples add up to under 2^16, so the sum is under 2^31.${partials > 1 ? ` ${total}` : ""}`;
}

function estimatorBounds({
  layout: { pilotBlocks, blockSize, estimatesNoise },
}: EstimatorPlan): string {
  const squares = ` The ${pilotBlocks * blockSize} residuals are saturated to 16 bits, and their squares are summed in two halves of 15 bits.`;
  return `Overflow: none, for any input. A sum over the pilot blocks is at most ${pilotBlocks} * 2^15, and a product with it that could pass 2^31 is split in two.${estimatesNoise ? squares : ""}`;
}

/** `noise` says how the caller gives N0, which only LLRs need. */
export function decoderContract(plan: Plan, noise: string): string {
  const { channel, carriers, output } = plan.layout;
  const channels = {
    "per-frame": "one H for all blocks",
    "per-block": "one H for each block",
    "per-carrier": `${carriers} H, which the blocks use in turn`,
  };
  return docComment(
    "Decodes blocks, and returns how many of them had an all-zero H.",
    `h: re, im of h[tx][rx], row by row; ${channels[channel]}. The Q format of y, any int16.`,
    `y: ${SAMPLES}`,
    `out: ${OUTPUTS[output]}`,
    BLOCKS,
    ...(output === "llr" ? [noise] : []),
    decoderBounds(plan),
  );
}

export function estimatorContract(plan: EstimatorPlan): string {
  const { pilotBlocks, estimatesNoise } = plan.layout;
  return docComment(
    `Estimates H from ${pilotBlocks} pilot blocks. Returns ${estimatesNoise ? "N0 in squared LSBs of y, from 1 to 2^31 - 1" : "0, since they leave no noise to measure"}.`,
    `y: ${SAMPLES}`,
    `h: re, im of h[tx][rx], row by row. The Q format of y, saturated to +-${INT16_MAX}.`,
    estimatorBounds(plan),
  );
}

export function receiverContract(plan: Plan, { layout }: EstimatorPlan, noise: string): string {
  return docComment(
    `Estimates one H from the ${layout.pilotBlocks} pilot blocks that y starts with, and decodes the data blocks after them. Returns how many were erased.`,
    `y: ${SAMPLES}`,
    `h: receives the estimate, in the Q format of y, saturated to +-${INT16_MAX}.`,
    `out: ${OUTPUTS[plan.layout.output]}`,
    BLOCKS,
    `${noise} ${layout.estimatesNoise ? "Each call writes it." : "The caller sets it."}`,
    "Overflow: none, for any input, by the bounds of the estimator and of the decoder.",
  );
}

export function averagedReceiverContract(name: string): string {
  return docComment(
    `As ${name}_receive, but N0 is averaged over about average->frames frames. Each call writes it to average->noise.`,
    "Nothing overflows in the average: its terms are summed in two halves, each under 2^27.",
  );
}

export function encoderContract(
  { samples, points }: EncoderPlan,
  amplitude = 1 << SYMBOL_Q,
): string {
  const gains = samples.map((terms) => terms.reduce((sum, term) => sum + Math.abs(term.factor), 0));
  const peak = Math.ceil(Math.max(...gains) * Math.max(1, Math.max(...points) / 2 ** POINT_Q));
  const q = Math.log2(amplitude);
  return docComment(
    "Maps bits to symbols, and encodes them block by block.",
    `bits: any values, ${BITS}.`,
    `out: re, im of G[slot][tx], row by row, block after block. 1.0 is ${amplitude}${Number.isInteger(q) ? `, which is Q${q}` : ""}.`,
    BLOCKS,
    `Overflow: none, for any input. No sample exceeds +-${peak}, so no sum of Q${POINT_Q} products reaches 2^29.`,
  );
}

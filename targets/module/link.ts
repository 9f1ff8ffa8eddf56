// What a module holds: a decoder's options, and the parts of the link beside it.

import type { LinkParts } from "../../src/codegen/index.ts";
import { type KernelOptions, type ReceiverOptions, resolveConfig } from "../../src/plan/config.ts";
import type { EncoderKernelOptions } from "../../src/plan/encoder.ts";
import type { EstimatorOptions } from "../../src/plan/estimator.ts";

export type CompleteOptions = KernelOptions &
  Required<Omit<KernelOptions, "carriers" | "decision">>;

/**
 * The options with the defaults spelt out, and nothing else. `carriers` and `decision` appear only
 * where they are in use, so that readers of version 1 of the log and of the profile know the rest.
 */
export function completeOptions(options: KernelOptions): CompleteOptions {
  const { code, rx, constellation, layout, decision, newtonSteps } = resolveConfig(options);
  const { modulation, labels } = constellation;
  const { channel, carriers, output } = layout;
  return {
    ...{ code: code.name, rx, modulation, labels, channel, output, newtonSteps },
    ...(carriers !== undefined && { carriers }),
    ...(decision !== "newton" && { decision }),
  };
}

/** JavaScript for a value, frozen at every depth so that preload leaves it in flash. */
export function frozen(value: object): string {
  return JSON.stringify(value, null, 2)
    .replace(/[{[]$/gm, "Object.freeze($&")
    .replace(/^ *[}\]]/gm, "$&)");
}

/** The function that makes a part, such as createEncoder. */
export function creatorName(part = "decoder"): string {
  return `create${part[0].toUpperCase()}${part.slice(1)}`;
}

/** Scaled bits need no reciprocal. LLRs still take that of N0. */
export function usesNewtonSteps({
  decision,
  output = "bits",
}: Pick<KernelOptions, "decision" | "output">): boolean {
  return decision !== "scaled" || output !== "bits";
}

export function estimatorOptions(
  { code, rx }: KernelOptions,
  pilotBlocks: number,
): EstimatorOptions {
  return { code, rx, pilotBlocks };
}

/** A receiver has one channel a frame, whatever the decoder beside it has. */
export function receiverOptions(
  { channel: _channel, carriers: _carriers, ...options }: KernelOptions,
  pilotBlocks: number,
): Omit<ReceiverOptions, "maxBlocks"> {
  return { ...options, pilotBlocks };
}

export function encoderOptions(
  { code, modulation, labels }: KernelOptions,
  { amplitude }: LinkParts,
): EncoderKernelOptions {
  return { code, modulation, labels, amplitude };
}

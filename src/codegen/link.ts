import { ConfigError, checkOptionNames, show } from "../fixed/checks.ts";
import type { PacketLinkOptions } from "../packet/receiver/plan.ts";
import { type KernelOptions, resolveConfig } from "../plan/config.ts";
import { createPlan, type Plan } from "../plan/decoder.ts";
import { createEncoderPlan, type EncoderPlan } from "../plan/encoder.ts";
import { createEstimatorPlan, type EstimatorPlan } from "../plan/estimator.ts";

/** What to generate beside a decoder. */
export interface LinkParts {
  /** Adds the estimator and the receiver. */
  readonly pilotBlocks?: number;
  readonly encoder?: boolean;
  /** The encoder's. */
  readonly amplitude?: number;
  /** Adds the packet receiver to a module. It has its own frame, whatever `pilotBlocks` is. */
  readonly packets?: Pick<PacketLinkOptions, "sps" | "pilotBlocks" | "dataBlocks">;
  /** Puts the C into an ESP32's instruction RAM. */
  readonly iram?: boolean;
}

/** Refuses a name that would not compile. */
export function checkIdentifier(option: string, name: unknown, pattern = /^[A-Za-z_]\w*$/): void {
  if (typeof name === "string" && pattern.test(name)) return;
  throw new ConfigError(
    `${option} must be an identifier: a letter or _, then letters, digits or _, not ${show(name)}`,
  );
}

/** The plan of each part that was asked for. */
export function planLink(
  options: KernelOptions,
  parts: LinkParts,
): { decoder: Plan; pilots?: EstimatorPlan; encoder?: EncoderPlan } {
  checkOptionNames(parts, ["pilotBlocks", "encoder", "amplitude", "packets", "iram"]);
  const { pilotBlocks, encoder, amplitude } = parts;
  if (amplitude !== undefined && !encoder) throw new ConfigError("amplitude needs the encoder");
  const { code, rx, modulation, labels } = options;
  return {
    decoder: createPlan(resolveConfig(options)),
    pilots: pilotBlocks === undefined ? undefined : createEstimatorPlan({ code, rx, pilotBlocks }),
    encoder: encoder ? createEncoderPlan({ code, modulation, labels, amplitude }) : undefined,
  };
}

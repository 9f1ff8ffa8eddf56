import type { KernelFactory } from "../../api/decoder.ts";
import type { PacketReceiver } from "../../api/packet-interface.ts";
import { checkOptionNames } from "../../fixed/checks.ts";
import type { PacketBuffers, PacketKernels } from "../../packet/receiver/kernels.ts";
import {
  createPacketPlan,
  type PacketPlan,
  type PacketReceiverOptions,
  packetParts,
} from "../../packet/receiver/plan.ts";
import { assemblePacketReceiver, PACKET_BUFFER_OPTIONS } from "../../packet/receiver/receiver.ts";
import { type Config, resolveConfig } from "../../plan/config.ts";
import { createCompactPlan } from "../../plan/decoder.ts";
import { estimatorPlanFor } from "../../plan/estimator.ts";
import { createEstimatorKernel } from "../estimator.ts";
import { createPortableKernel } from "../kernel.ts";
import { createBitKernels } from "./bits.ts";
import { createChannelKernels } from "./channel.ts";
import { createPreambleKernels } from "./preamble.ts";
import { createSampleKernels } from "./samples.ts";

export function createPortablePacketKernels(
  plan: PacketPlan,
  buffers: PacketBuffers,
): PacketKernels {
  return {
    ...createSampleKernels(plan, buffers),
    ...createPreambleKernels(plan, buffers),
    ...createChannelKernels(plan, buffers),
    ...createBitKernels(buffers),
  };
}

function decoderFactory(config: Config): KernelFactory {
  const plan = createCompactPlan(config);
  return (context) => createPortableKernel(plan, context);
}

/** Refuses a misspelt option. */
export function checkPacketOptions(options: PacketReceiverOptions): void {
  const link = "code rx modulation labels sps pilotBlocks dataBlocks";
  checkOptionNames(options, link.split(" ").concat(PACKET_BUFFER_OPTIONS));
}

/** A packet receiver for any link, on the portable back end. Its buffers are made here, once. */
export function createPacketReceiver(options: PacketReceiverOptions): PacketReceiver {
  checkPacketOptions(options);
  const parts = packetParts(options);
  const config = resolveConfig(parts.payload);
  const plan = createPacketPlan(options, config);
  const pilots = estimatorPlanFor(config.code, parts.pilots);
  return assemblePacketReceiver(plan, options, {
    kernels: (buffers) => createPortablePacketKernels(plan, buffers),
    estimator: (context) => createEstimatorKernel(pilots, context),
    header: decoderFactory(resolveConfig(parts.header)),
    payload: decoderFactory(config),
  });
}

// Build time and desktop only. Nothing here belongs in a device bundle.

import { assembleDecoder, type KernelFactory } from "../api/decoder.ts";
import { assembleEncoder, type EncoderFactory } from "../api/encoder.ts";
import { assembleEstimator, type EstimatorFactory } from "../api/estimator.ts";
import type { Decoder, Encoder, Estimator, Output, Receiver } from "../api/interface.ts";
import type { PacketReceiver } from "../api/packet-interface.ts";
import { assembleReceiver, chainKernels } from "../api/receiver.ts";
import {
  createPacketPlan,
  type PacketReceiverOptions,
  packetParts,
} from "../packet/receiver/plan.ts";
import { assemblePacketReceiver } from "../packet/receiver/receiver.ts";
import { type runViterbi, ViterbiDecoder } from "../packet/viterbi.ts";
import {
  type Config,
  type DecoderOptions,
  type KernelOptions,
  type ReceiverOptions,
  resolveConfig,
  resolveReceiverConfig,
} from "../plan/config.ts";
import { createPlan } from "../plan/decoder.ts";
import {
  createEncoderPlan,
  type EncoderKernelOptions,
  type EncoderOptions,
} from "../plan/encoder.ts";
import { createEstimatorPlan, type EstimatorOptions, estimatorPlanFor } from "../plan/estimator.ts";
import { checkPacketOptions } from "../portable/packet/receiver.ts";
import { type Counts, countOperations } from "./graph/count.ts";
import type { Routine } from "./graph/graph.ts";
import { buildBareDecoder, buildDecoder } from "./kernels/decoder.ts";
import { buildDataEncoder, buildPilotEncoder } from "./kernels/encoder.ts";
import { buildEstimator } from "./kernels/estimator.ts";
import { checkIdentifier } from "./link.ts";
import { generatePacketJavaScript, generateViterbiJavaScript } from "./packet-files.ts";
import { printJavaScript } from "./print/javascript.ts";

export { generateC } from "./c-files.ts";
export type { LinkParts } from "./link.ts";
export {
  generatePacketC,
  generatePacketJavaScript,
  type PacketKernelSignature,
} from "./packet-files.ts";

function decoderRoutine(config: Config): Routine {
  return buildDecoder(createPlan(config), "javascript");
}

/** The source of `function createKernel(context)`, the unrolled decoder. */
export function generateJavaScript(options: KernelOptions, functionName = "createKernel"): string {
  // `map` would pass an index here.
  const name = typeof functionName === "string" ? functionName : "createKernel";
  checkIdentifier("functionName", name, /^[\p{ID_Start}_$][\p{ID_Continue}$]*$/u);
  return printJavaScript(decoderRoutine(resolveConfig(options)), name);
}

/** The source of `function createEstimateKernel(context)`. */
export function generateEstimatorJavaScript(options: EstimatorOptions): string {
  return printJavaScript(
    buildEstimator(createEstimatorPlan(options), "javascript"),
    "createEstimateKernel",
  );
}

/** The source of `function createDataKernel(context)` and `function createPilotKernel(context)`. */
export function generateEncoderJavaScript(options: EncoderKernelOptions): string {
  const plan = createEncoderPlan(options);
  return [
    printJavaScript(buildDataEncoder(plan, "javascript"), "createDataKernel"),
    printJavaScript(buildPilotEncoder(plan, "javascript"), "createPilotKernel"),
  ].join("\n\n");
}

/** What a kernel spends on a new channel and on a block, apart from moving data. */
export function kernelCounts(options: KernelOptions): { perChannel: Counts; perBlock: Counts } {
  const config = resolveConfig({ ...options, channel: "per-frame", carriers: undefined });
  return countOperations(buildBareDecoder(createPlan(config)));
}

function evaluate<Factory>(source: string, name: string): Factory {
  // The source is made of numbers and fixed names only; no option's text reaches it.
  return new Function(`"use strict"; ${source} return ${name};`)();
}

function compile<Factory>(routine: Routine): Factory {
  return evaluate(printJavaScript(routine, "create"), "create");
}

/** Generates the unrolled kernel and compiles it on the spot, as do those below. */
export function createUnrolledDecoder<O extends Output = "bits">(
  options: DecoderOptions<O>,
): Decoder<O> {
  const config = resolveConfig(options);
  return assembleDecoder(config.layout, options, compile<KernelFactory>(decoderRoutine(config)));
}

export function createUnrolledEstimator(options: EstimatorOptions): Estimator {
  const plan = createEstimatorPlan(options);
  return assembleEstimator(
    plan.layout,
    compile<EstimatorFactory>(buildEstimator(plan, "javascript")),
  );
}

export function createUnrolledEncoder(options: EncoderOptions): Encoder {
  const plan = createEncoderPlan(options);
  const [data, pilots] = [buildDataEncoder, buildPilotEncoder].map((build) =>
    compile<EncoderFactory>(build(plan, "javascript")),
  );
  return assembleEncoder(plan.layout, options, data, pilots);
}

export function createUnrolledReceiver<O extends Output = "bits">(
  options: ReceiverOptions<O>,
): Receiver<O> {
  const config = resolveReceiverConfig(options);
  const pilots = estimatorPlanFor(config.code, options);
  const createKernel = chainKernels(
    pilots.layout,
    compile<EstimatorFactory>(buildEstimator(pilots, "javascript")),
    compile<KernelFactory>(decoderRoutine(config)),
  );
  return assembleReceiver(config.layout, pilots.layout, options, createKernel);
}

/** It is the same for every link, so it is compiled once. */
let unrolledViterbi: typeof runViterbi | undefined;

export function createUnrolledViterbiDecoder(): ViterbiDecoder {
  unrolledViterbi ??= evaluate<typeof runViterbi>(generateViterbiJavaScript(), "runViterbi");
  return new ViterbiDecoder(unrolledViterbi);
}

export function createUnrolledPacketReceiver(options: PacketReceiverOptions): PacketReceiver {
  checkPacketOptions(options);
  const { payload, header, pilots } = packetParts(options);
  return assemblePacketReceiver(createPacketPlan(options), options, {
    kernels: evaluate(generatePacketJavaScript(options), "createPacketKernels"),
    estimator: compile(buildEstimator(createEstimatorPlan(pilots), "javascript")),
    header: compile(decoderRoutine(resolveConfig(header))),
    payload: compile(decoderRoutine(resolveConfig(payload))),
  });
}

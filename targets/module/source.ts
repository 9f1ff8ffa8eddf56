// One configuration on one back end, as a module that exports `createDecoder({ maxBlocks })` and
// the create functions of the other parts that were asked for.

import type { Layout } from "../../src/api/interface.ts";
import {
  generateC,
  generateEncoderJavaScript,
  generateEstimatorJavaScript,
  generateJavaScript,
  type LinkParts,
} from "../../src/codegen/index.ts";
import { planLink } from "../../src/codegen/link.ts";
import { type KernelOptions, resolveConfig } from "../../src/plan/config.ts";
import { createEncoderPlan, type EncoderKernelOptions } from "../../src/plan/encoder.ts";
import { createEstimatorPlan } from "../../src/plan/estimator.ts";
import type { Files } from "../tools.ts";
import { bindingSource, nativeKernels } from "./binding.ts";
import { builtOptionsSource } from "./built-options.ts";
import {
  completeOptions,
  creatorName,
  encoderOptions,
  estimatorOptions,
  frozen,
  receiverOptions,
} from "./link.ts";
import { packetModule, packetOptions } from "./packets.ts";

export const BACKENDS = ["portable", "unrolled", "native"] as const;
export type Backend = (typeof BACKENDS)[number];

export interface DecoderModule {
  /** JavaScript, still to be bundled. */
  readonly source: string;
  /** The C that a native module needs beside it. */
  readonly cFiles: Files;
}

/** The rest was fixed by the build, so any other option would be ignored in silence. */
const CHECKS = {
  imports: 'import { ConfigError, checkOptionNames } from "./src/fixed/checks.ts";',
  decoder: "checkBuiltOptions(options, BUILT_OPTIONS, BUILT_CODES);",
  estimator: `for (const name in options) throw new ConfigError("createEstimator takes no options, but was given " + name);`,
  receiver: 'checkOptionNames(options, ["maxBlocks", "noiseVariance", "noiseFrames"]);',
  encoder: 'checkOptionNames(options, ["maxBlocks"]);',
};

const literal = (value: object): string => JSON.stringify(value, null, 2);
const perFrame = (options: KernelOptions): KernelOptions => ({
  ...options,
  channel: "per-frame",
  carriers: undefined,
});

/** Puts the source of a `createKernel` function behind the decoder's interface. */
export function moduleAround(layout: Layout, kernelFactory: string, check = ""): string {
  return `import { assembleDecoder } from "./src/api/decoder.ts";
const LAYOUT = ${frozen(layout)};
${kernelFactory}
export function createDecoder(options) {
  ${check}
  return assembleDecoder(LAYOUT, options, createKernel);
}`;
}

/** The functions that make the unrolled kernels. They import nothing. */
function unrolledKernels(options: KernelOptions, parts: LinkParts): string[] {
  const kernels = [generateJavaScript(options)];
  if (parts.pilotBlocks !== undefined) {
    kernels.push(generateEstimatorJavaScript(estimatorOptions(options, parts.pilotBlocks)));
    if (options.channel !== "per-frame")
      kernels.push(generateJavaScript(perFrame(options), "createFrameKernel"));
  }
  if (parts.encoder) kernels.push(generateEncoderJavaScript(encoderOptions(options, parts)));
  return kernels;
}

function receiverSource(options: KernelOptions, pilotBlocks: number, isNative: boolean): string {
  const pilots = estimatorOptions(options, pilotBlocks);
  const decode = options.channel === "per-frame" ? "createKernel" : "createFrameKernel";
  const receive = isNative
    ? "createReceiveKernel"
    : `chainKernels(PILOT_LAYOUT, createEstimateKernel, ${decode})`;
  return `import { assembleEstimator } from "./src/api/estimator.ts";
import { assembleReceiver, chainKernels } from "./src/api/receiver.ts";
const PILOT_LAYOUT = ${frozen(createEstimatorPlan(pilots).layout)};
const FRAME_LAYOUT = ${frozen(resolveConfig(perFrame(options)).layout)};
export function createEstimator(options) {
  ${CHECKS.estimator}
  return assembleEstimator(PILOT_LAYOUT, createEstimateKernel);
}
export function createReceiver(options) {
  ${CHECKS.receiver}
  return assembleReceiver(FRAME_LAYOUT, PILOT_LAYOUT, options, ${receive});
}`;
}

function encoderSource(own: EncoderKernelOptions): string {
  return `import { assembleEncoder } from "./src/api/encoder.ts";
const ENCODER_LAYOUT = ${frozen(createEncoderPlan(own).layout)};
export function createEncoder(options) {
  ${CHECKS.encoder}
  return assembleEncoder(ENCODER_LAYOUT, options, createDataKernel, createPilotKernel);
}`;
}

/** The library's function for a part, with all options filled in but those of its buffers. */
function portablePart(part: string, fixed: object, buffers: string[], check = ""): string {
  const create = creatorName(part);
  return `import { ${create} as ${part} } from "./src/portable/${part}.ts";
export function ${create}(options) {
  ${check}
  const all = ${literal(fixed)};
  ${buffers.map((name) => `all.${name} = options?.${name};`).join("\n")}
  return ${part}(all);
}`;
}

function portableSources(options: KernelOptions, parts: LinkParts): string[] {
  const { pilotBlocks, encoder } = parts;
  const buffers = ["maxBlocks", "noiseVariance"];
  const sources = [portablePart("decoder", options, buffers, CHECKS.decoder)];
  if (pilotBlocks !== undefined) {
    const pilots = estimatorOptions(options, pilotBlocks);
    // Planned here too, so that a wrong option fails the build and not the device.
    createEstimatorPlan(pilots);
    sources.push(
      portablePart("estimator", pilots, [], CHECKS.estimator),
      portablePart(
        "receiver",
        receiverOptions(options, pilotBlocks),
        [...buffers, "noiseFrames"],
        CHECKS.receiver,
      ),
    );
  }
  if (encoder) {
    const own = encoderOptions(options, parts);
    createEncoderPlan(own);
    sources.push(portablePart("encoder", own, ["maxBlocks"], CHECKS.encoder));
  }
  return sources;
}

function generatedSources(options: KernelOptions, parts: LinkParts, isNative: boolean): string[] {
  return [
    moduleAround(resolveConfig(options).layout, "", CHECKS.decoder),
    parts.pilotBlocks === undefined ? "" : receiverSource(options, parts.pilotBlocks, isNative),
    parts.encoder ? encoderSource(encoderOptions(options, parts)) : "",
  ];
}

/**
 * `name` is a C identifier, which keeps the C of several modules in one program apart. The source
 * is the unrolled `kernels`, which need no bundling, and then the `api`, which does.
 */
export function decoderModule(
  given: KernelOptions,
  backend: Backend,
  name: string,
  parts: LinkParts = {},
): DecoderModule & { kernels: string; api: string } {
  const options = completeOptions(given);
  const isNative = backend === "native";
  const packets =
    parts.packets && packetModule(packetOptions(given, parts.packets), backend, name, parts.iram);
  const api = [
    CHECKS.imports,
    builtOptionsSource(given, parts),
    ...(isNative ? nativeKernels(name, options.output, parts) : []),
    ...(backend === "portable"
      ? portableSources(options, parts)
      : generatedSources(options, parts, isNative)),
    packets?.api ?? "",
  ].join("\n");
  const own = backend === "unrolled" ? `${unrolledKernels(options, parts).join("\n\n")}\n\n` : "";
  const kernels = own + (packets?.kernels ?? "");
  const javaScript = { source: kernels + api, kernels, api };
  if (!isNative) return { ...javaScript, cFiles: {} };
  const kernel = generateC(options, name, { ...parts, packets: undefined });
  const { decoder, pilots } = planLink(options, parts);
  return {
    ...javaScript,
    cFiles: {
      [`${name}_kernel.h`]: kernel.header,
      [`${name}_kernel.c`]: kernel.source,
      [`${name}_binding.c`]: bindingSource(
        name,
        decoder.layout,
        parts,
        pilots?.layout.estimatesNoise,
      ),
      ...packets?.cFiles,
    },
  };
}

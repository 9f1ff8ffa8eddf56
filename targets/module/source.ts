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
import { type KernelOptions, resolveConfig } from "../../src/plan/config.ts";
import { createEncoderPlan } from "../../src/plan/encoder.ts";
import { createEstimatorPlan } from "../../src/plan/estimator.ts";
import type { Files } from "../tools.ts";
import { bindingSource, nativeFactory } from "./binding.ts";
import {
  completeOptions,
  creatorName,
  encoderOptions,
  estimatorOptions,
  receiverOptions,
} from "./link.ts";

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
  estimator: `for (const name in options) throw new ConfigError("createEstimator takes no options, but was given " + name);`,
  receiver: 'checkOptionNames(options, ["maxBlocks", "noiseVariance"]);',
  encoder: 'checkOptionNames(options, ["maxBlocks"]);',
};

const frozen = (value: object): string => `Object.freeze(${JSON.stringify(value)})`;

/** Puts the source of a `createKernel` function behind the decoder's interface. */
export function moduleAround(layout: Layout, kernelFactory: string): string {
  return `import { assembleDecoder } from "./src/api/decoder.ts";
const LAYOUT = ${frozen(layout)};
${kernelFactory}
export function createDecoder(options) {
  return assembleDecoder(LAYOUT, options, createKernel);
}`;
}

/** `nativeName` is that of the C; without it, the kernels are generated JavaScript. */
function receiverSource(options: KernelOptions, pilotBlocks: number, nativeName?: string): string {
  const pilots = estimatorOptions(options, pilotBlocks);
  const perFrame = { ...options, channel: "per-frame", carriers: undefined } as const;
  const isShared = resolveConfig(options).layout.channel === "per-frame";
  const decode = isShared ? "createKernel" : "createFrameKernel";
  const kernels = nativeName
    ? [
        nativeFactory(nativeName, "estimate", "createEstimateKernel"),
        nativeFactory(nativeName, "receive", "createReceiveKernel"),
      ]
    : [generateEstimatorJavaScript(pilots), isShared ? "" : generateJavaScript(perFrame, decode)];
  const receive = nativeName
    ? "createReceiveKernel"
    : `chainKernels(PILOT_LAYOUT, createEstimateKernel, ${decode})`;
  return `import { assembleEstimator } from "./src/api/estimator.ts";
import { assembleReceiver, chainKernels } from "./src/api/receiver.ts";
const PILOT_LAYOUT = ${frozen(createEstimatorPlan(pilots).layout)};
const FRAME_LAYOUT = ${frozen(resolveConfig(perFrame).layout)};
${kernels.join("\n")}
export function createEstimator(options) {
  ${CHECKS.estimator}
  return assembleEstimator(PILOT_LAYOUT, createEstimateKernel);
}
export function createReceiver(options) {
  ${CHECKS.receiver}
  return assembleReceiver(FRAME_LAYOUT, PILOT_LAYOUT, options, ${receive});
}`;
}

function encoderSource(options: KernelOptions, parts: LinkParts, nativeName?: string): string {
  const own = encoderOptions(options, parts);
  const kernels = nativeName
    ? [
        nativeFactory(nativeName, "encode", "createDataKernel"),
        nativeFactory(nativeName, "encode_pilots", "createPilotKernel"),
      ]
    : [generateEncoderJavaScript(own)];
  return `import { assembleEncoder } from "./src/api/encoder.ts";
const ENCODER_LAYOUT = ${frozen(createEncoderPlan(own).layout)};
${kernels.join("\n")}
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
  const all = ${JSON.stringify(fixed)};
  ${buffers.map((name) => `all.${name} = options?.${name};`).join("\n")}
  return ${part}(all);
}`;
}

function portableSources(options: KernelOptions, parts: LinkParts): string[] {
  const { pilotBlocks, encoder } = parts;
  const buffers = ["maxBlocks", "noiseVariance"];
  const sources = [portablePart("decoder", options, buffers)];
  if (pilotBlocks !== undefined) {
    const pilots = estimatorOptions(options, pilotBlocks);
    // Planned here too, so that a wrong option fails the build and not the device.
    createEstimatorPlan(pilots);
    sources.push(
      portablePart("estimator", pilots, [], CHECKS.estimator),
      portablePart("receiver", receiverOptions(options, pilotBlocks), buffers, CHECKS.receiver),
    );
  }
  if (encoder) {
    const own = encoderOptions(options, parts);
    createEncoderPlan(own);
    sources.push(portablePart("encoder", own, ["maxBlocks"], CHECKS.encoder));
  }
  return sources;
}

function generatedSources(options: KernelOptions, parts: LinkParts, nativeName?: string): string[] {
  const decode = nativeName
    ? nativeFactory(nativeName, options.output === "llr" ? "decodeSoft" : "decode", "createKernel")
    : generateJavaScript(options);
  return [
    moduleAround(resolveConfig(options).layout, decode),
    parts.pilotBlocks === undefined ? "" : receiverSource(options, parts.pilotBlocks, nativeName),
    parts.encoder ? encoderSource(options, parts, nativeName) : "",
  ];
}

/** `name` is a C identifier, which keeps the C of several modules in one program apart. */
export function decoderModule(
  given: KernelOptions,
  backend: Backend,
  name: string,
  parts: LinkParts = {},
): DecoderModule {
  const options = completeOptions(given);
  const sources =
    backend === "portable"
      ? portableSources(options, parts)
      : generatedSources(options, parts, backend === "native" ? name : undefined);
  const source = [CHECKS.imports, ...sources].join("\n");
  if (backend !== "native") return { source, cFiles: {} };
  const kernel = generateC(options, name, parts);
  return {
    source,
    cFiles: {
      [`${name}_kernel.h`]: kernel.header,
      [`${name}_kernel.c`]: kernel.source,
      [`${name}_binding.c`]: bindingSource(name, resolveConfig(options).layout, parts),
    },
  };
}

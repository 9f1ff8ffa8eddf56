// The packet receiver's kernels, as JavaScript and as C.

import type { PacketKernels } from "../packet/receiver/kernels.ts";
import {
  createPacketPlan,
  type PacketLinkOptions,
  type PacketPlan,
  packetParts,
} from "../packet/receiver/plan.ts";
import { type KernelOptions, resolveConfig } from "../plan/config.ts";
import { createPlan } from "../plan/decoder.ts";
import { createEstimatorPlan } from "../plan/estimator.ts";
import { decodeSignature, filesOf, type Part } from "./c-files.ts";
import { decoderContract, estimatorContract } from "./contracts.ts";
import type { Language, Node, Routine, View } from "./graph/graph.ts";
import { buildDecoder } from "./kernels/decoder.ts";
import { buildEstimator } from "./kernels/estimator.ts";
import { check, collect, slice } from "./kernels/packet/bits.ts";
import { type BufferName, PacketBuilder } from "./kernels/packet/builder.ts";
import { blend, compare } from "./kernels/packet/channel.ts";
import { fold, match, search } from "./kernels/packet/preamble.ts";
import { decimate, filter, followDc, intake, mix } from "./kernels/packet/samples.ts";
import { byMask, viterbi } from "./kernels/packet/viterbi.ts";
import { checkIdentifier } from "./link.ts";
import { pointerType, printC } from "./print/c.ts";
import { printBareFunction } from "./print/javascript.ts";
import { indent, wrap, wrapText } from "./print/lines.ts";

/** A C function's parameters: first its buffers, then its arguments, which like any result are int32_t. */
export interface PacketKernelSignature {
  readonly name: keyof PacketKernels;
  readonly buffers: readonly { readonly name: BufferName; readonly isWritten: boolean }[];
  readonly arguments: readonly string[];
  readonly returns: boolean;
}

interface Kernel extends Omit<PacketKernelSignature, "buffers"> {
  readonly views: readonly View[];
  readonly routine: Routine;
}

/** Each writes its statements, and returns its result if it has one. */
const WRITERS: Record<
  keyof PacketKernels,
  (g: PacketBuilder, plan: PacketPlan) => Node | undefined
> = {
  ...{ intake, followDc, mix, filter, search, fold, match, decimate, compare, blend, collect },
  viterbi: (g) => viterbi(g),
  ...{ slice, check },
};

function buildKernels(options: PacketLinkOptions, language: Language): Kernel[] {
  const plan = createPacketPlan(options);
  return (Object.keys(WRITERS) as (keyof PacketKernels)[]).map((name) => {
    const g = new PacketBuilder(language);
    const result = WRITERS[name](g, plan);
    const routine = g.finish(result);
    const views = routine.views.filter(({ values }) => !values);
    return { name, views, arguments: g.parameters, returns: result !== undefined, routine };
  });
}

/** The source of `function createPacketKernels(buffers)`. */
export function generatePacketJavaScript(options: PacketLinkOptions): string {
  const kernels = buildKernels(options, "javascript");
  const buffers = new Set(kernels.flatMap(({ views }) => views.map(({ name }) => name)));
  return wrap([
    "function createPacketKernels(buffers) {",
    ...indent([
      `const { ${[...buffers].join(", ")} } = buffers;`,
      ...kernels.flatMap((kernel) => [
        "",
        ...printBareFunction(`${kernel.name}(${kernel.arguments.join(", ")})`, kernel.routine),
      ]),
      "",
      `return { ${kernels.map(({ name }) => name).join(", ")} };`,
    ]),
    "}",
  ]);
}

/** The source of `function runViterbi`, for a desktop. */
export function generateViterbiJavaScript(): string {
  const g = new PacketBuilder("javascript");
  const routine = g.finish(viterbi(g, byMask));
  const parameters = `{ metrics, survivors }, soft, bytes, ${g.parameters.join(", ")}`;
  return wrap(printBareFunction(`runViterbi(${parameters})`, routine));
}

function partOf(signature: string, routine: Routine, ...comment: string[]): Part {
  return {
    declarations: [...comment, wrap([`${signature};`]), ""].join("\n"),
    definitions: [printC(signature, routine)],
  };
}

function kernelPart(prefix: string, kernel: Kernel, plan: PacketPlan): Part {
  const parameters = [
    ...kernel.views.map((view) => pointerType(view) + view.name),
    ...kernel.arguments.map((name) => `int32_t ${name}`),
  ];
  const head = `${kernel.returns ? "int32_t" : "void"} ${prefix}_${kernel.name}`;
  const signature = `${head}(${parameters.join(", ")})`;
  const part = partOf(signature, kernel.routine);
  if (kernel.name !== "filter") return part;
  const g = new PacketBuilder("c");
  const tuned = printC(signature, g.finish(filter(g, plan, true)));
  return {
    ...part,
    definitions: [`#ifdef USE_MAC16\n${tuned}#else\n${part.definitions[0]}#endif\n`],
  };
}

function decoderPart(name: string, options: KernelOptions): Part {
  const plan = createPlan(resolveConfig(options));
  const contract = decoderContract(
    plan,
    "noise: N0 is noise * 2^noiseExponent in squared LSBs of y.",
  );
  return partOf(decodeSignature(name, plan.layout), buildDecoder(plan, "c"), contract);
}

const KERNELS_COMMENT =
  "The loops of the packet receiver, which calls them with its own buffers. PacketBuffers and PacketKernels give their Q formats and their bounds. They check nothing.";

/** NAME_packet_kernel.h and NAME_packet_kernel.c, and the signatures of the packet kernels in them. */
export function generatePacketC(
  options: PacketLinkOptions,
  name: string,
  iram = false,
): { header: string; source: string; kernels: PacketKernelSignature[] } {
  checkIdentifier("name", name);
  const kernels = buildKernels(options, "c");
  const { pilots, header, payload } = packetParts(options);
  const estimator = createEstimatorPlan(pilots);
  const files = filesOf(
    `${name}_packet`,
    [
      partOf(
        `int32_t ${name}_pilots_estimate(const int16_t *y, int16_t *h)`,
        buildEstimator(estimator, "c"),
        estimatorContract(estimator),
      ),
      decoderPart(`${name}_header_decode`, header),
      decoderPart(`${name}_payload_decode`, payload),
      { declarations: `${wrapText(KERNELS_COMMENT, "// ").join("\n")}\n`, definitions: [] },
      ...kernels.map((kernel) => kernelPart(name, kernel, createPacketPlan(options))),
    ],
    iram,
  );
  return {
    ...files,
    kernels: kernels.map(({ views, routine: _, ...signature }) => ({
      ...signature,
      buffers: views.map(({ name, isWritten }) => ({ name: name as BufferName, isWritten })),
    })),
  };
}

// The two halves of the bridge between XS and the C kernels.

import { MAX_BLOCKS } from "../../src/api/formats.ts";
import type { Layout, Output } from "../../src/api/interface.ts";
import type { LinkParts } from "../../src/codegen/index.ts";
import { detachedMessage } from "../../src/fixed/checks.ts";

interface Entry {
  /** The C function, less its prefix. */
  readonly suffix: string;
  /** Its buffers in order, by their names in a kernel's context. */
  readonly reads: readonly string[];
  readonly writes: readonly string[];
  /** Whether `maxBlocks` and `blocks` follow the buffers. */
  readonly counted: boolean;
}

const ENTRIES = {
  decode: { suffix: "decode", reads: ["h", "y"], writes: ["out"], counted: true },
  decodeSoft: { suffix: "decode", reads: ["h", "y"], writes: ["out", "noise"], counted: true },
  estimate: { suffix: "estimate", reads: ["y"], writes: ["h"], counted: false },
  receive: { suffix: "receive", reads: ["y"], writes: ["h", "out", "noise"], counted: true },
  encode: { suffix: "encode", reads: ["bits"], writes: ["out"], counted: true },
  encode_pilots: { suffix: "encode_pilots", reads: [], writes: ["out"], counted: true },
} as const satisfies Record<string, Entry>;

/** The kernel is the C function itself, bound to its buffers, so no byte code runs in a call. */
function nativeFactory(name: string, entry: keyof typeof ENTRIES, factory: string): string {
  const { suffix, reads, writes, counted } = ENTRIES[entry];
  // XS hands C the bytes of an ArrayBuffer, but refuses an Int16Array.
  const buffers = [...reads, ...writes].map((buffer) => `context.${buffer}.buffer`);
  const bound = counted
    ? ["context.checkBlocks", ...buffers, "context.maxBlocks"]
    : ["undefined", ...buffers];
  return `const native_${suffix} = native("xs_${name}_${suffix}");
function ${factory}(context) {
  return native_${suffix}.bind(${bound.join(", ")});
}`;
}

/** The functions that make the kernels, under the names of the unrolled ones. */
export function nativeKernels(name: string, output: Output, parts: LinkParts): string[] {
  const kernels = [nativeFactory(name, output === "llr" ? "decodeSoft" : "decode", "createKernel")];
  if (parts.pilotBlocks !== undefined) {
    kernels.push(nativeFactory(name, "estimate", "createEstimateKernel"));
    kernels.push(nativeFactory(name, "receive", "createReceiveKernel"));
  }
  if (parts.encoder) {
    kernels.push(nativeFactory(name, "encode", "createDataKernel"));
    kernels.push(nativeFactory(name, "encode_pilots", "createPilotKernel"));
  }
  return kernels;
}

function countLines(limitAt: number): string {
  return `
  const int32_t maxBlocks = xsmcToInteger(xsArg(${limitAt}));
  if (xsmcArgc > ${limitAt + 1}) xsResult = xsArg(${limitAt + 1});
  uint32_t count = xsmcTypeOf(xsResult) == xsIntegerType ? xsmcToInteger(xsResult) : -1;
  if (count > (uint32_t)maxBlocks) {
    xsResult = xsCallFunction1(xsThis, xsUndefined, xsResult);
    count = xsmcToInteger(xsResult);
  }
  if (count > ${MAX_BLOCKS}) xsRangeError("blocks must be from 0 to ${MAX_BLOCKS}");
`;
}

/** XS would refuse it too, but without its name or the remedy. */
function detachedLine(buffer: string, index: number): string {
  return `\n  if (!xsmcToArrayBuffer(xsArg(${index}))) xsRangeError("${detachedMessage(buffer)}");`;
}

/** `bytesNeeded` has a C expression for each buffer. The checks are in line: a call costs more. */
function hostFunction(
  name: string,
  { suffix, reads, writes, counted }: Entry,
  bytesNeeded: Readonly<Record<string, string>>,
  call: { arguments: string; returns: boolean; averages?: boolean },
): string {
  const buffers = [...reads, ...writes];
  const fetches = buffers.map(
    (buffer, index) => `
  void *${buffer};${buffer === "noise" ? "" : detachedLine(buffer, index)}
  xsmcGetBuffer${index < reads.length ? "Readable" : "Writable"}(xsArg(${index}), &${buffer}, &bytes);
  if (bytes < ${bytesNeeded[buffer]}) xsRangeError("${buffer} is too short");
  if ((uintptr_t)${buffer} & 3) xsRangeError("${buffer} is misaligned");`,
  );
  const plain = `${name}_${suffix}(${call.arguments})`;
  // `bytes` is now the size of noise, which is longer in a receiver that averages.
  const kernel = call.averages
    ? `bytes < sizeof(${name}_noise_average)\n    ? ${plain}\n    : ${name}_${suffix}_averaged(${call.arguments})`
    : plain;
  const ending = call.returns
    ? `const int32_t result = ${kernel};\n  xsmcSetInteger(xsResult, result);`
    : `${kernel};\n  xsmcSetUndefined(xsResult);`;
  return `
/* ${suffix}(${[...buffers, ...(counted ? ["maxBlocks", "blocks"] : [])].join(", ")}) */
void xs_${name}_${suffix}(xsMachine *the)
{${counted ? countLines(buffers.length) : ""}
  xsUnsignedValue bytes;${fetches.join("")}

  ${ending}
}
`;
}

export function bindingSource(
  name: string,
  layout: Layout,
  parts: LinkParts,
  estimatesNoise = false,
): string {
  const macro = name.toUpperCase();
  const outputs = `count * ${macro}_OUTPUT_SIZE`;
  const out = layout.output === "bits" ? `(${outputs} + 7) >> 3` : `2 * ${outputs}`;
  const noise = "2 * sizeof(int32_t)";
  const h = `2 * ${macro}_CHANNEL_SIZE`;
  const y = (blocks: string): string => `2 * ${blocks} * ${macro}_BLOCK_SIZE`;
  const channels = {
    "per-frame": "",
    "per-block": " * count",
    "per-carrier": ` * ${macro}_CARRIERS`,
  };
  const isSoft = layout.output === "llr";
  const variance = isSoft ? ", ((int32_t *)noise)[0], (int8_t)((int32_t *)noise)[1]" : "";
  const functions = [
    hostFunction(
      name,
      isSoft ? ENTRIES.decodeSoft : ENTRIES.decode,
      { h: h + channels[layout.channel], y: y("count"), out, noise },
      { arguments: `h, y, out, (int32_t)count${variance}`, returns: true },
    ),
  ];
  if (parts.pilotBlocks !== undefined) {
    const pilots = `${macro}_PILOT_BLOCKS`;
    functions.push(
      hostFunction(
        name,
        ENTRIES.estimate,
        { y: y(pilots), h },
        { arguments: "y, h", returns: true },
      ),
      hostFunction(
        name,
        ENTRIES.receive,
        { y: y(`(${pilots} + count)`), h, out, noise },
        { arguments: "y, h, out, (int32_t)count, noise", returns: true, averages: estimatesNoise },
      ),
    );
  }
  if (parts.encoder) {
    const sizes = {
      bits: `(count * ${macro}_BITS_PER_BLOCK + 7) >> 3`,
      out: `2 * count * ${macro}_SENT_BLOCK_SIZE`,
    };
    functions.push(
      hostFunction(name, ENTRIES.encode, sizes, {
        arguments: "bits, out, (int32_t)count",
        returns: false,
      }),
      hostFunction(name, ENTRIES.encode_pilots, sizes, {
        arguments: "out, (int32_t)count",
        returns: false,
      }),
    );
  }
  return `#include "xsmc.h"
#include "${name}_kernel.h"

/*
 * The buffers are ArrayBuffers. The collector moves them, so they are fetched on every call, after
 * all that may allocate. "this" is the function that checks an unusual block count, so that all
 * back ends refuse it in the same words.
 */
${functions.join("")}`;
}

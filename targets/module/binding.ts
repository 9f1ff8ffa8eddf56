// The bridge between XS and the C of a link. JavaScript calls `xs_NAME_decode` and its like once,
// which check the buffers' sizes and return the kernel bound to them.

import { MAX_BLOCKS } from "../../src/api/formats.ts";
import type { Layout, Output } from "../../src/api/interface.ts";
import type { LinkParts } from "../../src/codegen/index.ts";
import { placementOf } from "../../src/codegen/placement.ts";
import { BINDING_HELPERS, hostFunction, NOISE_ARGUMENTS } from "./host-functions.ts";

interface Entry {
  /** The C function, less its prefix. */
  readonly suffix: string;
  /** Its buffers in order, by their names in a kernel's context. */
  readonly buffers: readonly string[];
  /** Whether it takes a number of blocks. Then `maxBlocks` and `checkBlocks` come before the buffers. */
  readonly counted: boolean;
  readonly returns: boolean;
}

const ENTRIES = {
  decode: { suffix: "decode", buffers: ["h", "y", "out"], counted: true, returns: true },
  soft: { suffix: "decode", buffers: ["h", "y", "out", "noise"], counted: true, returns: true },
  estimate: { suffix: "estimate", buffers: ["y", "h"], counted: false, returns: true },
  receive: { suffix: "receive", buffers: ["y", "h", "out", "noise"], counted: true, returns: true },
  encode: { suffix: "encode", buffers: ["bits", "out"], counted: true, returns: false },
  pilots: { suffix: "encode_pilots", buffers: ["out"], counted: true, returns: false },
} as const satisfies Record<string, Entry>;

function nativeFactory(name: string, { suffix, buffers, counted }: Entry, factory: string): string {
  const bound = [
    ...(counted ? ["maxBlocks", "checkBlocks"] : []),
    ...buffers.map((buffer) => `${buffer}.buffer`),
  ];
  return `const bind_${suffix} = native("xs_${name}_${suffix}");
function ${factory}(context) {
  return bind_${suffix}(${bound.map((value) => `context.${value}`).join(", ")});
}`;
}

/** The functions that make the kernels, under the names of the unrolled ones. */
export function nativeKernels(name: string, output: Output, parts: LinkParts): string[] {
  const kernels = [
    nativeFactory(name, output === "llr" ? ENTRIES.soft : ENTRIES.decode, "createKernel"),
  ];
  if (parts.pilotBlocks !== undefined) {
    kernels.push(nativeFactory(name, ENTRIES.estimate, "createEstimateKernel"));
    kernels.push(nativeFactory(name, ENTRIES.receive, "createReceiveKernel"));
  }
  if (parts.encoder) {
    kernels.push(nativeFactory(name, ENTRIES.encode, "createDataKernel"));
    kernels.push(nativeFactory(name, ENTRIES.pilots, "createPilotKernel"));
  }
  return kernels;
}

const LINK_HELPERS = `/* An unusual count goes to checkBlocks, so that all back ends refuse it in the same words. */
static int32_t checked_count(txMachine *the, const txSlot *maxBlocks)
{
  mxPushUndefined();
  mxPushSlot(maxBlocks->next);
  mxCall();
  if (mxArgc > 0) mxPushSlot(mxArgv(0));
  else mxPushUndefined();
  mxRunCount(1);
  const int32_t count = fxToInteger(the, the->stack);
  mxPop();
  if (count < 0 || count > maxBlocks->value.integer) mxRangeError("too many blocks");
  return count;
}

#define IS_USUAL(slot) ((slot)->kind == XS_INTEGER_KIND && (uint32_t)(slot)->value.integer <= (uint32_t)held->value.integer)
#define COUNT (held = held->next, mxArgc > 0 && IS_USUAL(mxArgv(0)) ? mxArgv(0)->value.integer : checked_count(the, held))

/* Returns the buffer's size in bytes. */
static int32_t check_buffer(txMachine *the, txInteger at, int32_t needed, const char *name)
{
  if (at >= mxArgc) mxTypeError("%s is missing", name);
  const int32_t bytes = fxGetArrayBufferLength(the, mxArgv(at));
  if (bytes < needed) mxRangeError("%s is too short", name);
  if ((uintptr_t)fxToArrayBuffer(the, mxArgv(at)) & 3) mxRangeError("%s is misaligned", name);
  return bytes;
}
`;

const MAX_BLOCKS_LINES = `
  const int32_t count = mxArgc > 0 ? fxToInteger(the, mxArgv(0)) : -1;
  if (count < 0 || count > ${MAX_BLOCKS}) mxRangeError("maxBlocks must be from 0 to ${MAX_BLOCKS}");`;

export function bindingSource(
  name: string,
  layout: Layout,
  parts: LinkParts,
  estimatesNoise = false,
): string {
  const { attribute } = placementOf(name, parts.iram);

  /** `bytesNeeded` has a C expression for each buffer. */
  function functionsOf(
    { suffix, buffers, counted, returns }: Entry,
    bytesNeeded: Readonly<Record<string, string>>,
    values: string,
    averages = false,
  ): string {
    const opening = counted ? ["const int32_t count = COUNT;", "held = held->next;"] : [];
    const callbacks = [suffix, ...(averages ? [`${suffix}_averaged`] : [])].map((own) =>
      hostFunction(
        { name: own, opening, buffers, call: `${name}_${own}(${values})`, returns },
        ["h", "y", "out", "bits"],
        attribute,
      ),
    );
    const checks = buffers.map((buffer, at) => {
      // The noise of a receiver that averages is longer.
      const kept = averages && buffer === "noise" ? "const size_t bytes = " : "";
      return `\n  ${kept}check_buffer(the, ${counted ? at + 2 : at}, ${bytesNeeded[buffer]}, "${buffer}");`;
    });
    const callback = averages
      ? `bytes < sizeof(${name}_noise_average) ? call_${suffix} : call_${suffix}_averaged`
      : `call_${suffix}`;
    return `${callbacks.join("\n")}
/* ${suffix}(${[...(counted ? ["maxBlocks", "checkBlocks"] : []), ...buffers].join(", ")}), with ArrayBuffers, gives the kernel. */
void xs_${name}_${suffix}(txMachine *the)
{${counted ? MAX_BLOCKS_LINES : ""}${checks.join("")}
  bind_arguments(the, ${callback}, 0);
}
`;
  }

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
  const sizes = { h: h + channels[layout.channel], y: y("count"), out, noise };
  const functions = [
    layout.output === "llr"
      ? functionsOf(ENTRIES.soft, sizes, `h, y, out, count, ${NOISE_ARGUMENTS}`)
      : functionsOf(ENTRIES.decode, sizes, "h, y, out, count"),
  ];
  if (parts.pilotBlocks !== undefined) {
    const pilots = `${macro}_PILOT_BLOCKS`;
    const frame = { y: y(`(${pilots} + count)`), h, out, noise };
    functions.push(
      functionsOf(ENTRIES.estimate, { y: y(pilots), h }, "y, h"),
      functionsOf(ENTRIES.receive, frame, "y, h, out, count, noise", estimatesNoise),
    );
  }
  if (parts.encoder) {
    const sent = {
      bits: `(count * ${macro}_BITS_PER_BLOCK + 7) >> 3`,
      out: `2 * count * ${macro}_SENT_BLOCK_SIZE`,
    };
    functions.push(
      functionsOf(ENTRIES.encode, sent, "bits, out, count"),
      functionsOf(ENTRIES.pilots, sent, "out, count"),
    );
  }
  const includes = `#include "xsAll.h"\n#include "${name}_kernel.h"\n`;
  return [includes, BINDING_HELPERS, LINK_HELPERS, ...functions].join("\n");
}

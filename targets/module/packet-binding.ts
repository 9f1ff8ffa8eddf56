// The bridge between XS and the packet receiver's C. The receiver makes about eight calls a frame,
// so their cost counts. Each kernel is a host function that keeps its buffers as its home object:
// a call runs no byte code, pushes only its integers, and reads the slots in line.
//
// Sizes are not checked here. The buffers and the integers all come from the receiver's own plan,
// and a program can reach none of the kernels.

import { detachedMessage } from "../../src/fixed/checks.ts";

/** A C function, less its prefix, that takes its buffers and then its integers. */
export interface NativeKernel {
  readonly name: string;
  readonly buffers: readonly { readonly name: string }[];
  readonly arguments: readonly string[];
  readonly returns: boolean;
}

/** The buffers that a program holds, and so can detach, even inside `onPacket`. */
const PUBLIC_BUFFERS = ["samples", "bytes"];

function decoder(name: string): NativeKernel {
  const buffers = ["h", "y", "out", "noise"].map((buffer) => ({ name: buffer }));
  return { name, buffers, arguments: ["blocks"], returns: true };
}

/** By their names among the receiver's factories. */
const PARTS: Readonly<Record<string, NativeKernel>> = {
  estimator: {
    name: "pilots_estimate",
    buffers: [{ name: "y" }, { name: "h" }],
    arguments: [],
    returns: true,
  },
  header: decoder("header_decode"),
  payload: decoder("payload_decode"),
};

function hostFunction(prefix: string, kernel: NativeKernel): string {
  const buffers = kernel.buffers.map(({ name }) => name);
  const count = kernel.arguments.length;
  // A decoder takes N0 as two integers, after the others.
  const hasNoise = buffers.at(-1) === "noise";
  const values = [
    ...(hasNoise ? buffers.slice(0, -1) : buffers),
    ...kernel.arguments,
    ...(hasNoise ? ["((int32_t *)noise)[0]", "(int8_t)((int32_t *)noise)[1]"] : []),
  ];
  const call = `${prefix}_${kernel.name}(\n    ${values.join(", ")})`;
  const lines = [
    ...(count > 0 ? [`if (mxArgc != ${count}) mxTypeError("wrong number of arguments");`] : []),
    ...kernel.arguments.map((name, at) => `const int32_t ${name} = INTEGER(${at});`),
    "const txSlot *held = HELD_BUFFERS;",
    ...buffers.map((name) => `void *const ${name} = NEXT_BUFFER;`),
    ...buffers
      .filter((name) => PUBLIC_BUFFERS.includes(name))
      .map((name) => `if (!${name}) mxRangeError("${detachedMessage(name)}");`),
    ...(kernel.returns ? [`const int32_t returned = ${call};`, "RETURN(returned);"] : [`${call};`]),
  ];
  return `static void call_${kernel.name}(txMachine *the)\n{\n${lines.map((line) => `  ${line}\n`).join("")}}\n`;
}

/** NAME_packet_binding.c */
export function packetBindingSource(name: string, own: readonly NativeKernel[]): string {
  const kernels = [...own, ...Object.values(PARTS)];
  const rows = kernels.map((kernel) => `  {call_${kernel.name}, ${kernel.buffers.length}},\n`);
  return `#include "xsAll.h"
#include "${name}_packet_kernel.h"

/* The collector moves buffers, so they are fetched on every call, after all that may allocate. */
#define HELD_BUFFERS (mxFunctionInstanceHome(mxFunction->value.reference)->value.home.object)
#define NEXT_BUFFER ((held = held->next)->value.reference->next->value.arrayBuffer.address)
#define INTEGER(at) (mxArgv(at)->kind == XS_INTEGER_KIND ? mxArgv(at)->value.integer : fxToInteger(the, mxArgv(at)))
#define RETURN(number) (mxResult->value.integer = (number), mxResult->kind = XS_INTEGER_KIND)

${kernels.map((kernel) => hostFunction(name, kernel)).join("\n")}
static const struct {
  txCallback call;
  txInteger buffers;
} kernels[] = {
${rows.join("")}};

/* bind(number, ...ArrayBuffers) gives that kernel as a function. Its home object is a chain of the buffers. */
void xs_${name}_packet_bind(txMachine *the)
{
  const txUnsigned number = mxArgc > 0 ? INTEGER(0) : -1;
  if (number >= sizeof kernels / sizeof *kernels || mxArgc != 1 + kernels[number].buffers) mxRangeError("no such kernel");
  txSlot *const held = fxNewInstance(the);
  txSlot *last = held;
  for (txInteger at = 1; at < mxArgc; at++) {
    if ((uintptr_t)fxToArrayBuffer(the, mxArgv(at)) & 3) mxRangeError("a buffer is misaligned");
    last = fxNextSlotProperty(the, last, mxArgv(at), XS_NO_ID, XS_INTERNAL_FLAG);
  }
  mxFunctionInstanceHome(fxNewHostFunction(the, kernels[number].call, 0, XS_NO_ID, XS_NO_ID))->value.home.object = held;
  mxPullSlot(mxResult);
  mxPop();
}
`;
}

/** Defines `PACKET_FACTORIES`, which bind the C to the buffers that they are given. */
export function nativePacketFactories(name: string, own: readonly NativeKernel[]): string {
  const bound = ({ buffers }: NativeKernel, number: number): string =>
    `bindPacketKernel(${[number, ...buffers.map((buffer) => `given.${buffer.name}.buffer`)].join(", ")})`;
  const parts = Object.entries(PARTS).map(
    ([part, kernel], at) => `  ${part}: (given) => ${bound(kernel, own.length + at)},\n`,
  );
  return `const bindPacketKernel = native("xs_${name}_packet_bind");
const PACKET_FACTORIES = Object.freeze({
  kernels: (given) => ({
${own.map((kernel, at) => `    ${kernel.name}: ${bound(kernel, at)},\n`).join("")}  }),
${parts.join("")}});`;
}

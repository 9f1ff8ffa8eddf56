// The bridge between XS and the packet receiver's C, which is called about eight times a frame.
//
// Sizes are not checked here. The buffers and the integers all come from the receiver's own plan,
// and a program can reach none of the kernels.

import { placementOf } from "../../src/codegen/placement.ts";
import {
  BINDING_HELPERS,
  type HostFunction,
  hostFunction,
  NOISE_ARGUMENTS,
} from "./host-functions.ts";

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

function callOf(prefix: string, kernel: NativeKernel): HostFunction {
  const buffers = kernel.buffers.map(({ name }) => name);
  const count = kernel.arguments.length;
  // A decoder takes N0 as two integers, after the others.
  const values =
    buffers.at(-1) === "noise"
      ? [...buffers.slice(0, -1), ...kernel.arguments, NOISE_ARGUMENTS]
      : [...buffers, ...kernel.arguments];
  const opening = [
    ...(count > 0 ? [`if (mxArgc != ${count}) mxTypeError("wrong number of arguments");`] : []),
    ...kernel.arguments.map((name, at) => `const int32_t ${name} = INTEGER(${at});`),
  ];
  const call = `${prefix}_${kernel.name}(\n    ${values.join(", ")})`;
  return { ...kernel, opening, buffers, call };
}

/** NAME_packet_binding.c */
export function packetBindingSource(
  name: string,
  own: readonly NativeKernel[],
  iram: boolean,
): string {
  const { attribute } = placementOf(`${name}_packet`, iram);
  const kernels = [...own, ...Object.values(PARTS)];
  const rows = kernels.map((kernel) => `  {call_${kernel.name}, ${kernel.buffers.length}},\n`);
  return `#include "xsAll.h"
#include "${name}_packet_kernel.h"

${BINDING_HELPERS}
${kernels.map((kernel) => hostFunction(callOf(name, kernel), PUBLIC_BUFFERS, attribute)).join("\n")}
static const struct {
  txCallback call;
  txInteger buffers;
} kernels[] = {
${rows.join("")}};

/* bind(number, ...ArrayBuffers) gives that kernel as a function. */
void xs_${name}_packet_bind(txMachine *the)
{
  const txUnsigned number = mxArgc > 0 ? INTEGER(0) : -1;
  if (number >= sizeof kernels / sizeof *kernels || mxArgc != 1 + kernels[number].buffers) mxRangeError("no such kernel");
  for (txInteger at = 1; at < mxArgc; at++)
    if ((uintptr_t)fxToArrayBuffer(the, mxArgv(at)) & 3) mxRangeError("a buffer is misaligned");
  bind_arguments(the, kernels[number].call, 1);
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

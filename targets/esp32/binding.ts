// The two halves of the bridge between XS and a C kernel.

import { type Layout, MAX_BLOCKS } from "../../src/decoder.ts";

export function nativeKernelFactory(name: string, { output }: Layout): string {
  const parameters = output === "llr" ? "blocks, noise, noiseExponent" : "blocks";
  // XS hands C the bytes of an ArrayBuffer, but refuses an Int16Array.
  return `function createKernel(buffers) {
  const decode = native("xs_${name}_decode");
  const h = buffers.h.buffer, y = buffers.y.buffer, out = buffers.out.buffer;
  return (${parameters}) => decode(h, y, out, ${parameters});
}`;
}

export function bindingSource(name: string, { channel, output }: Layout): string {
  const macro = name.toUpperCase();
  const isLlr = output === "llr";
  const noise = `
  const int32_t noise = xsmcToInteger(xsArg(4));
  const int8_t noiseExponent = (int8_t)xsmcToInteger(xsArg(5));`;
  const values = `count * ${macro}_OUTPUT_SIZE`;
  return `#include "xsmc.h"
#include "${name}_kernel.h"

/*
 * decode(h, y, out, blocks${isLlr ? ", noise, noiseExponent" : ""}), with three ArrayBuffers.
 * The collector moves buffers. So numbers, whose conversion may allocate, are read first, and
 * the pointers are fetched anew on every call.
 */
void xs_${name}_decode(xsMachine *the)
{
  if (xsmcArgc != ${isLlr ? 6 : 4}) xsTypeError("decode takes ${isLlr ? 6 : 4} arguments");
  const int32_t blocks = xsmcToInteger(xsArg(3));${isLlr ? noise : ""}
  const uint32_t count = (uint32_t)blocks;
  if (count > ${MAX_BLOCKS}) xsRangeError("blocks must be from 0 to ${MAX_BLOCKS}");

  void *h, *y, *out;
  xsUnsignedValue hBytes, yBytes, outBytes;
  xsmcGetBufferReadable(xsArg(0), &h, &hBytes);
  xsmcGetBufferReadable(xsArg(1), &y, &yBytes);
  xsmcGetBufferWritable(xsArg(2), &out, &outBytes);
  if (hBytes < 2 * ${channel === "per-block" ? "count * " : ""}${macro}_CHANNEL_SIZE) xsRangeError("h is too short");
  if (yBytes < 2 * count * ${macro}_BLOCK_SIZE) xsRangeError("y is too short");
  if (outBytes < ${output === "bits" ? `(${values} + 7) >> 3` : `2 * ${values}`}) xsRangeError("out is too short");
  if (((uintptr_t)h | (uintptr_t)y | (uintptr_t)out) & 1) xsRangeError("a buffer is misaligned");

  const int32_t erased = ${name}_decode(h, y, out, blocks${isLlr ? ", noise, noiseExponent" : ""});
  xsmcSetInteger(xsResult, erased);
}
`;
}

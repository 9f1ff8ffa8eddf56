// How XS calls the C kernels. A call through the public API costs as much as 30 blocks. So each
// kernel is a host function that keeps its buffers as its home object: a call runs no byte code,
// pushes only its integers, and reads the slots in line.

import { detachedMessage } from "../../src/fixed/checks.ts";

/** What every binding starts with, after its includes. */
export const BINDING_HELPERS = `/* The collector moves buffers, so they are fetched on every call, after all that may allocate. */
#define HELD_VALUES (mxFunctionInstanceHome(mxFunction->value.reference)->value.home.object)
#define NEXT_BUFFER ((held = held->next)->value.reference->next->value.arrayBuffer.address)
#define INTEGER(at) (mxArgv(at)->kind == XS_INTEGER_KIND ? mxArgv(at)->value.integer : fxToInteger(the, mxArgv(at)))
#define RETURN(number) (mxResult->value.integer = (number), mxResult->kind = XS_INTEGER_KIND)

/* Returns the callback as a function, whose home object is a chain of the arguments from "first" on. */
static void bind_arguments(txMachine *the, txCallback callback, txInteger first)
{
  txSlot *const held = fxNewInstance(the);
  txSlot *last = held;
  for (txInteger at = first; at < mxArgc; at++) last = fxNextSlotProperty(the, last, mxArgv(at), XS_NO_ID, XS_INTERNAL_FLAG);
  mxFunctionInstanceHome(fxNewHostFunction(the, callback, 0, XS_NO_ID, XS_NO_ID))->value.home.object = held;
  mxPullSlot(mxResult);
  mxPop();
}
`;

export interface HostFunction {
  readonly name: string;
  /** Lines that read its arguments, and leave `held` just before the buffers. */
  readonly opening: readonly string[];
  readonly buffers: readonly string[];
  /** The call of the kernel. */
  readonly call: string;
  readonly returns: boolean;
}

/** The buffers that a program holds, and so can detach, are `exposed`. */
export function hostFunction(
  { name, opening, buffers, call, returns }: HostFunction,
  exposed: readonly string[],
  attribute: string,
): string {
  const lines = [
    "const txSlot *held = HELD_VALUES;",
    ...opening,
    ...buffers.map((buffer) => `void *const ${buffer} = NEXT_BUFFER;`),
    ...buffers
      .filter((buffer) => exposed.includes(buffer))
      .map((buffer) => `if (!${buffer}) mxRangeError("${detachedMessage(buffer)}");`),
    ...(returns ? [`const int32_t returned = ${call};`, "RETURN(returned);"] : [`${call};`]),
  ];
  return `static ${attribute}void call_${name}(txMachine *the)\n{\n${lines.map((line) => `  ${line}\n`).join("")}}\n`;
}

/** N0 as a decoder takes it, from the buffer `noise`. */
export const NOISE_ARGUMENTS = "((int32_t *)noise)[0], (int8_t)((int32_t *)noise)[1]";

// Many calls to one decoder, with their data in contiguous arrays. Node and XS run the same loop.

import { createBuffers } from "../../../src/api/buffers.ts";
import type { Decoder, Layout, OutputArray } from "../../../src/api/interface.ts";

export interface Calls {
  readonly count: number;
  readonly noiseVariances: Float64Array;
  readonly h: Int16Array;
  readonly y: Int16Array;
  readonly out: OutputArray;
  /** What each call returned. */
  readonly erased: Int32Array;
}

/** Room for `count` calls on `blocks` blocks each. */
export function createCalls(layout: Layout, blocks: number, count: number): Calls {
  const { h, y, out } = createBuffers(layout, blocks);
  return {
    count,
    noiseVariances: new Float64Array(count).fill(1),
    h: new Int16Array(count * h.length),
    y: new Int16Array(count * y.length),
    out: new (layout.output === "bits" ? Uint8Array : Int16Array)(count * out.length),
    erased: new Int32Array(count),
  };
}

export function runCalls(decoder: Decoder, calls: Calls): void {
  const { h, y, out } = decoder;
  for (let call = 0; call < calls.count; call++) {
    h.set(calls.h.subarray(call * h.length, (call + 1) * h.length));
    y.set(calls.y.subarray(call * y.length, (call + 1) * y.length));
    decoder.noiseVariance = calls.noiseVariances[call];
    calls.erased[call] = decoder.decode(decoder.maxBlocks);
    calls.out.set(out, call * out.length);
  }
}

/** The arrays that go to an engine, after the count, and those that come back. */
export function requestOf(calls: Calls): ArrayBufferView[] {
  return [calls.noiseVariances, calls.h, calls.y];
}

export function replyOf(calls: Calls): ArrayBufferView[] {
  return [calls.erased, calls.out];
}

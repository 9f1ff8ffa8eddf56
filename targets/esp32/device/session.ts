// One open decoder, and the inputs and outputs of a batch of calls to it.

import type { Decoder } from "../../../src/api/interface.ts";
import { timeCall } from "./measure.ts";
import { CALL_HEAD_BYTES } from "./wire.ts";

export interface Session {
  readonly inputs: Uint8Array;
  readonly outputs: Uint8Array;
  /** Each output's two words are the erased blocks and the cycle counter's reading. */
  run(calls: number, blocks: number): void;
}

export function createSession(decoder: Decoder, maxCalls: number): Session {
  const [h, y, out] = [decoder.h, decoder.y, decoder.out].map((one) => new Uint8Array(one.buffer));
  const channelBytes = 2 * decoder.layout.channelSize;
  const inputBytes = CALL_HEAD_BYTES + channelBytes + y.length;
  const outputBytes = CALL_HEAD_BYTES + out.length;
  const inputs = new Uint8Array(maxCalls * inputBytes);
  const outputs = new Uint8Array(maxCalls * outputBytes);
  const [inputView, outputView] = [inputs, outputs].map((one) => new DataView(one.buffer));
  const erased = [0];

  function run(calls: number, blocks: number): void {
    const overhead = Math.min(timeCall(decoder, 0), timeCall(decoder, 0));
    for (let call = 0; call < calls; call++) {
      const channelAt = call * inputBytes + CALL_HEAD_BYTES;
      const channel = inputs.subarray(channelAt, channelAt + channelBytes);
      // A decoder with a channel for each block or carrier gets the same one for all.
      for (let at = 0; at < h.length; at += channelBytes) h.set(channel, at);
      y.set(inputs.subarray(channelAt + channelBytes, (call + 1) * inputBytes));
      decoder.noiseVariance = inputView.getFloat64(call * inputBytes, true);
      const elapsed = timeCall(decoder, blocks, erased);
      outputView.setInt32(call * outputBytes, erased[0], true);
      outputView.setInt32(call * outputBytes + 4, elapsed - overhead, true);
      outputs.set(out, call * outputBytes + CALL_HEAD_BYTES);
    }
  }

  return { inputs, outputs, run };
}

// A decoder on any back end, in Node or in the real XS, behind one interface.

import { createUnrolledDecoder } from "../../src/codegen/index.ts";
import type { KernelOptions } from "../../src/plan/config.ts";
import { createDecoder } from "../../src/portable/decoder.ts";
import { InputError } from "../errors.ts";
import { bundleForXs } from "../module/bundle.ts";
import { type Backend, decoderModule } from "../module/source.ts";
import { type Calls, replyOf, requestOf, runCalls } from "../xs/device/calls.ts";
import { startXs, type XsProcess } from "../xs/run.ts";

export interface Engine {
  /** Set if it gives bits in place of the output that was asked for. */
  readonly fallsBack?: boolean;
  /** Fills in the calls' `out` and `erased`. A slow engine says what share of them is done. */
  run(calls: Calls, onShare?: (share: number) => void): Promise<void>;
  /** After the last call: what the engine has to report. */
  finish?(): Promise<string>;
  close(): void;
}

export function desktopBackend(backend: Backend): "portable" | "unrolled" {
  if (backend !== "native") return backend;
  throw new InputError("--backend native is C bound to XS, so it needs --engine xs or board");
}

export function nodeEngine(
  options: KernelOptions,
  backend: "portable" | "unrolled",
  maxBlocks: number,
): Engine {
  const create = backend === "portable" ? createDecoder : createUnrolledDecoder;
  const decoder = create({ ...options, maxBlocks });
  return { run: async (calls) => runCalls(decoder, calls), close(): void {} };
}

export function bytesOf(array: ArrayBufferView): Uint8Array {
  return new Uint8Array(array.buffer, array.byteOffset, array.byteLength);
}

/** A function that fills an array with what XS writes next. */
export function receiverOf(xs: XsProcess): (target: Uint8Array) => Promise<void> {
  const replies: AsyncIterator<Buffer> = xs.output[Symbol.asyncIterator]();
  let unread: Uint8Array = new Uint8Array(0);

  return async (target) => {
    for (let at = 0; at < target.length; ) {
      if (unread.length === 0) {
        const next = await replies.next();
        if (next.done)
          throw await xs.finished.then(() => new Error("XS ended before it had answered"));
        unread = next.value;
      }
      const piece = unread.subarray(0, target.length - at);
      target.set(piece, at);
      at += piece.length;
      unread = unread.subarray(piece.length);
    }
  };
}

export async function xsEngine(
  options: KernelOptions,
  backend: Backend,
  maxBlocks: number,
): Promise<Engine> {
  const { source, cFiles } = decoderModule(options, backend, "decoder");
  const modules = {
    decoder: await bundleForXs(source),
    serve: await bundleForXs('export { serve } from "./targets/xs/device/serve.ts";'),
    main: `import { createDecoder } from "decoder";
      import { serve } from "serve";
      const decoder = createDecoder({ maxBlocks: ${maxBlocks} });
      serve(decoder);`,
  };
  const xs = await startXs({ machine: "desktop", modules, cFiles });
  const receive = receiverOf(xs);
  return {
    async run(calls: Calls): Promise<void> {
      for (const array of [Int32Array.of(calls.count), ...requestOf(calls)])
        xs.input.write(bytesOf(array));
      for (const array of replyOf(calls)) await receive(bytesOf(array));
    },
    close: xs.stop,
  };
}

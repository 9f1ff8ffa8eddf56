import type { Decoder } from "../../../src/api/interface.ts";
import { createCalls, replyOf, requestOf, runCalls } from "./calls.ts";
import { read, write } from "./host.ts";
import type { PacketBatch } from "./packet-batch.ts";

/** Answers batches of calls from standard input, until that ends. */
export function serve(decoder: Decoder): void {
  const count = new Int32Array(1);
  while (read(count.buffer, count.byteLength)) {
    const calls = createCalls(decoder.layout, decoder.maxBlocks, count[0]);
    requestOf(calls).forEach((array) => void read(array.buffer, array.byteLength));
    runCalls(decoder, calls);
    replyOf(calls).forEach((array) => void write(array.buffer, array.byteLength));
  }
}

/** The same for batches of samples, of which each takes `sampleBytes`. */
export function servePackets({ inputs, outputs, run }: PacketBatch, sampleBytes: number): void {
  const count = new Int32Array(1);
  while (read(count.buffer, count.byteLength)) {
    read(inputs.buffer, count[0] * sampleBytes);
    write(outputs.buffer, run(count[0]));
  }
}

// Decoded batches as the text or bytes that `decode` writes.

import { outputLength } from "../../src/api/buffers.ts";
import type { Layout } from "../../src/api/interface.ts";
import { matrixNames, splitNames } from "../formats/csv/columns.ts";
import { headerLine, rowLines } from "../formats/csv/writer.ts";
import { BitQueue } from "../formats/samples/bit-queue.ts";
import type { Batch, Job } from "./job.ts";

/** The header goes with the first rows, so that progress starts with them. */
async function* table(
  header: string,
  batches: AsyncIterable<Batch>,
  rowsOf: (batch: Batch, call: number) => string,
): AsyncGenerator<string> {
  let before = header;
  for await (const batch of batches) {
    yield before + Array.from({ length: batch.count }, (_, call) => rowsOf(batch, call)).join("");
    before = "";
  }
  yield before;
}

/** Symbols are multiplied by `level`. */
export function asCsv(
  batches: AsyncIterable<Batch>,
  layout: Layout,
  blocks: number,
  level: number,
): AsyncGenerator<string> {
  const length = outputLength(layout, blocks);
  return table(headerLine(layout), batches, ({ out }, call) =>
    rowLines(layout, out, call * length, blocks, level),
  );
}

/** A row for each frame, in the file's units: its H, the pooled N0, and that of its own pilots. */
export function asChannels(
  batches: AsyncIterable<Batch>,
  { link: { code, rx }, estimatesNoise }: Job,
): AsyncGenerator<string> {
  const paths = matrixNames("h", code.tx, rx);
  const names = [...splitNames(paths), ...(estimatesNoise ? ["n0", "n0_frame"] : [])];
  const size = 2 * paths.length;
  return table(`${names}\n`, batches, ({ h, factors, noiseVariances, frameNoises }, call) => {
    const noises = estimatesNoise && frameNoises ? [noiseVariances[call], frameNoises[call]] : [];
    const values = [
      ...h.subarray(call * size, (call + 1) * size),
      ...noises.map((noise) => noise / factors[call]),
    ];
    return `${values.map((value) => Number((value / factors[call]).toPrecision(6)))}\n`;
  });
}

export async function* asBytes(
  batches: AsyncIterable<Batch>,
  bitsPerCall: number,
): AsyncGenerator<Uint8Array> {
  const queue = new BitQueue();
  for await (const { count, out } of batches) {
    for (let call = 0; call < count; call++)
      queue.pushPacked(out, 8 * call * (out.length / count), bitsPerCall);
    yield queue.take(queue.length & ~7);
  }
}

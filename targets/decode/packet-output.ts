// Decoded packets on their way out. Each has its CRC checked, whatever the output is.

import { type KernelOptions, resolveConfig } from "../../src/plan/config.ts";
import { createCalls } from "../xs/device/calls.ts";
import { type Engine, nodeEngine } from "./engines.ts";
import type { Batch } from "./job.ts";
import type { PacketLog } from "./packet-log.ts";

/** The recording is in order, but packets are missing from it: exit status 1. */
export class PacketLoss extends Error {}

/** The file. It stops before the first packet that is lost or damaged, unless all is to be kept. */
export async function* asPayloads(
  batches: AsyncIterable<Batch>,
  log: PacketLog,
  keepsAll = false,
): AsyncGenerator<Uint8Array> {
  function* wanted(pieces: Iterable<Uint8Array>): Generator<Uint8Array> {
    for (const piece of pieces) if (keepsAll || log.isIntact) yield piece;
  }
  for await (const batch of batches) yield* wanted(log.add(batch));
  yield* wanted(log.close());
  const problem = log.problem();
  if (log.records.length === 0) throw new PacketLoss(problem);
  if (problem && !keepsAll) throw new PacketLoss(`${problem}. --keep-partial keeps what arrived`);
}

/** Passes the batches on. Those that hold no bits are decoded once more, for their CRCs. */
export async function* withCrcChecks(
  batches: AsyncIterable<Batch>,
  log: PacketLog,
  options: KernelOptions,
  blocks: number,
  hardEngine?: Engine,
): AsyncGenerator<Batch> {
  const hard = { ...options, output: "bits" } as const;
  const { layout } = resolveConfig(hard);
  const engine =
    options.output === "bits" ? undefined : (hardEngine ?? nodeEngine(hard, "unrolled", blocks));
  for await (const batch of batches) {
    const { out, erased } = engine ? createCalls(layout, blocks, batch.count) : batch;
    const bits = { ...batch, out, erased };
    await engine?.run(bits);
    Array.from(log.add(bits));
    yield batch;
  }
  Array.from(log.close());
  if (log.records.length === 0) throw new PacketLoss(log.problem());
}

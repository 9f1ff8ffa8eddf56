// Finished packets on their way out.

import type { PacketLog, ReceivedPacket } from "./packet-log.ts";

/** The recording is in order, but packets are missing from it: exit status 1. */
export class PacketLoss extends Error {}

const NO_BYTES = new Uint8Array(0);

/**
 * The file. It stops before the first packet that is lost or damaged, unless all is to be kept.
 * What is held back becomes an empty piece, so that the reader gets a turn for each packet.
 */
export async function* asPayloads(
  packets: AsyncIterable<ReceivedPacket>,
  log: PacketLog,
  keepsAll = false,
): AsyncGenerator<Uint8Array> {
  for await (const packet of packets) {
    yield* log.add(packet);
    yield NO_BYTES;
  }
  for (const piece of log.finish()) yield keepsAll || log.isComplete ? piece : NO_BYTES;
  const problem = log.problem();
  if (log.records.length === 0) throw new PacketLoss(problem);
  if (problem && !keepsAll) throw new PacketLoss(`${problem}. --keep-partial keeps what arrived`);
}

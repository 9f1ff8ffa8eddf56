// Which kind of link simulates a scenario.

import { CodedLink, codewordBlocks } from "./coded-link.ts";
import type { Counters } from "./counters.ts";
import { DEEP_BATCH_BLOCKS, ImportanceLink } from "./importance-link.ts";
import { type Batch, batchBlocks, Link } from "./link.ts";
import { PacketLink, packetBlocks } from "./packet-link.ts";
import { isCoded, type Scenario } from "./scenario.ts";

export interface AnyLink {
  run(batch: Batch): Counters | Promise<Counters>;
}

export function createLink(scenario: Scenario, deep = false): AnyLink {
  if (deep) return new ImportanceLink(scenario);
  if (scenario.packets) return new PacketLink(scenario);
  return isCoded(scenario) ? new CodedLink(scenario) : new Link(scenario);
}

export function blocksInABatch(scenario: Scenario, deep: boolean): number {
  if (deep) return DEEP_BATCH_BLOCKS;
  if (scenario.packets) return batchBlocks(scenario, packetBlocks(scenario));
  return batchBlocks(scenario, isCoded(scenario) ? codewordBlocks(scenario) : undefined);
}

// A worker thread. It runs the batches that it is sent, and answers them in order.

import { parentPort } from "node:worker_threads";
import { ImportanceLink } from "./importance-link.ts";
import { type Batch, Link } from "./link.ts";
import type { Scenario } from "./scenario.ts";

/** A scenario can hold a large file of channels, so it is sent only when it changes. */
export type Request = { readonly scenario?: Scenario; readonly batch: Batch };

let current: { scenario: Scenario; plain?: Link; deep?: ImportanceLink };

parentPort?.on("message", ({ scenario, batch }: Request) => {
  if (scenario) current = { scenario };
  if (batch.deep) current.deep ??= new ImportanceLink(current.scenario);
  else current.plain ??= new Link(current.scenario);
  parentPort?.postMessage((batch.deep ? current.deep : current.plain)?.run(batch));
});

// A worker thread. It runs the batches that it is sent, and answers them in order.

import { on } from "node:events";
import { parentPort } from "node:worker_threads";
import type { Batch } from "./link.ts";
import { type AnyLink, createLink } from "./links.ts";
import type { Scenario } from "./scenario.ts";

/** A scenario can hold a large file of channels, so it is sent only when it changes. */
export type Request = { readonly scenario?: Scenario; readonly batch: Batch };

let current!: { scenario: Scenario; plain?: AnyLink; deep?: AnyLink };

for await (const [request] of parentPort ? on(parentPort, "message") : []) {
  const { scenario, batch }: Request = request;
  if (scenario) current = { scenario };
  const kind = batch.deep ? "deep" : "plain";
  current[kind] ??= createLink(current.scenario, batch.deep);
  parentPort?.postMessage(await current[kind].run(batch));
}

// A worker thread. It is sent a scenario, then batches of it, and answers each batch in order.

import { parentPort } from "node:worker_threads";
import { ImportanceLink } from "./importance-link.ts";
import { type Batch, Link } from "./link.ts";
import type { Scenario } from "./scenario.ts";

export type Request = { readonly scenario: Scenario } | { readonly batch: Batch };

let scenario: Scenario;
let plain: Link | undefined;
let deep: ImportanceLink | undefined;

parentPort?.on("message", (request: Request) => {
  if ("scenario" in request) [scenario, plain, deep] = [request.scenario, undefined, undefined];
  else if (request.batch.deep) {
    deep ??= new ImportanceLink(scenario);
    parentPort?.postMessage(deep.run(request.batch));
  } else {
    plain ??= new Link(scenario);
    parentPort?.postMessage(plain.run(request.batch));
  }
});

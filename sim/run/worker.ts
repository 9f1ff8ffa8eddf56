// A worker thread. It is sent a scenario, then batches of it, and answers each batch in order.

import { parentPort } from "node:worker_threads";
import { DeepLink } from "../importance/link.ts";
import { type Batch, Link } from "./link.ts";
import type { Scenario } from "./scenario.ts";

export type Request = { readonly scenario: Scenario } | { readonly batch: Batch };

let scenario: Scenario;
let links: { plain?: Link; deep?: DeepLink };

function linkFor({ deep }: Batch): Link | DeepLink {
  if (deep) links.deep ??= new DeepLink(scenario);
  else links.plain ??= new Link(scenario);
  return links[deep ? "deep" : "plain"] as Link | DeepLink;
}

parentPort?.on("message", (request: Request) => {
  if ("scenario" in request) [scenario, links] = [request.scenario, {}];
  else parentPort?.postMessage(linkFor(request.batch).run(request.batch));
});

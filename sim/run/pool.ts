import { Worker } from "node:worker_threads";
import type { Counters } from "./counters.ts";
import type { Batch } from "./link.ts";
import type { Scenario } from "./scenario.ts";
import type { Request } from "./worker.ts";

interface Thread {
  readonly worker: Worker;
  readonly waiting: { resolve(counters: Counters): void; reject(error: Error): void }[];
  scenario?: Scenario;
}

function startThread(): Thread {
  const worker = new Worker(new URL("./worker.js", import.meta.url));
  const thread: Thread = { worker, waiting: [] };
  worker.on("message", (counters: Counters) => thread.waiting.shift()?.resolve(counters));
  worker.on("error", (error: Error) => {
    for (const { reject } of thread.waiting.splice(0)) reject(error);
  });
  return thread;
}

/** Worker threads, each started when there is first work for it. */
export class Pool {
  readonly size: number;
  readonly #threads: Thread[] = [];

  constructor(size: number) {
    this.size = size;
  }

  run(scenario: Scenario, batch: Batch): Promise<Counters> {
    const busy = this.#threads.every((thread) => thread.waiting.length > 0);
    if (busy && this.#threads.length < this.size) this.#threads.push(startThread());
    const thread = this.#threads.reduce((a, b) => (b.waiting.length < a.waiting.length ? b : a));
    const request: Request = thread.scenario === scenario ? { batch } : { scenario, batch };
    thread.worker.postMessage(request);
    thread.scenario = scenario;
    const result = new Promise<Counters>((resolve, reject) =>
      thread.waiting.push({ resolve, reject }),
    );
    // A batch sent ahead may never be awaited.
    result.catch(() => {});
    return result;
  }

  async close(): Promise<void> {
    await Promise.all(this.#threads.map(({ worker }) => worker.terminate()));
  }
}

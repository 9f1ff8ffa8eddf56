import { constants } from "node:os";
import { stalledFor } from "../../formats/writers.ts";

/** After Ctrl-C, a command that ends by itself waits this long for a reader of its output. */
const MAX_STALL_MS = 500;

const statusOf = (signal: NodeJS.Signals): number => 128 + constants.signals[signal];

let graceful: AbortController | undefined;

/** Makes signals end the process through its exit handlers, which remove unfinished files. */
export function exitOnSignals(): void {
  for (const signal of ["SIGINT", "SIGTERM", "SIGHUP"] as const) {
    process.on(signal, () => {
      process.exitCode = statusOf(signal);
      if (signal !== "SIGINT" || !graceful) process.exit();
      graceful.abort();
      setInterval(() => stalledFor() > MAX_STALL_MS && process.exit(), MAX_STALL_MS / 5).unref();
    });
  }
}

/** From now on Ctrl-C aborts this signal instead, and the command ends by itself. */
export function catchInterrupt(): AbortSignal {
  graceful = new AbortController();
  return graceful.signal;
}

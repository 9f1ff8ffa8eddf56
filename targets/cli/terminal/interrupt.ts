import { constants } from "node:os";

const statusOf = (signal: NodeJS.Signals): number => 128 + constants.signals[signal];

let graceful: AbortController | undefined;

/** Makes signals end the process through its exit handlers, which remove unfinished files. */
export function exitOnSignals(): void {
  for (const signal of ["SIGINT", "SIGTERM", "SIGHUP"] as const) {
    process.on(signal, () => {
      process.exitCode = statusOf(signal);
      if (signal === "SIGINT" && graceful) graceful.abort();
      else process.exit();
    });
  }
}

/** From now on Ctrl-C aborts this signal instead, and the command ends by itself. */
export function catchInterrupt(): AbortSignal {
  graceful = new AbortController();
  return graceful.signal;
}

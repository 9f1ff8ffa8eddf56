// Loaded into each thread of a command by `node --expose-gc --import`. It reports to stderr, in
// bytes, what the thread still holds after a collection, and at the end the process's peak.

import { writeSync } from "node:fs";
import { isMainThread, threadId } from "node:worker_threads";
import { peakBytes } from "../../dist/scripts/peak-memory.js";

function reportLive() {
  // Dead buffers are freed in the background, and the second collection waits for that.
  globalThis.gc();
  globalThis.gc();
  const { heapUsed, external } = process.memoryUsage();
  writeSync(2, `live ${threadId} ${heapUsed + external}\n`);
}

function reportPeak() {
  writeSync(2, `peak ${peakBytes()}\n`);
}

/** The gaps grow with the run, so that a short one is seen and a long one is hardly slowed. */
function watch() {
  reportLive();
  setTimeout(watch, performance.now() / 4).unref();
}

watch();
if (isMainThread) process.on("exit", reportLive).on("exit", reportPeak);

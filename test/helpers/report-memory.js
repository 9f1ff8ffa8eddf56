// Loaded into each thread of a command by `node --expose-gc --import`. It reports to stderr, in
// bytes, what the thread still holds after a collection, and at the end the process's peak.

import { readFileSync, writeSync } from "node:fs";
import { isMainThread, threadId } from "node:worker_threads";

function reportLive() {
  // Dead buffers are freed in the background, and the second collection waits for that.
  globalThis.gc();
  globalThis.gc();
  const { heapUsed, external } = process.memoryUsage();
  writeSync(2, `live ${threadId} ${heapUsed + external}\n`);
}

function reportPeak() {
  // On Linux, maxRSS starts at the size of the parent, which holds the recordings. VmHWM starts anew.
  const kilobytes =
    process.platform === "linux"
      ? Number.parseInt(readFileSync("/proc/self/status", "utf8").split("VmHWM:")[1], 10)
      : process.resourceUsage().maxRSS;
  writeSync(2, `peak ${1024 * kilobytes}\n`);
}

/** The gaps grow with the run, so that a short one is seen and a long one is hardly slowed. */
function watch() {
  reportLive();
  setTimeout(watch, performance.now() / 4).unref();
}

watch();
if (isMainThread) process.on("exit", reportLive).on("exit", reportPeak);

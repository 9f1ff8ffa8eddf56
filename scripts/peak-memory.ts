import { readFileSync } from "node:fs";

/** The most memory that this process has had. */
export function peakBytes(): number {
  // On Linux, maxRSS starts at the size of the parent. VmHWM starts anew.
  const kilobytes =
    process.platform === "linux"
      ? Number.parseInt(readFileSync("/proc/self/status", "utf8").split("VmHWM:")[1], 10)
      : process.resourceUsage().maxRSS;
  return 1024 * kilobytes;
}

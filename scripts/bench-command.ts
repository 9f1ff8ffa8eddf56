import { execFileSync } from "node:child_process";
import { join } from "node:path";
import { PACKAGE_ROOT } from "../targets/paths.ts";

const RUNS = 3;

/** The seconds that `ostbc` takes with these arguments, start-up included. */
export function seconds(args: string, cwd?: string, nodeFlags: string[] = []): number {
  const main = join(PACKAGE_ROOT, "dist/targets/cli/main.js");
  const start = performance.now();
  execFileSync(process.execPath, [...nodeFlags, main, ...args.split(" ")], { cwd });
  return (performance.now() - start) / 1000;
}

export function repeated(measure: () => number): string {
  return Array.from({ length: RUNS }, () => measure().toFixed(1)).join(", ");
}

import { execFileSync } from "node:child_process";
import { join } from "node:path";
import { PACKAGE_ROOT } from "../targets/paths.ts";

const RUNS = 3;
export const MAIN = join(PACKAGE_ROOT, "dist/targets/cli/main.js");

/** The seconds that `ostbc` takes with these arguments, start-up included. */
export function seconds(args: string, cwd?: string): number {
  const start = performance.now();
  execFileSync(process.execPath, [MAIN, ...args.split(" ")], { cwd });
  return (performance.now() - start) / 1000;
}

export function repeated(measure: () => number): string {
  return Array.from({ length: RUNS }, () => measure().toFixed(1)).join(", ");
}

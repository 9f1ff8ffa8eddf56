// Blocks a second of the simulator, with both decoders running: G2, 1 rx, 16-QAM.

import { execFileSync } from "node:child_process";
import { availableParallelism } from "node:os";
import { join } from "node:path";
import { PACKAGE_ROOT } from "../targets/paths.ts";

const BLOCKS = 20_000_000;
const RUNS = 3;

/** The whole command, start-up included. */
function millionsASecond(threads: number): number {
  const command = ["sim", "--snr", "20", "--blocks", BLOCKS, "--threads", threads].map(String);
  const start = performance.now();
  execFileSync(process.execPath, [join(PACKAGE_ROOT, "dist/targets/node/main.js"), ...command]);
  return BLOCKS / 1000 / (performance.now() - start);
}

for (const threads of new Set([1, availableParallelism()])) {
  const rates = Array.from({ length: RUNS }, () => millionsASecond(threads).toFixed(1));
  console.log(`--threads ${threads}: ${rates.join(", ")} million blocks a second`);
}

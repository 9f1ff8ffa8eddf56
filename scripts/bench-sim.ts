// Blocks a second of the simulator, with both decoders running, and seconds for a curve to 1e-9.

import { execFileSync } from "node:child_process";
import { availableParallelism } from "node:os";
import { join } from "node:path";
import { PACKAGE_ROOT } from "../targets/paths.ts";

const BLOCKS = 20_000_000;
const RUNS = 3;

/** The whole command, start-up included. */
function seconds(options: string): number {
  const start = performance.now();
  execFileSync(process.execPath, [
    join(PACKAGE_ROOT, "dist/targets/cli/main.js"),
    "sim",
    ...options.split(" "),
  ]);
  return (performance.now() - start) / 1000;
}

const runs = (measure: () => number): string =>
  Array.from({ length: RUNS }, () => measure().toFixed(1)).join(", ");

for (const threads of new Set([1, availableParallelism()])) {
  const rates = runs(
    () => BLOCKS / 1e6 / seconds(`--snr 20 --blocks ${BLOCKS} --threads ${threads}`),
  );
  console.log(`--threads ${threads}: ${rates} million blocks a second`);
}
for (const curve of ["--code g2 --snr 0:5:55", "--code g4 --rx 4 --snr 0:2:18"])
  console.log(
    `--deep ${curve}: ${runs(() => seconds(`--deep ${curve} --target-ber 1e-9 --threads 1`))} s`,
  );

// Samples a second of `decode --packets`: G2, 1 rx, 16-QAM, from a file to the bytes that were sent.

import { execFileSync } from "node:child_process";
import { randomBytes } from "node:crypto";
import { statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { PACKAGE_ROOT } from "../targets/paths.ts";
import { scratchFolder } from "../targets/tools.ts";

const SAMPLES = 12_000_000;
const RUNS = 3;
const cwd = scratchFolder();

/** V8's own helper threads are off, so this is one core's work. Start-up is included. */
function seconds(args: string): number {
  const start = performance.now();
  const main = join(PACKAGE_ROOT, "dist/targets/cli/main.js");
  execFileSync(process.execPath, ["--single-threaded", main, ...args.split(" ")], { cwd });
  return (performance.now() - start) / 1000;
}

for (const sps of [2, 4, 16]) {
  const link = `--code g2 --packets --sps ${sps}`;
  writeFileSync(join(cwd, "message"), randomBytes(Math.round(SAMPLES / (3 * sps))));
  seconds(`encode message ${link} --mod 16qam --out tx.cf32`);
  seconds(
    `channel tx.cf32 ${link} --snr 30 --fading none --ppm 50 --cfo ${0.02 / sps} --out rx.cf32`,
  );
  const samples = statSync(join(cwd, "rx.cf32")).size / 8;
  const decode = `decode rx.cf32 ${link} --mod 16qam --output bytes --out copy --quiet`;
  const rates = Array.from({ length: RUNS }, () => (samples / 1e6 / seconds(decode)).toFixed(1));
  console.log(`--sps ${sps}: ${rates.join(", ")} million samples a second`);
}

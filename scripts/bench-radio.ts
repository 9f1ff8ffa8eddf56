// Samples a second of `decode --packets`: G2, 1 rx, 16-QAM, from a file to the bytes that were sent.

import { randomBytes } from "node:crypto";
import { statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { scratchFolder } from "../targets/tools.ts";
import { repeated, seconds } from "./bench-command.ts";

const SAMPLES = 12_000_000;
const cwd = scratchFolder();

for (const sps of [2, 4, 16]) {
  const link = `--code g2 --packets --sps ${sps}`;
  writeFileSync(join(cwd, "message"), randomBytes(Math.round(SAMPLES / (3 * sps))));
  const impairments = `--snr 30 --fading none --ppm 50 --cfo ${0.02 / sps}`;
  seconds(`encode message ${link} --mod 16qam --out tx.cf32`, cwd);
  seconds(`channel tx.cf32 ${link} ${impairments} --out rx.cf32`, cwd);
  const samples = statSync(join(cwd, "rx.cf32")).size / 8;
  const decode = `decode rx.cf32 ${link} --mod 16qam --output bytes --out copy --quiet`;
  // V8's own helper threads are off, so this is one core's work.
  const rates = repeated(() => samples / 1e6 / seconds(decode, cwd, ["--single-threaded"]));
  console.log(`--sps ${sps}: ${rates} million samples a second`);
}

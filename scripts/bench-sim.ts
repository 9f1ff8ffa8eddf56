// Blocks a second of the simulator, with both decoders running, and seconds for a curve to 1e-9.

import { availableParallelism } from "node:os";
import { repeated, seconds } from "./bench-command.ts";

const BLOCKS = 20_000_000;

for (const threads of new Set([1, availableParallelism()])) {
  const args = `sim --snr 20 --blocks ${BLOCKS} --threads ${threads}`;
  const rates = repeated(() => BLOCKS / 1e6 / seconds(args));
  console.log(`--threads ${threads}: ${rates} million blocks a second`);
}
for (const curve of ["--code g2 --snr 0:5:55", "--code g4 --rx 4 --snr 0:2:18"]) {
  const times = repeated(() => seconds(`sim --deep ${curve} --target-ber 1e-9 --threads 1`));
  console.log(`--deep ${curve}: ${times} s`);
}

// Installs the dependencies on a fresh clone, so that `npm start` and `npm test` work at once.

import { spawnSync } from "node:child_process";
import { existsSync } from "node:fs";

if (!existsSync(new URL("../node_modules/.bin/tsc", import.meta.url))) {
  console.error("Installing the dependencies…");
  // Without scripts: one of them is the build that called us, and no dependency needs its own.
  const install = [
    "ci",
    "--include=dev",
    "--ignore-scripts",
    "--no-audit",
    "--no-fund",
    "--loglevel=error",
  ];
  process.exitCode = spawnSync("npm", install, { stdio: ["ignore", 2, 2] }).status ?? 1;
}

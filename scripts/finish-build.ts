// What `npm run build` does after the compiler.

import { chmodSync, existsSync, readdirSync, rmSync, statSync } from "node:fs";
import { join } from "node:path";
import {
  buildFirmware,
  DEFAULT_CONFIGURATIONS,
  subjectsFor,
  writeFirmware,
} from "../targets/esp32/firmware.ts";
import { PACKAGE_ROOT } from "../targets/paths.ts";
import { writeFiles } from "../targets/tools.ts";

const DIST = join(PACKAGE_ROOT, "dist");
const COMMAND = "targets/cli/main.js";
/** Where an `npm link` of release 0.2.0 or earlier points. */
const OLD_COMMAND = "targets/node/main.js";

/** The compiler leaves behind the output of a source that was moved or deleted. */
function removeStaleOutput(folder: string): void {
  for (const name of readdirSync(join(DIST, folder))) {
    const path = join(folder, name);
    const source = join(PACKAGE_ROOT, path.replace(/\.(js|d\.ts)$/, ".ts"));
    if (!existsSync(source)) rmSync(join(DIST, path), { recursive: true });
    else if (statSync(join(DIST, path)).isDirectory()) removeStaleOutput(path);
  }
}

removeStaleOutput(".");
writeFiles(DIST, { [OLD_COMMAND]: '#!/usr/bin/env node\nimport "../cli/main.js";\n' });
for (const path of [COMMAND, OLD_COMMAND]) chmodSync(join(DIST, path), 0o755);
writeFirmware(PACKAGE_ROOT, await buildFirmware(subjectsFor(DEFAULT_CONFIGURATIONS)));

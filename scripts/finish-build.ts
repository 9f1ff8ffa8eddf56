// What `npm run build` does after the compiler.

import { chmodSync } from "node:fs";
import { join } from "node:path";
import {
  buildFirmware,
  DEFAULT_CONFIGURATIONS,
  subjectsFor,
  writeFirmware,
} from "../targets/esp32/firmware.ts";
import { PACKAGE_ROOT } from "../targets/paths.ts";

chmodSync(join(PACKAGE_ROOT, "dist/targets/cli/main.js"), 0o755);
writeFirmware(PACKAGE_ROOT, await buildFirmware(subjectsFor(DEFAULT_CONFIGURATIONS)));

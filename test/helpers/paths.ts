import { join } from "node:path";
import { PACKAGE_ROOT } from "../../targets/paths.ts";

/** The command as users run it. */
export const BIN = join(PACKAGE_ROOT, "dist/targets/cli/main.js");
/** The same code, quicker to start: see bundle-command.ts. */
export const BUNDLED_BIN = join(PACKAGE_ROOT, "build/test-command/ostbc.cjs");

import { execSync } from "node:child_process";
import { readdirSync, statSync } from "node:fs";
import { join } from "node:path";
import { PACKAGE_ROOT } from "../../targets/paths.ts";
import { scratchFolder } from "../../targets/tools.ts";
import { bundleCommand } from "./bundle-command.ts";
import { BIN } from "./paths.ts";

const modified = (path) => statSync(path, { throwIfNoEntry: false })?.mtimeMs ?? 0;

/** The tests run what is in dist/, so it must not be older than a source. */
export async function setup() {
  // Vitest kills its workers, so they cannot remove their temporary files. This process can.
  process.env.TMPDIR = scratchFolder();
  const sources = ["src", "sim", "targets"].flatMap((name) => {
    const folder = join(PACKAGE_ROOT, name);
    return readdirSync(folder, { recursive: true }).map((path) => join(folder, path));
  });
  if (Math.max(...sources.map(modified)) > modified(BIN))
    execSync("npm run --silent build", { cwd: PACKAGE_ROOT, stdio: "inherit" });
  await bundleCommand();
}

import { cpSync, readdirSync, symlinkSync } from "node:fs";
import { join, relative } from "node:path";
import { PACKAGE_ROOT } from "../../targets/paths.ts";
import { folderWith, succeed } from "./cli.ts";

const NOT_COPIED = [".git", "node_modules", "dist", "build"];

/** The file that `npm pack` makes. It packs a copy, since it rebuilds what other checks are using. */
export function packed() {
  const [cwd, folder] = [folderWith(), folderWith()];
  const filter = (path) => !NOT_COPIED.includes(relative(PACKAGE_ROOT, path));
  cpSync(PACKAGE_ROOT, cwd, { recursive: true, filter });
  symlinkSync(join(PACKAGE_ROOT, "node_modules"), join(cwd, "node_modules"));
  succeed("npm", ["pack", "--pack-destination", folder], { cwd });
  return join(folder, readdirSync(folder)[0]);
}

import { readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { homedir } from "node:os";
import { dirname, join, resolve } from "node:path";

const require = createRequire(import.meta.url);

/** The package's own folder. It may be inside node_modules, so it is only ever read. */
export const PACKAGE_ROOT = dirname(require.resolve("ostbc/package.json"));
export const VERSION: string = require("ostbc/package.json").version;

/** Where compiled engines and firmware builds are kept. Safe to delete. */
export function cacheFolder(): string {
  const { OSTBC_CACHE, XDG_CACHE_HOME } = process.env;
  return resolve(OSTBC_CACHE || join(XDG_CACHE_HOME || join(homedir(), ".cache"), "ostbc"));
}

/** Reads files that ship in a target's folder, such as its C, and returns their text by name. */
export function targetFiles(target: "esp32" | "xs", ...names: string[]): Record<string, string> {
  const folder = join(PACKAGE_ROOT, "targets", target);
  return Object.fromEntries(names.map((name) => [name, readFileSync(join(folder, name), "utf8")]));
}

import type { Plugin } from "esbuild";
import { PACKAGE_ROOT } from "../paths.ts";
import type { Files } from "../tools.ts";

/** Serves generated modules from memory. Other bare names are the device's, and stay imports. */
function generatedModules(modules: Files): Plugin {
  return {
    name: "generated",
    setup(bundler): void {
      bundler.onResolve({ filter: /^[^./]/ }, ({ path }) =>
        Object.hasOwn(modules, path) ? { path, namespace: "generated" } : { path, external: true },
      );
      bundler.onLoad({ filter: /./, namespace: "generated" }, ({ path }) => ({
        contents: modules[path],
        resolveDir: PACKAGE_ROOT,
      }));
    },
  };
}

/** One ES module for XS from `entry`, whose relative imports start at the package's root. */
export async function bundleForXs(entry: string, modules: Files = {}): Promise<string> {
  // Loaded on demand, since most commands bundle nothing.
  const { build } = await import("esbuild");
  const { outputFiles } = await build({
    stdin: { contents: entry, resolveDir: PACKAGE_ROOT, sourcefile: "generated" },
    absWorkingDir: PACKAGE_ROOT,
    bundle: true,
    format: "esm",
    platform: "neutral",
    target: "es2022",
    tsconfigRaw: {},
    // Comments that start with `//!` stay.
    legalComments: "inline",
    lineLimit: 140,
    plugins: [generatedModules(modules)],
    logLevel: "silent",
    write: false,
  });
  // esbuild turns top-level `const` into `var`, and under preload each `var` costs RAM and a
  // linker warning. Device code has no top-level `let`; one would now fail loudly when assigned.
  return outputFiles[0].text.replace(/^var /gm, "const ").replace(/^( *)\/\/!/gm, "$1//");
}

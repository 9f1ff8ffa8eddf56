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

/** Up to here, a module's top-level names fit the XS stack with room to spare. */
const MAX_TOP_LEVEL_NAMES = 170;

/**
 * Loading a module that is not preloaded takes a stack slot for each top-level name, and only about
 * 200 are free. So a large bundle has the limits and indexes of its set-up code written as numbers.
 */
async function withFewerNames(bundle: string): Promise<string> {
  if ((bundle.match(/^(var|function) /gm) ?? []).length <= MAX_TOP_LEVEL_NAMES) return bundle;
  const exported: string[] = bundle.match(/^export \{[^}]*\}/m)?.[0].match(/\w+/g) ?? [];
  const define: Record<string, string> = {};
  const inline = (line: string, name: string, value: string): string => {
    if (exported.includes(name)) return line;
    define[name] = value;
    return "";
  };
  const source = bundle
    .split(/^(?=\/\/ )/m)
    .map((file) =>
      /^\/\/ src\/(api|signal)\//.test(file)
        ? file.replace(/^var ([A-Z_\d]+) = (\d[\d.e-]*);\n/gm, inline)
        : file,
    )
    .join("")
    .replace(/^\/\/ /gm, "//! ");
  const { transform } = await import("esbuild");
  return (await transform(source, { define, legalComments: "inline", lineLimit: 140 })).code;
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
  const bundle = await withFewerNames(outputFiles[0].text);
  // esbuild turns top-level `const` into `var`, and under preload each `var` costs RAM and a
  // linker warning. Device code has no top-level `let`; one would now fail loudly when assigned.
  return bundle.replace(/^var /gm, "const ").replace(/^( *)\/\/!/gm, "$1//");
}

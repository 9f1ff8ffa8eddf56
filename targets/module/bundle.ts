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

/** Up to here, a module's top-level names leave room on the XS stack for the calls made while it loads. */
const MAX_TOP_LEVEL_NAMES = 170;

function topLevelNames(source: string): string[] {
  return source.match(/(?<=^(?:var|function) )[\w$]+/gm) ?? [];
}

/** Files in a row share a scope, up to this many names. */
const MAX_SCOPE_NAMES = 36;
/** Carries names out of a block. A function could return them, but all that it captures takes slots too. */
const HANDOVER = "sharedNames";

/** Puts runs of the library's files into blocks, which give only the names that other files use. */
function withPrivateNames(bundle: string): string {
  const isPlain = (file: string): boolean =>
    file.startsWith("//! src/") && !/^(var [[{]|function\*|async |import |export )/m.test(file);
  const runs = [""];
  for (const file of bundle.split(/^(?=\/\/! (?:src\/|\S+$)|export )/m)) {
    const joined = runs[runs.length - 1] + file;
    if (isPlain(joined) && isPlain(file) && topLevelNames(joined).length <= MAX_SCOPE_NAMES)
      runs[runs.length - 1] = joined;
    else runs.push(file);
  }
  const words = runs.map((run) => new Set(run.match(/[\w$]+/g)));
  const scoped = runs.map((run, at) => {
    const names = topLevelNames(run);
    const shared = names.filter((name) =>
      words.some((own, other) => other !== at && own.has(name)),
    );
    if (!isPlain(run) || shared.length === names.length) return run;
    const list = `{\n${shared.map((name) => `  ${name},\n`).join("")}}`;
    // Not indented, since a string may go on over a line's end.
    return `{\n${run}Object.assign(${HANDOVER}, ${list});\n}\nvar ${list} = ${HANDOVER};\n`;
  });
  return [`var ${HANDOVER} = {};\n`, ...scoped].join("");
}

/**
 * Loading a module that is not preloaded takes a stack slot for each top-level name, and only about
 * 200 are free. So a large bundle has the limits and indexes of its set-up code written as numbers.
 * If that is not enough, its files keep their private names to themselves.
 */
async function withFewerNames(bundle: string): Promise<string> {
  if (topLevelNames(bundle).length <= MAX_TOP_LEVEL_NAMES) return bundle;
  const exported: string[] = bundle.match(/^export \{[^}]*\}/m)?.[0].match(/\w+/g) ?? [];
  const define: Record<string, string> = {};
  const inline = (line: string, name: string, value: string): string => {
    if (exported.includes(name)) return line;
    define[name] = value;
    return "";
  };
  const files = bundle
    .split(/^(?=\/\/ )/m)
    .map((file) =>
      /^\/\/ src\/(api|signal)\//.test(file)
        ? file.replace(/^var ([A-Z_\d]+) = (\d[\d.e-]*);\n/gm, inline)
        : file,
    );
  const source = files.join("").replace(/^\/\/ /gm, "//! ");
  const { transform } = await import("esbuild");
  const { code } = await transform(source, { define, legalComments: "inline", lineLimit: 140 });
  return topLevelNames(code).length <= MAX_TOP_LEVEL_NAMES ? code : withPrivateNames(code);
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

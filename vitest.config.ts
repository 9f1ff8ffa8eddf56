import { dirname, relative, resolve } from "node:path";
import { defineConfig } from "vitest/config";

/**
 * Takes src/ and sim/ from dist/, for Node to load by itself. Vitest's own loader turns each use of
 * an import into a call of a getter, which slows the inner loops down.
 */
const compiledArithmetic = {
  name: "compiled-arithmetic",
  enforce: "pre",
  resolveId(source, importer) {
    if (!importer || !source.startsWith(".")) return;
    const path = relative(import.meta.dirname, resolve(dirname(importer), source));
    if (/^(src|sim)[\\/].*\.ts$/.test(path))
      return resolve(import.meta.dirname, "dist", path.replace(/ts$/, "js"));
  },
};

const project = (name, test) => ({
  plugins: [compiledArithmetic],
  test: {
    name,
    setupFiles: "test/helpers/setup.ts",
    testTimeout: 600_000,
    hookTimeout: 600_000,
    tags: [{ name: "slow", description: "Left out of `npm test`; `check:slow` runs it." }],
    server: { deps: { external: [/\/dist\/(src|sim)\//] } },
    ...test,
  },
});

/** As much as runs in 30 s on two cores, with no C compiler and so without XS. */
const QUICK = [
  "test/src/{fixed,packet}/*.test.ts",
  "test/src/golden.test.ts",
  "test/src/api/{pilots,receiver}.test.ts",
  "test/src/signal/{codes,constellations,lte}.test.ts",
  "test/sim/paper/*.test.ts",
  "test/targets/cli/commands.test.ts",
  "test/targets/decode/frames.test.ts",
  "test/targets/esp32/windows.test.ts",
  "test/targets/formats/tables.test.ts",
];

const ALL = [
  project("unit", { include: ["test/**/*.test.ts"], globalSetup: "test/helpers/engine.ts" }),
  // These are slow, or need more than Node and a C compiler. Each has a script of its own.
  project("checks", { include: ["test/checks/*.check.ts"] }),
];

export default defineConfig(({ mode }) => ({
  test: {
    // The default leaves one core idle, and most tests only wait for a child process.
    maxWorkers: "100%",
    globalSetup: "test/helpers/build.ts",
    projects: mode === "quick" ? [project("quick", { include: QUICK })] : ALL,
  },
}));

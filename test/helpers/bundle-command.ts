// The tests start the command hundreds of times, and Node takes longer to load its modules
// than most runs take. So they start a bundle of dist/, with V8's code cache. It is still a process
// of its own, with a true exit status and true streams.

import { spawnSync } from "node:child_process";
import { copyFileSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { pathToFileURL } from "node:url";
import { build } from "esbuild";
import { PACKAGE_ROOT } from "../../targets/paths.ts";
import { BUNDLED_BIN } from "./paths.ts";

/** V8 caches only the functions that have run, so these runs take the usual paths. */
const WARM_UP = [
  "encode ostbc.cjs --code g2 --mod qpsk --out tx.cf32",
  "decode tx.cf32 --code g2 --rx 2 --mod qpsk --output symbols --out out.csv",
  "decode in.csv --code g2 --mod qpsk",
  "sim --snr 10 --blocks 10 --threads 1",
];

/** Each module keeps its own URL, by which it finds its worker or its package. */
const keepModuleUrls = {
  name: "keep-module-urls",
  setup({ onLoad }) {
    onLoad({ filter: /dist.(sim|targets).*\.js$/ }, ({ path }) => ({
      contents: readFileSync(path, "utf8").replaceAll(
        "import.meta.url",
        JSON.stringify(pathToFileURL(path)),
      ),
    }));
  },
};

export async function bundleCommand() {
  const folder = dirname(BUNDLED_BIN);
  rmSync(folder, { recursive: true, force: true });
  await build({
    entryPoints: [join(PACKAGE_ROOT, "dist/targets/cli/program.js")],
    outfile: join(folder, "program.cjs"),
    bundle: true,
    platform: "node",
    minifyWhitespace: true,
    // These find files of their own at run time.
    external: ["@babel/core", "esbuild", "serialport", "esptool-js", "canvas"],
    supported: { "dynamic-import": false },
    plugins: [keepModuleUrls],
  });
  copyFileSync(join(PACKAGE_ROOT, "test/helpers/start-bundle.cjs"), BUNDLED_BIN);
  writeFileSync(join(folder, "in.csv"), "h11,h21,y1,y2\n1,0,-1+i,1+i\n");
  const options = { cwd: folder, env: { ...process.env, SAVE_CODE_CACHE: "1" } };
  // A run that fails only leaves the cache smaller; the tests will say what is wrong.
  for (const args of WARM_UP)
    spawnSync(process.execPath, [BUNDLED_BIN, ...args.split(" ")], options);
}

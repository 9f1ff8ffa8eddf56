#!/usr/bin/env node
// Starts the bundle of bundle-command.ts, as targets/cli/main.ts starts the command.

const { existsSync, readFileSync, writeFileSync } = require("node:fs");
const { Script } = require("node:vm");

const filename = `${__dirname}/program.cjs`;
const cache = `${filename}.cache`;
const cachedData = existsSync(cache) ? readFileSync(cache) : undefined;
const source = `(function (module, require) {${readFileSync(filename, "utf8")}\n})`;
const script = new Script(source, { filename, cachedData });
if (process.env.SAVE_CODE_CACHE)
  process.on("exit", () => writeFileSync(cache, script.createCachedData()));

const program = {};
script.runInThisContext()(program, require);

// Node gives this status to a top-level await that never settles.
const unsettled = () => {
  process.exitCode ??= 13;
};
process.on("beforeExit", unsettled);
program.exports.runProgram().then(() => process.off("beforeExit", unsettled));

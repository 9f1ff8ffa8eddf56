import { existsSync, mkdirSync, readdirSync, readFileSync, statSync } from "node:fs";
import { join } from "node:path";
import { type Command, InvalidArgumentError, Option } from "commander";
import { InputError, reasonOf, warn } from "../../errors.ts";
import { formatOfName } from "../../formats/names.ts";
import { openOutput } from "../../formats/output.ts";
import { buildModule, buildScript, GENERATED_MARK } from "../../module/files.ts";
import { isFreeGlobal } from "../../module/script.ts";
import type { Backend } from "../../module/source.ts";
import type { Files } from "../../tools.ts";
import { configurationOf, type ModuleFlags, moduleOptionList } from "../options/module.ts";
import { defineCommand, OPTIONS, option } from "../options/shared.ts";

interface Flags extends ModuleFlags {
  readonly backend: Backend;
  readonly iram?: boolean;
  readonly format: "module" | "script";
  readonly name: string;
  readonly out: string;
}

function identifier(text: string): string {
  if (/^[a-z]\w{0,31}$/i.test(text)) return text;
  throw new InvalidArgumentError(
    "Expected a letter, then up to 31 letters, digits or underscores.",
  );
}

function isGenerated(path: string): boolean {
  const isFile = statSync(path, { throwIfNoEntry: false })?.isFile() ?? false;
  return isFile && readFileSync(path, "utf8").includes(GENERATED_MARK);
}

/** Files of an earlier build are kept, since plain C or an app may still use them. */
function warnOfLeftovers(folder: string, written: readonly string[]): void {
  const stale = readdirSync(folder)
    .filter((name) => /_(kernel|binding)\.[ch]$|^manifest\.json$/.test(name))
    .map((name) => join(folder, name))
    .filter((path) => !written.includes(path) && isGenerated(path));
  if (stale.length === 0) return;
  warn(`left from an earlier build, and no part of this one: ${stale.join(", ")}`);
}

function generate(flags: Flags, command: Command): Promise<Files> {
  const { options, parts } = configurationOf(flags, command);
  const { backend, format, name, iram } = flags;
  if (iram && backend !== "native") {
    throw new InputError(`--iram needs --backend native: ${backend} has no C to place`);
  }
  if (format === "module") return buildModule(options, backend, name, { ...parts, iram });
  if (parts.packets) {
    throw new InputError("--packets needs --format module: the packet receiver has no ES5 form");
  }
  if (backend !== "unrolled") {
    throw new InputError(`--format script needs --backend unrolled, not ${backend}`);
  }
  if (!isFreeGlobal(name)) {
    throw new InputError(`--name ${name} cannot be a script's global: JavaScript uses that name`);
  }
  return buildScript(options, name, parts);
}

async function build(flags: Flags, command: Command): Promise<void> {
  const files = Object.entries(await generate(flags, command));
  const paths = files.map(([name]) => join(flags.out, name));
  const foreign = paths.find((path) => existsSync(path) && !isGenerated(path));
  if (foreign)
    throw new InputError(
      `${foreign} was not written by ostbc build; give --out a folder of its own`,
    );
  const isLikeFile = /^-$|\.(m?js|ts|[ch])$/i.test(flags.out) || formatOfName(flags.out);
  if (isLikeFile && !existsSync(flags.out))
    warn(`--out names a folder, so ${flags.out} becomes one`);
  try {
    mkdirSync(flags.out, { recursive: true });
  } catch (error) {
    throw new InputError(`cannot make the folder ${flags.out}: ${reasonOf(error)}`);
  }
  const outputs = paths.map((path) => openOutput(path));
  await Promise.all(outputs.map((output, at) => output.write(files[at][1])));
  for (const output of outputs) output.commit();
  console.error(`Wrote ${paths.join(", ")}`);
  warnOfLeftovers(flags.out, paths);
}

export const buildCommand = defineCommand(
  "build",
  "write a decoder or a whole link as a module, with its types and a Moddable manifest",
  [
    "--code g2 --rx 1 --mod 16qam --pilots 2 --encoder --out decoder",
    "--code g2 --rx 1 --mod qpsk --packets --sps 4 --backend native --out modem",
    "--code g2 --mod 64qam --channel per-carrier --carriers 52 --decision scaled --out ofdm",
    "--code h3 --rx 2 --mod qpsk --output llr --backend native --out soft",
    "--code g2 --mod qpsk --pilots 2 --format script --name Alamouti --out es5",
  ],
  [
    ...moduleOptionList(true),
    OPTIONS.backend("unrolled"),
    new Option("--iram", "run the native kernels from an ESP32's instruction RAM, not from flash"),
    new Option("--format <format>", "an ES module for Moddable, or an ES5 script for other engines")
      .choices(["module", "script"])
      .default("module"),
    option(
      "--name <name>",
      "the module's name in an app, and the prefix of its C; or the script's global",
      identifier,
      "decoder",
    ),
    new Option("--out <folder>", "where to write").makeOptionMandatory(),
  ],
).action(build);

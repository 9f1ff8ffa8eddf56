// Builds the firmware with the SDK, and sends it to a board.

import { type StdioOptions, spawn } from "node:child_process";
import {
  chmodSync,
  cpSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  rmSync,
  writeFileSync,
} from "node:fs";
import { basename, dirname, join } from "node:path";
import { cacheFolder, PACKAGE_ROOT } from "../paths.ts";
import { invocation, isWindows, writeFiles } from "../tools.ts";
import { type Firmware, writeFirmware } from "./firmware.ts";

export const CHIPS = ["esp32", "esp32s3", "esp32c3", "esp32c6"] as const;
/** The `_cdc` boards use the chip's own USB port. */
export const BOARDS = [...CHIPS, "nodemcu", "esp32s3_cdc", "esp32c3_cdc", "esp32c6_cdc"] as const;
export type Board = (typeof BOARDS)[number];

/** The firmware's manifest and its ESP-IDF settings. A project holds them where a clone does. */
const SETTINGS = "targets/esp32/project";

/**
 * The SDK's deploy asks a script for the port. When UPLOAD_PORT is not a device, as after a loose
 * cable, the SDK's script picks another port and may flash the wrong board. Ours never does.
 */
const PORT_SCRIPT_PATH = "config/idfSerialPort";
const PORT_SCRIPT = `#!/bin/sh
echo "\${UPLOAD_PORT:-/dev/UPLOAD_PORT-is-not-set}"
`;

/** Ninja knows the image only by its timestamp file, and would not remake a deleted image alone. */
const IMAGE = "xs_esp32.bin";
const BUILD_PRODUCTS = [IMAGE, "xs_esp32.elf", ".bin_timestamp"];

type Target = "build" | "deploy";

export interface Project {
  readonly board: Board;
  readonly port: string | undefined;
  readonly manifest: string;
  readonly output: string;
}

/** What a build leaves for the flash. */
export type BuiltParts = Readonly<Record<"bootloader" | "table" | "app", Buffer>>;

export function chipOf(board: Board): string {
  return board === "nodemcu" ? "esp32" : board.replace("_cdc", "");
}

export function platformOf(board: Board): string {
  return board === "esp32" ? board : `esp32/${board}`;
}

/** The SDK's makefiles paste paths and the port into shell commands, with no quotes. */
export function isPlainWord(text: string): boolean {
  return (isWindows() ? /^[\w.\\/][\w@+:~.\\/-]*$/ : /^[\w./][\w@%+=:,./-]*$/).test(text);
}

/** Lays out the firmware in the cache, since the package's own folder is not ours to write in. */
export function prepareProject(firmware: Firmware, board: Board, port?: string): Project {
  const [folder, output] = ["ostbc", "out"].map((name) =>
    join(cacheFolder(), "firmware", board, name),
  );
  if (!isPlainWord(folder)) {
    throw new Error(
      `the SDK's makefiles cannot work in ${folder}; set OSTBC_CACHE to a path without spaces or special characters`,
    );
  }
  const manifest = join(folder, "manifest.json");
  writeFirmware(folder, firmware);
  cpSync(join(PACKAGE_ROOT, SETTINGS), join(folder, SETTINGS), { recursive: true });
  writeFileSync(manifest, `${JSON.stringify({ include: [`./${SETTINGS}/firmware.json`] })}\n`);
  writeFiles(folder, { [PORT_SCRIPT_PATH]: PORT_SCRIPT });
  chmodSync(join(folder, PORT_SCRIPT_PATH), 0o755);
  mkdirSync(output, { recursive: true });
  return { board, port, manifest, output };
}

/** -i, because a release build prints nothing and a debug build prints only to the debugger. */
function mcconfigArguments({ board, manifest, output }: Project, target: Target): string[] {
  return ["-i", "-m", "-p", platformOf(board), "-o", output, "-t", target, manifest];
}

function mcconfigEnvironment({ port, manifest }: Project, target: Target): Record<string, string> {
  // Deploy uses PLATFORM_DIR only to find the port script. The makefile for Windows has no script.
  const usesScript = target === "deploy" && !isWindows();
  return {
    ...(port && { UPLOAD_PORT: port }),
    ...(usesScript && { MAKEFLAGS: `PLATFORM_DIR=${dirname(manifest)}` }),
  };
}

/** As one would type them, into cmd.exe on Windows. Every word is plain, so none needs quotes. */
export function commandLines(project: Project): string[] {
  return (["build", "deploy"] as const).map((target) => {
    const settings = Object.entries(mcconfigEnvironment(project, target)).map(([name, value]) =>
      isWindows() ? `set "${name}=${value}" &&` : `${name}=${value}`,
    );
    return [...settings, "mcconfig", ...mcconfigArguments(project, target)].join(" ");
  });
}

/** Runs the SDK's mcconfig, and returns the reason if it fails. */
function mcconfig(project: Project, target: Target): Promise<string | undefined> {
  const { file, args, ...options } = invocation("mcconfig", mcconfigArguments(project, target));
  const env = { ...process.env, ...mcconfigEnvironment(project, target) };
  // In a folder that holds something named deploy, make would take that target as already made.
  const cwd = dirname(project.manifest);
  const stdio: StdioOptions = ["inherit", 2, 2];
  const child = spawn(file, args, { ...options, cwd, env, stdio });
  process.on("exit", () => child.kill());
  return new Promise((resolve) => {
    child.on("error", ({ message }) => resolve(message));
    child.on("close", (status) => resolve(status === 0 ? undefined : "see the first error above"));
  });
}

function filesNamed(folder: string, wanted: readonly string[]): string[] {
  const names = readdirSync(folder, { recursive: true, encoding: "utf8" });
  return names.filter((name) => wanted.includes(basename(name)));
}

/** The SDK copies what it has built to its bin folder. */
function builtFile({ output }: Project, name: string): string | undefined {
  const path = filesNamed(output, [name]).find((one) => one.startsWith("bin"));
  return path && join(output, path);
}

export async function buildImage(project: Project): Promise<void> {
  // The SDK's makefile ignores a failed ESP-IDF build, and would pass on the last good image.
  for (const path of filesNamed(project.output, BUILD_PRODUCTS)) rmSync(join(project.output, path));
  const failure = await mcconfig(project, "build");
  if (failure)
    throw new Error(`the SDK's build failed, so nothing was saved or flashed: ${failure}`);
  if (!builtFile(project, IMAGE)) {
    throw new Error(
      `the build failed: it made no ${IMAGE}, so nothing was saved or flashed. See the first error above`,
    );
  }
}

export function builtParts(project: Project): BuiltParts {
  const [bootloader, table, app] = ["bootloader.bin", "partition-table.bin", IMAGE].map((name) => {
    const path = builtFile(project, name);
    if (!path) throw new Error(`the build made no ${name}, so no image was saved`);
    return readFileSync(path);
  });
  return { bootloader, table, app };
}

export async function deployImage(project: Project): Promise<void> {
  const failure = await mcconfig(project, "deploy");
  if (!failure) return;
  throw new Error(
    `the SDK's deploy failed: ${failure}. Check that the chip on ${project.port} suits --board ${project.board}, and that no other program has the port open. If it does not answer, hold BOOT, press and release the reset button, and flash again`,
  );
}

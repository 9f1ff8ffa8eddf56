import { spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { text } from "node:stream/consumers";
import { expect, onTestFinished } from "vitest";
import { removeTemporary, scratchFolder, writeFiles } from "../../targets/tools.ts";
import { BIN, BUNDLED_BIN } from "./paths.ts";

export { BIN };

export const STRICT_C = ["-std=c99", "-Wall", "-Wextra", "-pedantic", "-Werror"];
export const SANITISED_C = [
  ...STRICT_C,
  "-fsanitize=undefined,address",
  "-fno-sanitize-recover=all",
];
/** The leak checker needs ptrace, which containers often forbid; and the kernels have no heap. */
export const C_ENVIRONMENT = { ASAN_OPTIONS: "detect_leaks=0" };

const words = (args) => (typeof args === "string" ? args.split(" ") : args);

/** A folder with these files, which lasts as long as the test. */
export function folderWith(files = {}) {
  const folder = scratchFolder();
  onTestFinished(() => removeTemporary(folder));
  writeFiles(folder, files);
  return folder;
}

export function execute(command, args, { env, ...options } = {}) {
  const settings = { maxBuffer: 1 << 28, env: { ...process.env, ...env }, ...options };
  const { status, stdout, stderr, error } = spawnSync(command, words(args), settings);
  if (error && error.code !== "EPIPE") throw error;
  return { status, bytes: stdout, stdout: String(stdout), stderr: String(stderr) };
}

/** Runs a program that must succeed. */
export function succeed(command, args, options) {
  const result = execute(command, args, options);
  expect(result.status, result.stdout.slice(-2000) + result.stderr).toBe(0);
  return result;
}

/** Runs the command, whatever its exit status. */
export const tryOstbc = (args, options) =>
  execute(process.execPath, [BUNDLED_BIN, ...words(args)], options);
export const ostbc = (args, options) =>
  succeed(process.execPath, [BUNDLED_BIN, ...words(args)], options);

/** The message of a run that must fail with this status, and with no stack trace. */
export function refusal(args, options, status = 2) {
  const result = tryOstbc(args, options);
  expect(result.status, result.stderr).toBe(status);
  expect(result.stderr).not.toMatch(/^\s+at /m);
  return result.stderr;
}

export function startOstbc(args, options) {
  const child = spawn(process.execPath, [BUNDLED_BIN, ...words(args)], options);
  const ended = Promise.all([once(child, "close"), text(child.stdout), text(child.stderr)]);
  return {
    child,
    result: ended.then(([[status], stdout, stderr]) => ({ status, stdout, stderr })),
  };
}

export function csvRows(csv) {
  const lines = csv.trim().split("\n").slice(1);
  return lines.map((line) => line.split(",").map(Number));
}

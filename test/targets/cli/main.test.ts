import { join } from "node:path";
import { expect, test } from "vitest";
import { PACKAGE_ROOT, VERSION } from "../../../targets/paths.ts";
import { BIN, execute, folderWith, ostbc, refusal, succeed } from "../../helpers/cli.ts";

test("OSTBC_DEBUG=1 adds the stack trace to the message, and keeps the exit status", () => {
  const [args, cwd] = ["decode missing.csv --code g2 --mod qpsk", folderWith()];
  const message = refusal(args, { cwd, env: { OSTBC_DEBUG: "0" } });
  const { status, stderr } = execute(BIN, args, { cwd, env: { OSTBC_DEBUG: "1" } });
  expect(status).toBe(2);
  expect(stderr.slice(0, message.length)).toBe(message);
  expect(stderr).toMatch(/^\s+at .*targets.*\.js:\d+/m);
  expect(ostbc("--help").stdout).toContain("OSTBC_DEBUG=1");
});

test("a link to the command's old path still runs it", () => {
  const old = join(PACKAGE_ROOT, "dist/targets/node/main.js");
  expect(succeed(old, "--version").stdout).toBe(`${VERSION}\n`);
});

test("a word that names no subcommand is refused, and `help` finds every subcommand", () => {
  expect(refusal("decod")).toContain("Did you mean decode?");
  expect(refusal("constructor")).toContain("unknown command");
  expect(ostbc("help sim").stdout).toBe(ostbc("sim --help").stdout);
});

// build, and the options that it shares with other commands.

import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { createDecoder } from "../../../src/index.ts";
import { SELF_TEST_BLOCKS, selfTestChecksum } from "../../../targets/esp32/device/self-test.ts";
import { folderWith, ostbc, refusal } from "../../helpers/cli.ts";

test.each(["unrolled", "portable"])(
  "a built %s module stands alone, and equals the library",
  async (backend) => {
    const cwd = folderWith();
    const code = "s1*/√2, s2*/√2\n-s2/√2, s1/√2";
    ostbc(
      [
        "build",
        "--code",
        code,
        ..."--rx 3 --mod 64qam --output llr --out a/b --backend".split(" "),
        backend,
      ],
      { cwd },
    );
    expect(readdirSync(join(cwd, "a/b"))).toEqual(["decoder.d.ts", "decoder.js", "manifest.json"]);
    const source = readFileSync(join(cwd, "a/b/decoder.js"), "utf8");
    expect(source).toContain("// ostbc build --code 's1*/√2, s2*/√2; -s2/√2, s1/√2' --rx 3");
    expect(source).not.toMatch(/^import |\beval\b|new Function/m);
    const built = await import(join(cwd, "a/b/decoder.js"));
    const buffers = { maxBlocks: SELF_TEST_BLOCKS };
    const own = createDecoder({ code, rx: 3, modulation: "64qam", output: "llr", ...buffers });
    expect(selfTestChecksum(built.createDecoder(buffers))).toBe(selfTestChecksum(own));
  },
);

test("build replaces its own files, and no others", () => {
  const cwd = folderWith({ "app/manifest.json": "{}" });
  const build = "build --code g2 --mod qpsk --out";
  ostbc(`${build} mine`, { cwd });
  ostbc(`${build} mine --backend native --name fast`, { cwd });
  expect(JSON.parse(readFileSync(join(cwd, "mine/manifest.json"), "utf8"))).toMatchObject({
    modules: { fast: "./decoder", "*": ["./fast_kernel", "./fast_binding"] },
    preload: ["fast"],
  });
  expect(refusal(`${build} app`, { cwd })).toContain(
    "app/manifest.json was not written by ostbc build",
  );
  expect(readdirSync(join(cwd, "app"))).toEqual(["manifest.json"]);
  expect(refusal(`${build} x --name a;b`, { cwd })).toContain("letters, digits or underscores");
});

test("the banner's command builds the same module, and C that is left over draws a warning", () => {
  const cwd = folderWith();
  const flags =
    "--channel per-carrier --carriers 3 --decision scaled --pilots 3 --encoder --amplitude 900";
  const read = (path) => readFileSync(join(cwd, path), "utf8");
  ostbc(`build --code g3 --mod 64qam ${flags} --out a`, { cwd });
  const [, command] = read("a/decoder.js").match(/^\/\/ ostbc (.*)/m);
  const native = command.replace("--backend unrolled", "--backend native");
  expect(ostbc(`${native} --out b`, { cwd }).stderr).not.toContain("warning");
  expect(ostbc(`${command} --out b`, { cwd }).stderr).toMatch(/ostbc: warning: .*decoder_kernel.c/);
  expect(read("b/decoder.js")).toBe(read("a/decoder.js"));
  expect(read("a/decoder.d.ts").match(/(?<=^export function create)\w+/gm)).toEqual([
    "Decoder",
    "Estimator",
    "Receiver",
    "Encoder",
  ]);
});

test.each([
  ["build --out x --amplitude 100", "--amplitude needs --encoder"],
  ["build --out x --backend portable --encoder --amplitude 32767", "amplitude must be"],
  ["build --out x --carriers 4", "need each other"],
  ["flash --board esp32 --dry-run --channel per-carrier", "need each other"],
  ["build --out x --decision scaled --output symbols", "symbols need the division"],
  ["build --out x --decision scaled --newton-steps 1", "--newton-steps has no effect"],
  ["sim --decision newton,scaled --newton-steps 1", "--newton-steps has no effect"],
])("%s is refused", (command, message) => {
  const cwd = folderWith();
  expect(refusal(`${command} --code g2 --mod 16qam`, { cwd })).toContain(message);
  expect(readdirSync(cwd)).toEqual([]);
});

test("sim gives a curve for each decision, and names it only when asked", () => {
  const run = (flags) =>
    JSON.parse(ostbc(`sim --snr 12 --blocks 20000 --threads 1 --json${flags}`).stdout).points;
  const [[plain], [newton, scaled]] = [run(""), run(" --decision newton,scaled")];
  expect(plain).not.toHaveProperty("decision");
  expect(newton).toEqual({ ...plain, decision: "newton" });
  expect(scaled).toMatchObject({ decision: "scaled", floatErrors: plain.floatErrors });
  expect(scaled.differingBits).toBeLessThan(plain.floatErrors / 100);
});

// The estimator, the receiver and the encoder of a built module, in the real XS.

import { readFileSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { expect, test } from "vitest";
import { PARTS } from "../../../targets/esp32/device/records.ts";
import { selfTestBlocks } from "../../../targets/esp32/device/self-test.ts";
import { expectedChecksum } from "../../../targets/esp32/expected.ts";
import { BACKENDS } from "../../../targets/module/source.ts";
import { PACKAGE_ROOT } from "../../../targets/paths.ts";
import { runXs } from "../../../targets/xs/run.ts";
import { folderWith, ostbc } from "../../helpers/cli.ts";
import { anyOptions, G8 } from "../../helpers/signals.ts";
import { anyParts, runEach } from "../../helpers/xs.ts";

const G2 = { code: "g2", rx: 1, modulation: "16qam" };
const LINK = { pilotBlocks: 2, encoder: true };

async function expectChecksumsOfNode(subjects) {
  const linkParts = PARTS.filter((part) => part !== "packetReceiver");
  const testsOf = ({ options, parts }) => linkParts.map((part) => ({ options, part, ...parts }));
  const script = (subject) =>
    testsOf(subject)
      .map((tested) => `shared.createPart(link, "${tested.part}", ${selfTestBlocks(tested)})`)
      .map((make, at) => `const part${at} = ${make}; trace(shared.checksumOf(part${at}) + "\\n");`)
      .join("\n");
  const lines = await runEach(subjects, 'export * from "./targets/esp32/device/parts.ts";', script);
  expect(lines).toEqual(subjects.flatMap(testsOf).map(expectedChecksum));
}

test.each(BACKENDS)("%s: each part equals Node, bit for bit", async (backend) => {
  const subjects = fc.record({
    options: anyOptions,
    parts: anyParts,
    backend: fc.constant(backend),
  });
  await expectChecksumsOfNode(fc.sample(subjects, { numRuns: 6, seed: BACKENDS.indexOf(backend) }));
});

test("the parts of the largest code fit the stack", { tags: ["slow"] }, async () => {
  const options = { code: G8, rx: 8, modulation: "256qam", output: "llr" };
  const parts = { pilotBlocks: 3, encoder: true };
  await expectChecksumsOfNode(
    ["portable", "unrolled"].map((backend) => ({ options, parts, backend })),
  );
});

test.each(BACKENDS)(
  "%s: the example app takes its message from bits to samples to bits",
  async (backend) => {
    const cwd = folderWith();
    ostbc(`build --code g2 --mod 16qam --pilots 2 --encoder --backend ${backend} --out .`, { cwd });
    const read = (name) => readFileSync(join(cwd, name), "utf8");
    const main = readFileSync(join(PACKAGE_ROOT, "examples/app/main.js"), "utf8");
    const names = backend === "native" ? ["kernel.h", "kernel.c", "binding.c"] : [];
    const cFiles = Object.fromEntries(
      names.map((name) => [`decoder_${name}`, read(`decoder_${name}`)]),
    );
    const modules = { main, decoder: read("decoder.js") };
    expect(await runXs({ machine: "desktop", modules, cFiles })).toBe('decoded "OK", 0 erased\n');
  },
);

const ATTEMPT = `export function attempt(work) {
  try { trace(work() + "\\n"); } catch (error) { trace(error.message + "\\n"); }
}`;

test("all back ends refuse wrong options and counts in the same words", async () => {
  const cases = {
    "link.createEstimator({ pilotBlocks: 3 })":
      "createEstimator takes no options, but was given pilotBlocks",
    "link.createReceiver({ maxBlocks: 4, rx: 2 })": `an option's name must be one of maxBlocks, noiseVariance, noiseFrames, not "rx"`,
    "link.createEncoder({ maxBlocks: 4, amplitude: 9 })": `an option's name must be one of maxBlocks, not "amplitude"`,
    "link.createReceiver({ maxBlocks: 4 }).receive(5)":
      "blocks must be an integer from 0 to 4, not 5",
    "link.createReceiver({ maxBlocks: 4 }).receive(0)": "0",
    "link.createEncoder({ maxBlocks: 4 }).encode(-1)":
      "blocks must be an integer from 0 to 4, not -1",
    "link.createEncoder({ maxBlocks: 4 }).encode(4)": "undefined",
    "link.createEncoder({ maxBlocks: 99 }).encodePilots(65)":
      "blocks must be an integer from 0 to 64, not 65",
  };
  const script = () =>
    Object.keys(cases)
      .map((code) => `shared.attempt(() => ${code});`)
      .join("");
  const subjects = BACKENDS.map((backend) => ({ options: G2, parts: LINK, backend }));
  expect(await runEach(subjects, ATTEMPT, script)).toEqual(
    BACKENDS.flatMap(() => Object.values(cases)),
  );
});

test("the native binding checks the size of every buffer", async () => {
  const entries = {
    decode: { h: 24, y: 16, out: 2 },
    estimate: { y: 16, h: 8 },
    receive: { y: 32, h: 8, out: 2, noise: 8 },
    encode: { bits: 2, out: 32 },
    encode_pilots: { out: 32 },
  };
  const cases = Object.entries(entries).flatMap(([entry, sizes]) =>
    [undefined, ...Object.keys(sizes)].map((short) => {
      const buffers = Object.entries(sizes).map(
        ([name, size]) => `new ArrayBuffer(${size - (name === short)})`,
      );
      const code = `shared.attempt(() => (native("xs_decoder0_${entry}")(${entry === "estimate" ? "" : "2, undefined, "}${buffers})(2), "fits"));`;
      return { code, answer: short ? `${short} is too short` : "fits" };
    }),
  );
  const options = { ...G2, channel: "per-carrier", carriers: 3 };
  const script = () => cases.map(({ code }) => code).join("\n");
  const lines = await runEach([{ options, parts: LINK, backend: "native" }], ATTEMPT, script);
  expect(lines).toEqual(cases.map(({ answer }) => answer));
});

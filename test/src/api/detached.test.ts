import { expect, test } from "vitest";
import * as codegen from "../../../src/codegen/index.ts";
import * as library from "../../../src/index.ts";
import { runEach } from "../../helpers/xs.ts";

const CREATORS = { ...library, ...codegen };
const LINK = { code: "g2", modulation: "qpsk" };
const OPTIONS = {
  Decoder: { ...LINK, rx: 1, maxBlocks: 2 },
  Estimator: { code: "g2", rx: 1, pilotBlocks: 2 },
  Receiver: { ...LINK, rx: 1, pilotBlocks: 2, maxBlocks: 2 },
  Encoder: { ...LINK, maxBlocks: 2 },
};
const CASES = [
  ["Decoder", "decode", ["h", "y", "out"]],
  ["Estimator", "estimate", ["h", "y"]],
  ["Receiver", "receive", ["h", "y", "out"]],
  ["Encoder", "encode", ["bits", "out"]],
  ["Encoder", "encodePilots", ["out"]],
].flatMap(([part, call, buffers]) => buffers.map((buffer) => [part, call, buffer]));

const message = (buffer) =>
  `the buffer of ${buffer} is detached; copy it with slice() before a transfer`;

test.each(CASES)("%s.%s names a detached %s", (part, call, buffer) => {
  for (const create of [CREATORS[`create${part}`], CREATORS[`createUnrolled${part}`]]) {
    const made = create(OPTIONS[part]);
    structuredClone(made[buffer].buffer, { transfer: [made[buffer].buffer] });
    expect(() => made[call](2)).toThrow(new library.ConfigError(message(buffer)));
  }
});

test("so does every part of a built module in XS", async () => {
  const parts = { pilotBlocks: 2, encoder: true };
  const subjects = ["portable", "unrolled", "native"].map((backend) => ({
    options: { ...LINK, rx: 1 },
    backend,
    parts,
  }));
  const script = `for (const [part, call, buffer] of ${JSON.stringify(CASES)}) {
    const made = link["create" + part](part === "Estimator" ? undefined : { maxBlocks: 2 });
    made[buffer].buffer.transfer();
    try { made[call](2); trace("returned\\n"); } catch (error) { trace(error.message + "\\n"); }
  }`;
  const expected = subjects.flatMap(() => CASES.map(([, , buffer]) => message(buffer)));
  expect(await runEach(subjects, "export {};", () => script)).toEqual(expected);
});

import { runInNewContext } from "node:vm";
import { expect, test } from "vitest";
import { generateC, generateJavaScript } from "../../../src/codegen/index.ts";
import { ConfigError } from "../../../src/index.ts";
import { buildScript } from "../../../targets/module/files.ts";
import { runEach } from "../../helpers/xs.ts";

const G2 = { code: "g2", rx: 1, modulation: "16qam" };
const PARTS = { pilotBlocks: 2, encoder: true };
const DEFAULTS = {
  labels: "3gpp",
  channel: "per-frame",
  output: "bits",
  decision: "newton",
  newtonSteps: 2,
};
const CASES = [
  [{ ...G2, ...DEFAULTS, noiseVariance: 3 }, /^accepted$/],
  [
    { code: " Alamouti", pilotBlocks: 2, amplitude: 4096, labels: null, carriers: null },
    /^accepted$/,
  ],
  [{ noiseVarience: 5 }, /^RangeError: an option's name must be one of .*, not "noiseVarience"$/],
  [
    { modulation: "qpsk" },
    /^RangeError: this module was built with modulation "16qam", not "qpsk"$/,
  ],
  [{ rx: 2 }, /built with rx 1, not 2$/],
  [{ code: "wifi" }, /built with code "g2", not "wifi"$/],
  [{ decision: "scaled" }, /built with decision "newton", not "scaled"$/],
  [{ carriers: 4 }, /not "carriers"$/],
];
const attempts = (cases) => `${JSON.stringify(cases.map(([options]) => options))}.map((options) => {
  try { link.createDecoder({ maxBlocks: 1, ...options }); return "accepted"; }
  catch (error) { return error.name + ": " + error.message; }
})`;
const answers = (cases) => cases.map(([, answer]) => expect.stringMatching(answer));

test("a built decoder takes the options that agree with it, and no others", async () => {
  const subjects = ["portable", "unrolled", "native"].map((backend) => ({
    options: G2,
    backend,
    parts: PARTS,
  }));
  const lines = await runEach(
    subjects,
    "export {};",
    () => `for (const line of ${attempts(CASES)}) trace(line + "\\n");`,
  );
  expect(lines).toEqual(subjects.flatMap(() => answers(CASES)));
});

const MATRIX = "[s1, s2\n -conj(s2), conj(s1)]";
const MATRIX_CASES = [
  [{ code: MATRIX }, /^accepted$/],
  [{ code: "s1 s2; -conj(s2) conj(s1)" }, /^accepted$/],
  [{ code: "g2" }, /^accepted$/],
  [{ code: "s1, -s2*; s2, s1*" }, /built with code/],
];

test.each([
  ["g2", CASES],
  [MATRIX, MATRIX_CASES],
])("so does a script for %j", async (code, cases) => {
  const { "decoder.js": script } = await buildScript({ ...G2, code }, "link", PARTS);
  expect([...runInNewContext(`${script};${attempts(cases)}`)]).toEqual(answers(cases));
});

test.each(["my-decoder", "2x1", "", "a\n", undefined])("generateC refuses the name %j", (name) => {
  expect(() => generateC(G2, name)).toThrow(ConfigError);
});

test("generateJavaScript refuses a name that is no identifier", () => {
  expect(() => generateJavaScript(G2, "my-kernel")).toThrow(ConfigError);
  expect(generateJavaScript(G2, "$kernel")).toContain("function $kernel(");
});

// Matrices as they are typed in MATLAB, Python and LaTeX.

import fc from "fast-check";
import { expect, test } from "vitest";
import * as library from "../../../src/index.ts";
import { plainMatrix } from "../../../src/signal/text/dialects.ts";
import { bundleForXs } from "../../../targets/module/bundle.ts";
import { runXs } from "../../../targets/xs/run.ts";
import { ostbc } from "../../helpers/cli.ts";
import { decoderChecksum } from "../../helpers/golden.ts";
import { CUSTOM_CODES } from "../../helpers/signals.ts";
import { SPELLINGS } from "../../helpers/spellings.ts";

const { ConfigError, createDecoder, resolveCode } = library;
const numbersOf = (text) =>
  resolveCode(text).dispersion.map((matrix) => [...matrix].map((x) => +x.toFixed(12) + 0));

test.each(SPELLINGS)("spelling %# and its name are the code that was meant", (text, meant) => {
  expect(numbersOf(text)).toEqual(numbersOf(meant));
  const { name } = resolveCode(text);
  expect(numbersOf(name)).toEqual(numbersOf(meant));
  expect(resolveCode(name).name).toBe(name);
});

test("snapped decimals decode as the exact matrix does, bit for bit", () => {
  const [text] = SPELLINGS.find(([typed]) => typed.includes("0.707*"));
  expect(decoderChecksum(createDecoder, text)).toBe(decoderChecksum(createDecoder, "h3"));
});

test("a matrix that is orthogonal as typed keeps its text and its decimals", () => {
  for (const text of [...CUSTOM_CODES, "S(1) 2.*s_2/2; -s2* s1***"]) {
    expect(plainMatrix(text)).toBe(text);
  }
  expect(resolveCode("[s1 s2; -s2* s1*]*0.707").gain).toBe(0.499849);
});

test.each([
  ["s1 -s2* s3* 0; s2 s1* 0 s3*; s3 0 -s1* -s2*", "Its transpose is orthogonal"],
  ["s1 s2 s3 s4; -s2 s1 -s4 s3; -s3 s4 s1 -s2; -s4 -s3 s2 s1", "It is a real design"],
  ["s1 -s2 -s3 -s4; s2 s1 s4 -s3; s3 -s4 s1 s2", "Its transpose is a real design"],
  ["0.58s1 s2/√3; -s2*/√3 0.58s1*", "It nearly is: write rounded numbers exactly"],
  ["s1 s2; s2* s1*", /other than zero$/],
  ["x1 y2; -y2* x1*", "share one letter, but this has x and y"],
  ["[[x0, x1], [x0]].T", "row 2 of the code matrix has 1 entries"],
  ["x0; x8", /s1 to s8, not "s9"\nIt was read as: s1; s9$/],
  ["x_1 & x_2 \\\\ -\\hat{x_2} & x_1^*", /LaTeX command "\\hat"/],
  ["x1*[x1 x2; -x2* x1*]", "cannot be multiplied"],
  ["g2,g3", /code must be one of .*"g2,g3"/],
])("%j is refused with its reason", (text, message) => {
  expect(() => resolveCode(text)).toThrow(message);
});

test("any mixture of the dialects gives a code or a ConfigError", () => {
  const words = String.raw`x0 x_{1} x[1] ^* ' .T .' [ ] [[ ]] , ; & \\ \frac{ { } }{ \sqrt 2 0 * - = ( ) np.array( \begin{bmatrix} \end{bmatrix}`;
  const texts = fc.string({ unit: fc.constantFrom(...words.split(" "), " ", "\n"), maxLength: 10 });
  const property = fc.property(texts, (text) => {
    try {
      return resolveCode(text).gain > 0;
    } catch (error) {
      return error instanceof ConfigError;
    }
  });
  fc.assert(property, { numRuns: 5000, seed: 1 });
});

test("XS reads every spelling as Node does, within its stack", async () => {
  const texts = [...SPELLINGS.map(([text]) => text), "x1 x2; -x2 x1", "x0; x8"];
  const program = `for (const code of ${JSON.stringify(texts)}) {
    try {
      lib.createDecoder({ code, rx: 1, modulation: "qpsk", maxBlocks: 1 });
      trace(lib.resolveCode(code).name + "\\n");
    } catch (error) {
      trace(error.message + "\\n");
    }
  }`;
  let expected = "";
  new Function("lib", "trace", program)(library, (line) => {
    expected += line;
  });
  const lib = await bundleForXs('export * from "./src/index.ts";');
  const main = `import * as lib from "lib"; ${program}`;
  expect(await runXs({ machine: "desktop", modules: { lib, main } })).toBe(expected);
});

test("sim splits names at their commas, and never a matrix", () => {
  const matrices = SPELLINGS.slice(0, -1).map(([text]) => text);
  const codes = ["g2,h3", ...matrices].flatMap((code) => ["--code", code]);
  const { stdout } = ostbc([
    "sim",
    ...codes,
    ..."--snr 9 --blocks 9 --threads 1 --json".split(" "),
  ]);
  expect(JSON.parse(stdout).curves.map((curve) => curve.code)).toEqual(
    ["g2", "h3", ...matrices].map((code) => resolveCode(code).name),
  );
});

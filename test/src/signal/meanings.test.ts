// Matrix text means what it means in MATLAB, NumPy and print, or it is refused.

import { expect, test } from "vitest";
import * as library from "../../../src/index.ts";
import { bundleForXs } from "../../../targets/module/bundle.ts";
import { runXs } from "../../../targets/xs/run.ts";

const { raw } = String;
const { resolveCode } = library;
const numbersOf = (text) =>
  resolveCode(text).dispersion.map((matrix) => [...matrix].map((x) => +x.toFixed(12) + 0));

const G = "[s1 s2; -s2* s1*]";
const CONJUGATED = "s1* s2*; -s2 s1";
const HERMITIAN = "s1* -s2; s2* s1";
const OVER_J = "-j*s1, -j*s2; j*s2*, -j*s1*";
const BODY = raw`x_1 & x_2 \\ -x_2^* & x_1^*`;
const TEX = raw`\begin{bmatrix} ${BODY} \end{bmatrix}`;

const MEANINGS = [
  ["s1/1j, s2; -conj(s2), conj(s1/1j)", "-j*s1, s2; -s2*, j*s1*"],
  [`${G}/1i`, OVER_J],
  [`2/2.0j*${G}`, OVER_J],
  ["1/2s1 √4js2/4; j/2*s2* 1/2(s1*)", "[s1 j*s2; j*s2* s1*]/2"],
  ["np.array([[s1, s2], [-s2.conj(), s1.conj()]]).conj()", CONJUGATED],
  ["np.conj(np.array([[s1, s2], [-s2.conj(), s1.conj()]])).T", HERMITIAN],
  [`${G}^*`, CONJUGATED],
  [`${G}^H`, HERMITIAN],
  [`1*${G} '`, HERMITIAN],
  [`(1*${G})'`, HERMITIAN],
  [`conj(j*${G})`, "-j*s1*, -j*s2*; j*s2, -j*s1"],
  [`j*(${G}/1j).T`, "lte"],
  [`${TEX}^{*}.`, CONJUGATED],
  [raw`\overline{${TEX}}`, CONJUGATED],
  [raw`\left[${TEX}\right]^{\mathsf{H}}`, HERMITIAN],
  [raw`{\displaystyle G = \frac{1}{2}{${TEX}}.}`, `${G}/2`],
  ...[
    `G(s1, s2) = ${G}`,
    `X = G_2 := ${G}`,
    raw`\[ {\cal G}_c^2(\mathbf{x}) \triangleq ${TEX}\,, \]`,
    raw`\begin{align*} \mathbf{G}_{\text{A}} &= ${TEX} \label{eq:a=b} \nonumber \end{align*}`,
    raw`\( \left[ {\begin{array}{*{20}{c}} ${BODY} \end{array}} \right] \)`,
    raw`\Bigl( \begin{array}{@{}r|r@{}} \phantom{-}${BODY} \end{array} \Bigr)`,
    raw`\begin{bmatrix*}[r] ${BODY} \end{bmatrix*}`,
  ].map((text) => [text, "g2"]),
];
const LEFT_SIDES = raw`G^T G^* G' G.T G^{-1} 2*G 2G -G jG G/2 conj(G) \bar{G} a\mathbf{G} G(s2,s1) G(s1*,s2*)`;
const REFUSALS = [
  ...LEFT_SIDES.split(" ").map((left) => [`${left} = ${G}`, `"${left}", is not a plain name`]),
  ["s1/2√2", "add parentheses"],
  ["1/2js1", "add parentheses"],
  [`1+2*${G}`, "adds to it"],
  [`2*${G}-1`, "adds to it"],
  [`${G}/2 + 1`, "adds to it"],
  [`real(2*${G})`, '"real" cannot be applied'],
  ["[[s1; -s2'] [s2; s1']]", "side by side"],
  [raw`\rightarrow ${TEX}`, raw`"\rightarrow"`],
  [raw`\begin{array}{c@{-}c} ${BODY} \end{array}`, raw`"\begin{array}"`],
];

test.each(MEANINGS)("%s is %s, and so is its name", (text, meant) => {
  expect(numbersOf(text)).toEqual(numbersOf(meant));
  expect(numbersOf(resolveCode(text).name)).toEqual(numbersOf(meant));
});

test.each(REFUSALS)("%s is refused", (text, message) => {
  expect(() => resolveCode(text)).toThrow(message);
});

test("XS reads and refuses them as Node does, within its stack", async () => {
  const texts = [...MEANINGS, ...REFUSALS].map(([text]) => text);
  const program = `for (const code of ${JSON.stringify(texts)}) {
    try {
      lib.createDecoder({ code, rx: 1, modulation: "qpsk", maxBlocks: 1 });
      trace(lib.resolveCode(code).name + "\\n");
    } catch (error) {
      trace(error.message + "\\n");
    }
  }`;
  const lines = [];
  new Function("lib", "trace", program)(library, (line) => lines.push(line));
  const lib = await bundleForXs('export * from "./src/index.ts";');
  const main = `import * as lib from "lib"; ${program}`;
  expect(await runXs({ machine: "desktop", modules: { lib, main } })).toBe(lines.join(""));
});

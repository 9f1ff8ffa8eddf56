import fc from "fast-check";
import { expect, test } from "vitest";
import { ConfigError, resolveCode } from "../../../src/index.ts";
import { parseMatrix } from "../../../src/signal/text/parser.ts";
import { CUSTOM_CODES, G8 } from "../../helpers/signals.ts";

const numbersOf = (text) =>
  resolveCode(text).dispersion.map((matrix) => [...matrix].map((x) => +x.toFixed(12) + 0));

test.each([
  ["g2", 2, 2, 2, 1],
  ["Alamouti", 2, 2, 2, 1],
  ["g3", 3, 4, 8, 2],
  ["g4", 4, 4, 8, 2],
  ["h3", 3, 3, 4, 1],
  ["h4", 4, 3, 4, 1],
  ["wifi", 2, 2, 2, 1],
  ["matlab3", 3, 3, 4, 1],
  [G8, 8, 8, 16, 2],
])("N, K, T and c of code %#", (name, tx, symbols, slots, gain) => {
  expect(resolveCode(name)).toMatchObject({ tx, symbols, slots, gain });
});

test.each([
  "s1,s2;-s2*,s1*",
  "[s1 s2; -conj(s2) conj(s1)]",
  "[ S1 , S2 \n -S2' , S1' ];",
  "[s(1) s(2);\r\n -conj(s(2)) conj(s(1))]",
  "s_1, s_2; −s_2*, s_1*",
  "real(s1) + j*imag(s1), (s2 + s2)/2; j*j*s2*, √2*s1*/sqrt(2)",
  "[2s1 2*s2; -2*s2* s1* * 2]/2",
  "[s1 s2; 0 - s2* (s1)*]",
  "s1 + ((s2 - s2)*), s2; 1*-s2*, 0*s2 + s1*",
])("%j is Alamouti's code", (text) => {
  expect(numbersOf(text)).toEqual(numbersOf("g2"));
});

test.each([
  ["s1, s2; s2*, s1*", /not orthogonal: columns 1 and 2/],
  ["s1, s2, s3; -s2*, s1*, 0; s3*, 0, -s1*; 0, s3*, s2*", /not orthogonal: columns 2 and 3/],
  ["s1, 2s2; -s2*, 2s1*", /not orthogonal: columns 1 and 2 .* energies/],
  ["s1, s3; -s3*, s1*", /not orthogonal: column 1/],
  ["s1, s2; s1", /row 2 .* 1 entries, but row 1 has 2/],
  ["s1, s2; -s2*, s1* +", /character 20: expected a symbol/],
  ["s1*s2", /cannot be multiplied/],
  ["s1 + 1", /no constant term/],
  ["s1/0", /other than zero/],
  ["s9", /s1 to s8/],
  ["1e999*s1", /too large|cannot be multiplied/],
  ["100*s1", /c = 10000/],
  ["[]", /rows .* from 1 to 16, not 0/],
  ["s1;".repeat(17), /rows .* from 1 to 16, not 17/],
  [Array(9).fill("s1").join(), /columns .* from 1 to 8, not 9/],
  [`${"(".repeat(17)}s1${")".repeat(17)}`, /nested 16 deep/],
  [`s1${"+0".repeat(1e6)}`, /4096 characters/],
  ["s1, process.exit(1)", /character 5/],
  ["g5", /one of g2, g3, g4, h3, h4, lte, matlab3, siso, alamouti, wifi.*"g5"/],
  ["constructor", /one of g2/],
])("matrix %# is refused", (text, message) => {
  expect(() => resolveCode(text)).toThrow(message);
});

test("a code's name describes the same code", () => {
  for (const text of [...CUSTOM_CODES, "[\n s1 s2 ;\n\n -s2* s1*\n]\n"]) {
    const { name } = resolveCode(text);
    expect(name).not.toContain("\n");
    expect(numbersOf(name)).toEqual(numbersOf(text));
  }
});

const SYMBOLS = [
  [0.3, -1.1],
  [-0.7, 0.2],
  [1.9, 0.6],
];
const unary = (text, change) => (inner) => ({
  text: text(inner.text),
  value: change(...inner.value),
});
const WRAPPERS = [
  unary(
    (x) => `-(${x})`,
    (re, im) => [-re, -im],
  ),
  unary(
    (x) => `(${x})*`,
    (re, im) => [re, -im],
  ),
  unary(
    (x) => `conj( ${x} )`,
    (re, im) => [re, -im],
  ),
  unary(
    (x) => `j*(${x})`,
    (re, im) => [-im, re],
  ),
  unary(
    (x) => `(${x})/2`,
    (re, im) => [re / 2, im / 2],
  ),
  unary(
    (x) => `(${x})/sqrt(2)`,
    (re, im) => [re / Math.SQRT2, im / Math.SQRT2],
  ),
  unary(
    (x) => `(${x})/√2`,
    (re, im) => [re / Math.SQRT2, im / Math.SQRT2],
  ),
];
const { entry } = fc.letrec((tie) => ({
  entry: fc.oneof(
    { maxDepth: 4 },
    fc.nat(2).map((at) => ({ text: `s${at + 1}`, value: SYMBOLS[at] })),
    fc.tuple(fc.constantFrom(...WRAPPERS), tie("entry")).map(([wrap, inner]) => wrap(inner)),
    fc.tuple(tie("entry"), fc.constantFrom("+", " - ", "-"), tie("entry")).map(([a, sign, b]) => ({
      text: `${a.text}${sign}(${b.text})`,
      value: a.value.map((part, at) => part + (sign === "+" ? 1 : -1) * b.value[at]),
    })),
  ),
}));

test("any entry has the value that its expression has", () => {
  const property = fc.property(entry, entry, fc.constantFrom(",", " , "), (a, b, gap) => {
    const [row] = parseMatrix(`[${a.text}${gap}${b.text}]`);
    [a, b].forEach(({ value }, column) => {
      value.forEach((part, rail) => {
        const parsed = SYMBOLS.flat().reduce(
          (sum, x, axis) => sum + x * row[column][2 * axis + rail],
          0,
        );
        expect(parsed).toBeCloseTo(part, 10);
      });
    });
  });
  fc.assert(property, { numRuns: 500 });
});

test("any text gives a code or a ConfigError", () => {
  const pieces = fc.constantFrom(
    ..."s1 s2 s0 * ' , ; ( ) [ ] + - / 0 2 .5 1e308 j √ sqrt( conj( $".split(" "),
    " ",
    "\n",
  );
  const texts = fc.oneof(fc.string({ unit: pieces, maxLength: 14 }), fc.string({ unit: "binary" }));
  const property = fc.property(texts, (text) => {
    let outcome = false;
    try {
      outcome = resolveCode(text).gain > 0;
    } catch (error) {
      outcome = error instanceof ConfigError;
    }
    expect(outcome).toBe(true);
  });
  fc.assert(property, { numRuns: 5000 });
});

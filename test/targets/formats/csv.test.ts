import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { resolveCode } from "../../../src/index.ts";
import { blockSchema } from "../../../targets/formats/csv/columns.ts";
import { parseComplex } from "../../../targets/formats/csv/numbers.ts";
import { openTable } from "../../../targets/formats/csv/reader.ts";
import { BIN, csvRows, execute, folderWith, ostbc, refusal } from "../../helpers/cli.ts";
import { G8 } from "../../helpers/signals.ts";

const HEADER = "h11_re,h11_im,h21_re,h21_im,y1_re,y1_im,y2_re,y2_im";
const ROWS = [
  [0.5, -1.2, 0.25, 0, 1, -0.125, 0.75, 2],
  [-3, 0.001, 7, -0.5, 0, 1.5, -2.25, 4],
];
const LINES = [HEADER, ...ROWS.map(String)];
const CLEAN = `${LINES.join("\n")}\n`;
const DECODE = "decode - --code g2 --mod 16qam";

/** The values read, with the file arriving in chunks of this size. */
async function read(file, chunkSize = 65536, code = "g2") {
  const bytes = Buffer.from(file);
  async function* chunks() {
    for (let at = 0; at < bytes.length; at += chunkSize) yield bytes.subarray(at, at + chunkSize);
  }
  const { batches } = await openTable(
    { name: "f.csv", chunks: chunks() },
    blockSchema(resolveCode(code)),
  );
  const values = [];
  for await (const batch of batches) values.push(...batch.values);
  return values;
}

const eachLine = (change) => LINES.map(change).join("\n");
const complexRows = (cell) =>
  ROWS.map((row) => [0, 2, 4, 6].map((at) => cell(row[at], row[at + 1])));
const signed = (value) => (value < 0 ? value : `+${value}`);

test.each(
  Object.entries({
    "a byte-order mark": `\ufeff${CLEAN}`,
    "UTF-16": Buffer.from(`\ufeff${CLEAN}`, "utf16le"),
    "big-endian UTF-16": Buffer.from(`\ufeff${CLEAN}`, "utf16le").swap16(),
    "UTF-16 with no mark": Buffer.from(CLEAN, "utf16le"),
    CRLF: CLEAN.replaceAll("\n", "\r\n"),
    CR: CLEAN.replaceAll("\n", "\r"),
    tabs: CLEAN.replaceAll(",", "\t"),
    "aligned columns": eachLine((line) => `  ${line.replaceAll(",", "   ")} `),
    "spaces after commas": CLEAN.replaceAll(",", ", "),
    "semicolons and decimal commas": CLEAN.replaceAll(",", ";").replaceAll(".", ","),
    "both decimal marks": CLEAN.replaceAll(",", ";").replace(".", ","),
    "tabs and decimal commas": CLEAN.replaceAll(",", "\t").replaceAll(".", ","),
    "quoted decimal commas": eachLine(
      (line) => `"${line.replaceAll(",", '";"').replaceAll(".", ",").replaceAll(";", ",")}"`,
    ),
    "a title and blank rows": `Run 7: h11 on "antenna A\n2026,,\n\n${LINES.join("\n,,,,,,,\n\n")}`,
    "NumPy's header": `# ${CLEAN}# footer\n`,
    "NumPy's header over spaces": `# ${eachLine((line, at) => (at ? line.replaceAll(",", " ") : line))}`,
    "pandas' index": eachLine((line, at) => `${at ? at - 1 : ""},${line}`),
    "pandas' index and spaces": eachLine(
      (line, at) => `${at ? at - 1 : ""} ${line.replaceAll(",", " ")}`,
    ),
    "upper case": CLEAN.toUpperCase(),
    "columns in reverse": eachLine((line) => line.split(",").reverse().join()),
    "long names for y": CLEAN.replace(/y(\d)/g, "y$11"),
    "_real and _imag": CLEAN.replaceAll("_re", "_real").replaceAll("_im", "_imag"),
    "_r and _i": CLEAN.replaceAll("_re", "_r").replaceAll("_im", "_i"),
    "I and Q": CLEAN.replaceAll("_re", "_I").replaceAll("_im", "_Q"),
    "h1 and h2": CLEAN.replace(/h(\d)1/g, "h$1"),
    "no mark before the part": CLEAN.replaceAll("_", ""),
    "a blank before the part": CLEAN.replaceAll("_", " "),
    "Re(h11)": CLEAN.replace(/(\w+)_(re|im)/g, "$2($1)"),
    "R's Re.h11.": CLEAN.replace(/(\w+)_(re|im)/g, "$2.$1."),
    real_h11: CLEAN.replace(/(\w+)_re/g, "real_$1").replace(/([hy]\d+)_im/g, "imag_$1"),
    subscripts: CLEAN.replaceAll(",", ";").replace(/h(\d)1/g, "H($1,1)"),
    "bare real parts": CLEAN.replaceAll("_re", "").replaceAll("_im", "_imag"),
    "other spellings beside plain ones": eachLine(
      (line, at) => `${line},${at ? "9,9,9,9" : "h1,h11_real,h12_i,y_11"}`,
    ),
    "R's write.table": eachLine((line, at) =>
      at ? `"${at}" ${line.replaceAll(",", " ")}` : `"${line.replaceAll(",", '" "')}"`,
    ),
    "R's write.csv": eachLine((line, at) =>
      at ? `"${at}",${line}` : `"","${line.replaceAll(",", '","')}"`,
    ),
    "writetable's H_1": ["H_1,H_2,Y_1,Y_2", ...complexRows((re, im) => `${re}${signed(im)}i`)].join(
      "\n",
    ),
    "complex cells beside their parts": [
      "h11,h21,y1,y2,h11_real,h11_imag,y1_imag",
      ...complexRows((re, im) => `${re}${signed(im)}i`).map((row) => `${row},9,9,9`),
    ].join("\n"),
    "a column of notes": eachLine((line, at) => `${line},${at ? '"two\nlines, quoted"' : "note"}`),
    "cells that repeat their column's name": eachLine((line) => `${line},note`),
    "two files joined": `${LINES[0]}\n${LINES[1]}\n${LINES[0]}\n${LINES[2]}`,
    "MATLAB's complex cells": [
      "h11,h21,y1,y2",
      ...complexRows((re, im) => `${re}${signed(im)}i`),
    ].join("\n"),
    "NumPy's complex cells": [
      "# h11 h21 y1 y2",
      ...complexRows((re, im) => ` (${re.toExponential()}${signed(im)}e0j)`).map((row) =>
        row.join(" "),
      ),
    ].join("\n"),
  }),
)("a file with %s gives the clean file's values", async (_, file) => {
  expect(await read(file)).toEqual(ROWS.flat());
  expect(await read(file, 1)).toEqual(ROWS.flat());
});

test.each([
  ["2", [2, 0]],
  ["-2.5j", [0, -2.5]],
  ["1 - i", [1, -1]],
  ["(1e-2+-3e+1j)", [0.01, -30]],
  ["1e+2i", [0, 100]],
  ["−1+2i", [-1, 2]],
  ["1+2", [Number.NaN, 0]],
])("the complex cell %s", (cell, value) => {
  expect(parseComplex(cell, "point")).toEqual(value);
});

test("with 16 slots, y11 is a slot or an antenna by the columns around it", async () => {
  const numbers = (count, name) => Array.from({ length: count }, (_, at) => name(at + 1));
  for (const suffix of ["", "1"]) {
    const names = [...numbers(8, (tx) => `h${tx}1`), ...numbers(16, (slot) => `y${slot}${suffix}`)];
    const values = await read(`${names}\n${numbers(24, String)}`, 99, G8);
    expect(values).toEqual(numbers(24, (re) => [re, 0]).flat());
  }
});

test.each([
  ["", /is empty\. Expected .*h11_re,h11_im,h21_re/],
  [LINES.slice(1).join("\n"), /has no header.*h11_re,h11_im,h21_re/],
  ["\0\0\u0001\0\0", /is not text/],
  [
    CLEAN.replace("y2_im", "y2_img"),
    `line 1: column y2_im is missing. Expected the header: ${HEADER}`,
  ],
  [CLEAN.replace("y2_im", "y2_im,h22_re"), /column h12_re is missing.*y22_im$/],
  [CLEAN.replace("y2_im", "y2_im,Y2_IM"), "column y2_im appears twice"],
  [CLEAN.replace("y2_im", "y2_im,h11"), /h11 and h11_re .* ambiguous/],
  [CLEAN.replace("-0.5", "abc"), 'line 3, column 4 (h21_im): "abc" is not a finite number'],
  [`title\n\n${CLEAN}\n1,2,NaN,4,5,6,7,8`, 'line 7, column 3 (h21_re): "NaN"'],
  [
    `${HEADER},n\n1,2,3,4,5,6,7,8,"a\nb"\n1e999,2,3,4,5,6,7,8,c`,
    'line 4, column 1 (h11_re): "1e999"',
  ],
  [`${CLEAN}#DIV/0!,2,3,4,5,6,7,8`, 'line 4, column 1 (h11_re): "#DIV/0!"'],
  [`${CLEAN}0x10,2,3,4,5,6,7,8`, '"0x10" is not'],
  [`${CLEAN}1,2,,4,5,6,7,8`, "line 4, column 3 (h21_re): the cell is empty"],
  [`${CLEAN}1,2,3`, /line 4, column 4 \(h21_im\): missing/],
  [CLEAN.replaceAll(".", ","), /line 2, column 9.*decimal commas need semicolons/],
  [`${HEADER}\n1,2,3,4,5,6,7,"1,234"`, /"1,234" is ambiguous.*--decimal/],
  [`${HEADER.replaceAll(",", ";")}\n0,5;2;3;4;5;6;7;1.234`, /"1.234" is ambiguous/],
  ['h11,h21,y1,y2\n1,2,3,"(1,2)"', /"\(1,2\)" is not a finite number/],
  [`${CLEAN}1,2,3,4,5,6,7,"8\n`, /line [234].*never closed/],
  [`${CLEAN}${"1".repeat(70000)}`, "line 4: longer than 65536 characters"],
])("bad file %# is refused", async (file, message) => {
  await expect(read(file)).rejects.toThrow(message);
});

test("each output has its header and units", () => {
  const input = `${HEADER}\n1000,0,0,0,300,-900,250,500\n`;
  expect(ostbc(DECODE, { input }).stdout).toBe("b1,b2,b3,b4,b5,b6,b7,b8\n0,1,0,1,1,0,0,0\n");
  const symbols = ostbc(`${DECODE} --output symbols`, { input }).stdout;
  expect(symbols).toMatch(/^s1_re,s1_im,s2_re,s2_im\n/);
  expect(csvRows(symbols)[0].map((value) => value.toFixed(3))).toEqual([
    "0.300",
    "-0.900",
    "-0.250",
    "0.500",
  ]);
  const llrs = ostbc("decode - --code g2 --mod bpsk --output llr --noise-var 1e5", { input });
  expect(llrs.stdout).toBe("llr1,llr2\n12,-10\n");
});

test("each row is scaled on its own, and N0 with it", () => {
  const scaled = (factor) => ROWS[0].map((value) => value * factor);
  const input = [HEADER, ...[1, 1e-9, 1e9, 1e-310].map(scaled)].join("\n");
  const [first, ...rest] = csvRows(ostbc(`${DECODE} --output symbols`, { input }).stdout);
  expect(rest).toEqual([first, first, first]);
  const llrs = (factor) =>
    ostbc(`${DECODE} --output llr --noise-var ${0.1 * factor ** 2}`, {
      input: `${HEADER}\n${scaled(factor)}`,
    }).stdout;
  expect(llrs(1e-6)).toBe(llrs(1));
});

test("every back end and engine gives the same file, and erasures are reported", () => {
  const input = `${CLEAN}0,0,0,0,1,2,3,4\n`;
  const run = (more) => ostbc(`${DECODE} --output llr --noise-var 0.3 ${more}`, { input });
  const { stdout, stderr } = run("--backend portable");
  expect(stderr).toContain("erased blocks (all-zero channel): 1");
  for (const more of ["--backend unrolled", "--engine xs", "--engine xs --backend native"]) {
    expect(run(more).stdout).toBe(stdout);
  }
});

test("every column that is not read draws a warning", () => {
  const run = (name) => ostbc(DECODE, { input: `${HEADER},${name}\n1,2,3,4,5,6,7,8,9` }).stderr;
  expect(run("h31")).toContain("ignoring h31, since the code has 2 transmit antennas and 2 slots");
  expect(run("y3_re")).toContain("ignoring y3_re");
  expect(run("packet")).toContain("warning: standard input: ignoring packet\n");
});

test("a failure leaves no output, and an input is never overwritten", () => {
  const cwd = folderWith({ "in.csv": `${CLEAN}oops`, "out.csv": "earlier" });
  expect(refusal("decode in.csv --code g2 --mod qpsk --out out.csv", { cwd })).toContain(
    "in.csv, line 4",
  );
  expect(refusal("decode in.csv --code g2 --mod qpsk --out ./in.csv", { cwd })).toContain(
    "would overwrite in.csv",
  );
  expect(readdirSync(cwd)).toEqual(["in.csv", "out.csv"]);
  expect(readFileSync(join(cwd, "out.csv"), "utf8")).toBe("earlier");
});

test("a closed pipe ends quietly", () => {
  const cwd = folderWith({ "in.csv": CLEAN + `${LINES[1]}\n`.repeat(50000) });
  const script = 'set -o pipefail; "$0" decode in.csv --code g2 --mod qpsk | head -n 1';
  expect(execute("bash", ["-c", script, BIN], { cwd })).toMatchObject({
    status: 0,
    stdout: "b1,b2,b3,b4\n",
    stderr: "",
  });
});

test.each([
  [`${DECODE} --output llr`, "needs --noise-var"],
  [`${DECODE} --backend native`, "needs --engine xs"],
  [`${DECODE} --rx 2`, "has 1 receive antennas, but --rx is 2"],
  [`${DECODE} --pilots 1`, "for samples, not tables"],
  ["decode - --code g2 --mod 32qam", "one of bpsk, qpsk"],
  ["decode - --mod qpsk", "--code"],
  ["decode none.csv --code g2 --mod qpsk", "cannot read none.csv: no such file"],
])("%s is refused", (args, message) => {
  expect(refusal(args, { input: CLEAN })).toContain(message);
});

test("a missing compiler is named, with the command that installs it", () => {
  const options = { input: CLEAN, env: { PATH: folderWith(), CC: "" } };
  expect(refusal(`${DECODE} --engine xs`, options, 1)).toMatch(
    /C compiler .* apt-get install build-essential/,
  );
  expect(refusal("profile --emulate", options, 1)).toContain("apt-get install qemu-system-misc");
});

// Tables without a header, and arrays. The fixtures come from test/fixtures/tables/make.py.

import { readFileSync, truncateSync } from "node:fs";
import { join } from "node:path";
import { deflateSync, gzipSync } from "node:zlib";
import AdmZip from "adm-zip";
import { afterEach, expect, test, vi } from "vitest";
import { resolveCode } from "../../../src/index.ts";
import { InputError } from "../../../targets/errors.ts";
import { openBlocks } from "../../../targets/formats/tables.ts";
import { PACKAGE_ROOT } from "../../../targets/paths.ts";
import { folderWith, ostbc, refusal } from "../../helpers/cli.ts";

const FIXTURES = join(PACKAGE_ROOT, "test/fixtures/tables");
const fixture = (name) => readFileSync(join(FIXTURES, name));
const COLUMNS = "h11,h12,h21,h22,y11,y12,y21,y22".split(",");

/** What make.py's arrays hold, in the decoder's layout. */
function expected({ blocks = [1, 2, 3], antennas = [1, 2], hBlock = 0, isReal = false } = {}) {
  const digits = (block) =>
    [1, 2].flatMap((row) => antennas.map((a) => 100 * block + 10 * row + a));
  return blocks.flatMap((block) => [
    ...digits(hBlock || block).flatMap((d) => [d, isReal ? 0 : -d - 0.5]),
    ...digits(block).flatMap((d) => [-d, isReal ? 0 : d + 0.25]),
  ]);
}

afterEach(() => vi.restoreAllMocks());

/** Reads a fixture, or this content under that name. */
async function read(name, flags = {}, content = undefined, code = "g2") {
  const folder = content === undefined ? FIXTURES : folderWith({ [name]: content });
  const said = vi.spyOn(console, "error").mockImplementation(() => {});
  said.mockClear();
  const { rx, batches, input } = await openBlocks(join(folder, name), resolveCode(code), flags);
  const values = [];
  for await (const batch of batches) values.push(...batch.values);
  expect(input.bytesRead).toBe(input.size);
  return { rx, values, warnings: said.mock.calls.join("\n") };
}

test.each([
  ["stored.npz"],
  ["deflated.npz"],
  ["fortran.npz"],
  ["big-endian.npz"],
  ["version2.npz"],
  ["scipy.mat"],
  ["octave-v6.mat"],
  ["octave-samples.mat"],
  ["one-antenna.npz", { antennas: [1] }],
  ["scipy-vector.mat", { antennas: [1] }],
  ["octave-one-channel.mat", { hBlock: 1 }],
])("%s gives its blocks, with no warning", async (name, options = {}) => {
  const rx = options.antennas?.length ?? 2;
  expect(await read(name)).toEqual({ rx, values: expected(options), warnings: "" });
});

test("other variables, and arrays that are real, are named", async () => {
  const extras = await read("octave-extras.mat");
  expect(extras.values).toEqual(expected());
  expect(extras.warnings).toContain("ignoring note, settings, list");
  const integers = await read("integers.npz");
  expect(integers.values).toEqual(expected({ isReal: true }));
  expect(integers.warnings).toContain("no imaginary part is stored for H and Y");
  const { values } = await read("octave-integers.mat", { rx: 2 });
  expect(values).toEqual(expected({ blocks: [1], isReal: true }));
});

test("--rx settles a shape that reads two ways", async () => {
  const name = "octave-ambiguous.mat";
  await expect(read(name)).rejects.toThrow("fits 1 or 2 receive antennas; say which with --rx");
  expect((await read(name, { rx: 2 })).values).toEqual(expected({ blocks: [1] }));
  const { values } = await read(name, { rx: 1 });
  expect(values.filter((_, at) => at % 2 === 0)).toEqual([
    111, 112, -111, -112, 121, 122, -121, -122,
  ]);
});

/** A big-endian file, which neither tool writes here, of doubles that are stored as int16. */
function bigEndianMat(arrays, pack = (bytes) => bytes) {
  const words = (...list) => Buffer.from(Uint32Array.from(list).buffer).swap32();
  const element = (type, data) =>
    Buffer.concat([words(type, data.length), data, Buffer.alloc(-data.length & 7)]);
  const shorts = (list) => element(3, Buffer.from(Int16Array.from(list).buffer).swap16());
  const variables = Object.entries(arrays).map(([name, [shape, re, im]]) => {
    const head = [element(6, words(0x806, 0)), element(5, words(...shape)), words(0x10001)];
    const parts = [...head, Buffer.from(`${name}\0\0\0`), shorts(re), shorts(im)];
    const matrix = element(14, Buffer.concat(parts));
    const packed = pack(matrix);
    return packed === matrix ? matrix : Buffer.concat([words(15, packed.length), packed]);
  });
  return Buffer.concat([Buffer.from(`${"MATLAB 5.0 MAT-file".padEnd(124)}\x01\0MI`), ...variables]);
}
const SMALL = {
  H: [
    [2, 1],
    [1, -2],
    [3, 4],
  ],
  Y: [
    [2, 1],
    [5, 6],
    [-7, 800],
  ],
};

test("a big-endian file is read, compressed or not", async () => {
  for (const pack of [undefined, deflateSync]) {
    const { values } = await read("a.mat", {}, bigEndianMat(SMALL, pack));
    expect(values).toEqual([1, 3, -2, 4, 5, -7, 6, 800]);
  }
});

test("blocks follow on from one run to the next", async () => {
  const ramp = Array.from({ length: 5000 }, (_, at) => at);
  const file = bigEndianMat({ H: SMALL.H, Y: [[5000, 1], ramp, ramp] }, deflateSync);
  const { values } = await read("a.mat", {}, file);
  expect(values.filter((_, at) => at % 8 === 4 || at % 8 === 6)).toEqual(ramp);
});

test("a file over the size limit is refused", async () => {
  const path = join(folderWith({ "a.mat": fixture("scipy.mat") }), "a.mat");
  truncateSync(path, 2 ** 28 + 1);
  await expect(openBlocks(path, resolveCode("g2"), {})).rejects.toThrow("limit of 256 MiB");
});

test("the size limit holds for what a file expands to, whatever it states", async () => {
  const stating = (length) => (matrix) => {
    const copy = Buffer.from(matrix);
    copy.writeUInt32BE(length, 4);
    return deflateSync(copy);
  };
  const limit = "H and Y expand to more than the limit of 256 MiB";
  await expect(read("a.mat", {}, bigEndianMat(SMALL, stating(2 ** 27)))).rejects.toThrow(limit);
  await expect(read("a.mat", {}, bigEndianMat(SMALL, stating(8)))).rejects.toThrow("not unpack");
  for (const [size, message] of [
    [2 ** 28, limit],
    [20, "H does not unpack"],
  ]) {
    const zip = fixture("deflated.npz");
    zip.writeUInt32LE(size, zip.indexOf("PK\x01\x02") + 24);
    await expect(read("a.npz", {}, zip)).rejects.toThrow(message);
  }
});

test.each(["octave-v6.mat", "octave-samples.mat", "deflated.npz"])(
  "%s, cut short anywhere, is refused in words",
  async (name) => {
    const bytes = fixture(name);
    for (let length = 1; length < bytes.length; length += 13)
      await expect(read(name, {}, bytes.subarray(0, length))).rejects.toThrow(InputError);
  },
);

function workbook() {
  const zip = new AdmZip();
  zip.addFile("[Content_Types].xml", Buffer.from("<Types/>"));
  return zip.toBuffer();
}
const flipped = (bytes, at) => bytes.map((byte, place) => (place === at ? ~byte : byte));

test.each([
  ["scipy-v4.mat", /v4 file.*'-v7'/],
  ["octave-text.mat", /Octave's own format.*'-v7'/],
  ["octave-text.mat", /Octave's own format/, { columns: COLUMNS }],
  ["octave-binary.mat", /Octave's own format.*'-v7'/],
  ["a.mat", /v7\.3.*'-v7'/, {}, "MATLAB 7.3 MAT-file, Platform: GLNXA64"],
  ["a.mat", /HDF5.*'-v7'/, {}, "MATLAB 7.0 MAT-file, Platform: GLNX86"],
  ["lone.npy", /lone NumPy array.*savez/],
  ["a.xlsx", /spreadsheet.*as CSV/, {}, workbook()],
  ["a.csv.gz", /gzip -dc/, {}, gzipSync("h1,h2,y1,y2")],
  ["unnamed.npz", /no array H; it holds arr_0 \(3×2×2\), arr_1 .*--arrays/],
  ["objects.npz", "H does not hold plain numbers"],
  ["octave-sparse.mat", "H is sparse"],
  ["nan.npz", "Y[2,0,1] is not a finite number"],
  ["a.npz", "H does not unpack", {}, flipped(fixture("stored.npz"), 250)],
  ["stored.npz", "fits 2 receive antennas, but --rx is 1", { rx: 1 }],
  ["stored.npz", "H is 3×2×2 and Y is 3×2×2, which does not fit", {}, undefined, "g3"],
  ["stored.npz", "--columns is for CSV", { columns: COLUMNS }],
  ["scipy.mat", "--decimal is for CSV", { decimal: "comma" }],
  ["scipy.mat", /--format is npz, but .* is a MATLAB file/, { format: "npz" }],
  ["csvwrite.csv", /--format is mat, but .* is no \.mat file/, { format: "mat" }],
  ["csvwrite.csv", "the row has 8 cells, but --columns names 4", { columns: COLUMNS.slice(4) }],
  ["csvwrite.csv", "--columns: column h11_re is missing", { columns: ["x", ...COLUMNS.slice(1)] }],
  [
    "a.csv",
    'line 1, column 1 (h1): "NaN"',
    { columns: ["h1", "h2", "y1", "y2"] },
    "NaN,NaN,NaN,1\n1,2,3,4",
  ],
  ["a.csv", "Its 2000 columns are not", {}, `${Array(2000).fill(0.123)}\n`.repeat(300)],
])("%s is refused: %s", async (name, message, flags = {}, content = undefined, code = "g2") => {
  await expect(read(name, flags, content, code)).rejects.toThrow(message);
});

test("a name that belies the content draws a warning, unless --format confirms it", async () => {
  const bytes = fixture("scipy.mat");
  expect((await read("a.csv", {}, bytes)).warnings).toContain("is read as mat");
  expect((await read("a.csv", { format: "mat" }, bytes)).warnings).toBe("");
  expect((await read("a.mat", {}, "h1,h2,y1,y2\ni,i,i,i")).warnings).toContain("is read as csv");
});

const CELLS = String(fixture("csvwrite.csv")).trim().split("\n");
const titles = (stem) => COLUMNS.map((_, at) => `${stem}${at + 1}`);
const fromR = (first, delimiter) =>
  [
    [...first, ...titles("V")].map((title) => `"${title}"`).join(),
    ...CELLS.map((row, at) => `"${at + 1}",${row}`),
  ]
    .join("\n")
    .replaceAll(",", delimiter);

test.each([
  ["csvwrite.csv"],
  ["ascii.txt"],
  ["savetxt.txt"],
  ["savetxt-parts.txt"],
  ["pandas.csv"],
  ["pandas-no-header.csv"],
  ["pandas-no-index.csv", undefined, /taking line 1.*pandas' header/],
  ["writetable.csv", [titles("Var"), ...CELLS].join("\n")],
  ["write-csv.csv", fromR([""], ",")],
  ["write-csv2.csv", fromR([""], ";").replaceAll(".", ",")],
  ["write-table.txt", fromR([], " ")],
  ["own-names.csv", ["a,b,c,d,e,f,g,k", ...CELLS].join("\n"), /skipping line 1/],
])(
  "%s is read with the --columns that its refusal offers",
  async (name, content = undefined, warning = /^$/) => {
    const message = await read(name, {}, content).catch((error) => error.message);
    const columns = /in this order, add: --columns (\S+)$/.exec(message)[1].split(",");
    const { values, warnings } = await read(name, { columns }, content);
    expect(values).toEqual(expected());
    expect(warnings).toMatch(warning);
  },
);

test("complex columns that never have an imaginary part draw a warning", async () => {
  const { warnings } = await read("a.csv", {}, "h1,h2,y1,y2\n1,1+0i,3,4\n1,2,3,4j");
  expect(warnings).toContain("no cell of h1, y1 has an imaginary part");
});

test("an unnamed column is named in a warning, unless it only numbers the rows", async () => {
  const warnings = async (row) =>
    (await read("a.csv", {}, `,h1,h2,y1,y2\n${row},i,i,i,i`)).warnings;
  expect(await warnings("0")).toBe("");
  expect(await warnings("0.5")).toContain("ignoring column 1");
});

test("every command reads and warns alike", () => {
  const cwd = folderWith({ "h.csv": "h1,h2,rssi\n1+i,2-i,3", "b.csv": "b1,b2,id\n0,1,7" });
  const sim = ostbc("sim --channels h.csv --snr 8 --blocks 100", { cwd });
  expect(sim.stderr).toContain("warning: h.csv: ignoring rssi");
  const encode = ostbc("encode b.csv --input bits --code g2 --mod bpsk --out a.cf32", { cwd });
  expect(encode.stderr).toContain("warning: b.csv: ignoring id");
  expect(refusal(["sim", "--channels", join(FIXTURES, "scipy-v4.mat")])).toContain("-v7");
  const decode = (args, name) =>
    ostbc(`decode - --code g2 --mod 16qam --output symbols ${args}`, { input: fixture(name) })
      .stdout;
  const table = decode(`--columns ${COLUMNS}`, "csvwrite.csv");
  expect(table.trim().split("\n")).toHaveLength(4);
  expect(decode("--format mat", "octave-samples.mat")).toBe(table);
  expect(decode("--format npz", "fortran.npz")).toBe(table);
});

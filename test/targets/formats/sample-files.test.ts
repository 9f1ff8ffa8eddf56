// Raw files of samples: datatypes, names, one file for each antenna, amplitude.

import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, onTestFinished, test, vi } from "vitest";
import { CODE_NAMES } from "../../../src/signal/codes.ts";
import { checkOutputName, checkTableName } from "../../../targets/formats/names.ts";
import { datatypeOf } from "../../../targets/formats/samples/datatypes.ts";
import { folderWith, ostbc, refusal } from "../../helpers/cli.ts";
import { valuesOf } from "../../helpers/samples.ts";

const G2 = "--code g2 --mod qpsk";
const MESSAGE = Buffer.from(Array.from({ length: 6000 }, (_, at) => (at * at) >> 3));
const floatsOf = (bytes) => new Float32Array(new Uint8Array(bytes).buffer);
const pathsOf = (files) => {
  const cwd = folderWith(files);
  return Object.keys(files).map((name) => join(cwd, name));
};

test.each([
  ["cf32 fc32 cfile CF32", "0000803f000000bf"],
  ["cf64 fc64", "000000000000f03f000000000000e0bf"],
  ["cf32_be", "3f800000bf000000"],
  ["ci16 cs16 sc16 ci16_le", "001000f8"],
  ["ci16_be", "1000f800"],
  ["ci32 cs32 sc32", "00000010000000f8"],
  ["ci8 cs8 sc8", "10f8"],
  ["cu8", "9078"],
  ["cu16", "00900078"],
  ["cu32", "0000009000000078"],
])("as an extension and as a format, %s hold 1 - j/2 as %s", (names, hex) => {
  for (const name of names.split(" ")) {
    for (const type of [
      datatypeOf(`a.${name}`),
      datatypeOf("-", name),
      datatypeOf(`a.${name}`, name),
    ]) {
      expect(type.pack(Float64Array.of(1, -0.5)).bytes.toString("hex")).toBe(hex);
      const unaligned = Buffer.from(`00${hex}`, "hex").subarray(1);
      expect([...type.unpack(unaligned)]).toEqual([type.unit, -type.unit / 2]);
    }
  }
});

test("integers clip, and do not wrap", () => {
  const { bytes, clipped } = datatypeOf("a.cu8").pack(Float64Array.of(9, -9, 7.9, 0));
  expect([[...bytes], clipped]).toEqual([[255, 1, 254, 128], 2]);
});

test("a name that states another format is refused, and nothing is written", () => {
  expect(datatypeOf("a.cf32", "cf32_be").name).toBe("cf32_be");
  expect(datatypeOf("a.dat", "sc16").name).toBe("ci16_le");
  for (const name of ["a.cs8", "a.csv", "a.npy", "a.wav", "a.f32", "a.cu8.gz"])
    expect(() => datatypeOf(name, "cu8")).toThrow(`the name ${name} stands for`);
  expect(() => datatypeOf("a.cs12")).toThrow("is unknown");
  expect(() => datatypeOf("-", "sigmf")).toThrow("name ends in .sigmf");
  for (const name of [undefined, "-", "a.CSV", "a.txt", "/dev/null"]) checkOutputName(name, "csv");
  for (const name of ["a.cf32", "a.html", "a.mat", "a.sigmf-meta"])
    expect(() => checkOutputName(name, "csv")).toThrow("the output is CSV");
  for (const name of ["-", "a.csv", "a.tsv", "a.dat"]) checkTableName(name, "csv");
  for (const name of ["a.cf32", "a.mat"])
    expect(() => checkTableName(name, "csv")).toThrow("the format given is csv");
  const cwd = folderWith({ m: "hello" });
  for (const out of ["a.npy", "a%d.csv", "a.cu8 --format cf32"])
    expect(refusal(`encode m ${G2} --out ${out}`, { cwd })).toContain("stands for");
  expect(readdirSync(cwd)).toEqual(["m"]);
});

test("a file for each antenna holds the same samples, and gives the same results", async () => {
  const cwd = folderWith({ m: MESSAGE });
  const link = "--code h3 --mod 16qam";
  ostbc(`encode m ${link} --out tx%d.cf32`, { cwd });
  const all = ostbc(`encode m ${link}`, { cwd }).bytes;
  const second = floatsOf(all).filter((_, at) => (at >> 1) % 3 === 1);
  expect(readFileSync(join(cwd, "tx2.cf32")).equals(Buffer.from(second.buffer))).toBe(true);
  const channel = "--code h3 --rx 2 --snr 35";
  ostbc(`channel tx1.cf32 tx2.cf32 tx3.cf32 ${channel} --out rx%d.cs16`, { cwd });
  ostbc(`channel - --format fc32 ${channel} --out rx.cs16`, { cwd, input: all });
  const apart = await valuesOf([join(cwd, "rx1.cs16"), join(cwd, "rx2.cs16")]);
  expect(String(apart)).toBe(String(await valuesOf([join(cwd, "rx.cs16")])));
  expect(
    ostbc(`decode rx1.cs16 rx2.cs16 ${link} --output bytes`, { cwd }).bytes.equals(MESSAGE),
  ).toBe(true);
  expect(refusal(`decode rx1.cs16 rx2.cs16 ${link} --rx 3`, { cwd })).toContain("has 2 channels");
  expect(refusal(`channel tx1.cf32 tx2.cf32 ${channel}`, { cwd })).toContain("3 transmit antennas");
});

test("files that cannot be antennas of one signal are refused", async () => {
  const [a, b, c] = pathsOf({ "a.cs8": "12", "b.cu8": "12", "c.dat": "12" });
  await expect(valuesOf([a, b])).rejects.toThrow("need one datatype");
  await expect(valuesOf([c, a])).rejects.toThrow("c.dat does not give its format");
  await expect(valuesOf([a, a])).rejects.toThrow("is given twice");
  await expect(valuesOf([a], { skip: 1 })).rejects.toThrow("ends before sample 1");
});

test("a cut or a shorter file gives its whole frames with a warning, if that is allowed", async () => {
  const errors = vi.spyOn(console, "error").mockImplementation(() => {});
  onTestFinished(() => errors.mockRestore());
  const [a, b] = pathsOf({ "a.cs8": Uint8Array.of(1, 2, 3, 4, 5), "b.cs8": Buffer.alloc(12) });
  const lenient = { slots: 2, allowCut: true };
  expect(await valuesOf([a], lenient)).toEqual([1, 2, 3, 4]);
  expect(await valuesOf([b, a], lenient)).toEqual([0, 0, 1, 2, 0, 0, 3, 4]);
  expect(errors.mock.calls.flat()).toEqual([
    expect.stringMatching(/warning: .*\(number 2\) is cut, at 1 of 4 bytes/),
    expect.stringMatching(/warning: .*a.cs8 ends after 1 whole frames, but .*b.cs8 is longer/),
  ]);
  await expect(valuesOf([b, a], { slots: 2 })).rejects.toThrow("is longer");
  await expect(valuesOf([a], { slots: 3, allowCut: true })).rejects.toThrow("(number 1) is cut");
});

test("--skip counts the samples of each antenna, in a pipe too", () => {
  const { bytes } = ostbc(`encode - ${G2} --format cu8`, { input: "hello" });
  const input = Buffer.concat([Buffer.alloc(4 * 20001), bytes]);
  expect(
    ostbc(`decode - --format cu8 --rx 2 ${G2} --skip 20001 --output bytes`, { input }).stdout,
  ).toBe("hello");
});

test.each(CODE_NAMES)("--amplitude 0.6 keeps %s under 1", (code) => {
  const parts = floatsOf(
    ostbc(`encode - --code ${code} --mod 256qam --amplitude 0.6`, { input: MESSAGE }).bytes,
  );
  const peak = parts.reduce((most, part, at) => Math.max(most, Math.hypot(part, parts[at ^ 1])), 0);
  expect(peak).toBeCloseTo((0.6 * 15 * Math.SQRT2) / Math.sqrt(170), 3);
});

test.each(["cf32", "ci16", "sigmf"])(
  "the SNR of channel is true at any amplitude, from %s",
  (type) => {
    const cwd = folderWith({ m: MESSAGE });
    ostbc(`encode m ${G2} --amplitude 0.25 --out tx.${type}`, { cwd });
    const [clean, noisy] = [150, 10].map((snr) => {
      const { bytes, stderr } = ostbc(`channel tx.${type} --code g2 --snr ${snr}`, { cwd });
      expect(stderr).toBe("");
      return floatsOf(bytes);
    });
    const noise =
      noisy.reduce((sum, part, at) => sum + (part - clean[at]) ** 2, 0) / (noisy.length / 2);
    const signal = clean.reduce((sum, part) => sum + part ** 2, 0) / (clean.length / 2);
    expect(noise / 0.25 ** 2).toBeCloseTo(0.1, 2);
    expect(Math.abs(10 * Math.log10(signal / noise) - 10)).toBeLessThan(0.5);
  },
);

test("clipping, coarse rounding, strange pilots and idle options get warnings", () => {
  const cwd = folderWith({ m: "hello" });
  const warning = (command) => ostbc(command, { cwd }).stderr;
  expect(warning(`encode m ${G2} --amplitude 9 --format ci16`)).toMatch(
    /warning: \d+ values were clipped/,
  );
  expect(warning("encode m --code g2 --mod 256qam --format cs8")).toContain(
    "warning: rounding to 8 bits",
  );
  expect(warning("encode m --code g2 --mod 256qam --amplitude 6 --out tx.cs8")).toBe("");
  expect(warning("channel tx.cs8 --code lte --snr 9")).toContain(
    "not start with this code's pilots",
  );
  expect(warning("channel tx.cs8 --code g2 --snr 9 --amplitude 1")).toContain(
    "have the amplitude 6",
  );
  expect(warning("channel tx.cs8 --code g2 --snr 9 --fading none --k-factor 3")).toContain(
    "no effect",
  );
  expect(refusal("channel tx.cs8 --code g2 --snr 10,20", { cwd })).toContain("not a list");
  ostbc("channel tx.cs8 --code g2 --snr 9 --k-factor 3 --out rx.sigmf-meta", { cwd });
  const { global } = JSON.parse(readFileSync(join(cwd, "rx.sigmf-meta"), "utf8"));
  expect(global["core:description"]).toContain("rician with K = 3");
  expect(global).not.toHaveProperty("ostbc:pilots");
});

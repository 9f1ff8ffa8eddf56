// WAV files as recorders write them, the sample rate, and --swap-iq.

import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test, vi } from "vitest";
import { resolveDatatype } from "../../../targets/formats/samples/datatypes.ts";
import { openSamples } from "../../../targets/formats/samples/source.ts";
import { wavHeader } from "../../../targets/formats/samples/wav.ts";
import { folderWith, ostbc, refusal } from "../../helpers/cli.ts";
import { valuesOf } from "../../helpers/samples.ts";

const bytesOf = (words) => Buffer.from(words.buffer);
const [u16, u32] = [Uint16Array, Uint32Array].map(
  (Type) =>
    (...values) =>
      bytesOf(Type.from(values)),
);
const joined = (...parts) => Buffer.concat(parts.map((part) => Buffer.from(part)));
const chunk = (id, body, size = body.length) =>
  joined(id, u32(size), body, Buffer.alloc(body.length % 2));
const riff = (...chunks) => chunk("RIFF", joined("WAVE", ...chunks));

function format({ tag = 1, channels = 2, bits = 16, isExtensible = false } = {}) {
  const stride = (channels * bits) / 8;
  const plain = joined(
    u16(isExtensible ? 0xfffe : tag, channels),
    u32(96000, 96000 * stride),
    u16(stride, bits),
  );
  return chunk(
    "fmt ",
    isExtensible ? joined(plain, u16(22, bits, 3, 0, tag), Buffer.alloc(14)) : plain,
  );
}

const VALUES = [1, -2, 3, -4, 5, -6, 7, -8];
const PCM16 = bytesOf(Int16Array.from(VALUES));
const PLAIN = riff(format(), chunk("data", PCM16));
const G2 = "--code g2 --mod qpsk";

async function read(bytes, options = {}, name = "a.wav") {
  const log = vi.spyOn(console, "error").mockImplementation(() => {});
  const values = await valuesOf([join(folderWith({ [name]: bytes }), name)], options);
  const warnings = log.mock.calls.join();
  log.mockRestore();
  return { values, warnings };
}

test.each([
  [1, 8, Buffer.from(VALUES.map((value) => value + 128))],
  [1, 16, PCM16],
  [1, 24, Buffer.from(VALUES.flatMap((value) => [value, value >> 8, value >> 16]))],
  [1, 32, bytesOf(Int32Array.from(VALUES))],
  [3, 32, bytesOf(Float32Array.from(VALUES))],
  [3, 64, bytesOf(Float64Array.from(VALUES))],
])("format %i with %i bits is read, plain and extensible", async (tag, bits, data) => {
  for (const isExtensible of [false, true]) {
    const file = riff(
      chunk("auxi", "odd"),
      format({ tag, bits, isExtensible }),
      chunk("data", data),
      chunk("cue ", "no samples"),
    );
    expect(await read(file)).toEqual({ values: VALUES, warnings: "" });
  }
});

test("RF64 gives its sizes in ds64, and a tag after the file is no sample", async () => {
  const rest = joined(format(), chunk("data", PCM16, 0xffffffff), chunk("cue ", "none"));
  const sizes = chunk("ds64", u32(40 + rest.length, 0, PCM16.length, 0, 4, 0, 0));
  for (const file of [
    joined("RF64", u32(0xffffffff), "WAVE", sizes, rest),
    joined(PLAIN, "ID3 and a title"),
  ])
    expect(await read(file)).toEqual({ values: VALUES, warnings: "" });
});

test.each([0, 4, 1000, 0x7ffff000, 0xffffffff])(
  "a wrong size of %i is read to the end",
  async (size) => {
    const file = joined(
      "RIFF",
      u32(Math.min(36 + size, 0xffffffff)),
      "WAVE",
      format(),
      chunk("data", PCM16, size),
    );
    expect(await read(file)).toEqual({
      values: VALUES,
      warnings: expect.stringContaining("The 16 bytes up to the end"),
    });
  },
);

test.each([
  ["one channel", riff(format({ channels: 1 }), chunk("data", PCM16))],
  ["compressed", riff(format({ tag: 7 }), chunk("data", PCM16))],
  ['no whole "fmt "', riff(chunk("data", PCM16))],
  ["holds no samples", riff(format(), chunk("data", ""), chunk("LIST", "INFO"))],
  ["ends before its samples", PLAIN.subarray(0, 30)],
  ["does not start with a WAV header", PCM16],
  ["one WAV file after another", joined(PLAIN, PLAIN)],
  ["one WAV file after another", joined(riff(format(), chunk("data", PCM16, 0xffffffff)), PLAIN)],
])("a WAV is refused with the words: %s", async (message, file) => {
  await expect(read(file)).rejects.toThrow(message);
});

test("--swap-iq and --skip apply, and a WAV under a raw name draws a warning", async () => {
  expect((await read(PLAIN, { swapIq: true, skip: 2 })).values).toEqual([-6, 5, -8, 7]);
  expect((await read(PLAIN, {}, "a.ci16")).warnings).toContain("starts with a WAV header");
  await expect(read(PLAIN, { format: "cf32" })).rejects.toThrow("gives the datatype ci16_le");
});

test("the header is the usual one, and becomes RF64 at 4 GiB", () => {
  const content = { datatype: resolveDatatype("ci16", ""), channels: 1, sampleRate: 96000 };
  expect(joined(wavHeader(content, PCM16.length), PCM16)).toEqual(PLAIN);
  const sizes = chunk("ds64", u32(72, 1, 0, 1, 2 ** 30, 0, 0));
  expect(wavHeader(content, 2 ** 32)).toEqual(
    joined("RF64", u32(0xffffffff), "WAVE", sizes, format(), "data", u32(0xffffffff)),
  );
});

test("WAV passes through pipes, and a placeholder is not taken for a rate", async () => {
  const cwd = folderWith();
  const sent = ostbc(`encode - ${G2} --format wav:ci24`, { input: "hello" });
  const channel = "channel - --code g2 --rx 2 --snr 40 --format wav --out-format cf32 --out rx.wav";
  expect(ostbc(channel, { cwd, input: sent.bytes }).stderr).toBe("");
  const input = readFileSync(join(cwd, "rx.wav"));
  expect(ostbc(`decode - ${G2} --format wav --output bytes`, { input }).stdout).toBe("hello");
  expect(await openSamples([join(cwd, "rx.wav")], {})).toMatchObject({
    channels: 2,
    sampleRate: undefined,
  });
});

test("channel passes the rate on, and raw output warns of it", async () => {
  const cwd = folderWith({ note: "hello" });
  ostbc(`encode note ${G2} --sample-rate 48e3 --out tx.wav`, { cwd });
  ostbc("channel tx.wav --code g2 --snr 40 --out rx.sigmf", { cwd });
  expect((await openSamples([join(cwd, "rx.sigmf")], {})).sampleRate).toBe(48000);
  expect(ostbc(`encode note ${G2} --sample-rate 48e3`, { cwd }).stderr).toContain("no effect");
});

test.each(["a.flac", "a.wav.gz", "a.s16"])(
  "%s is refused without the advice of --format",
  (name) => {
    const message = refusal(`decode ${name} ${G2} --output bytes`, {
      cwd: folderWith({ [name]: "" }),
    });
    expect(message).toContain("not samples of I and Q");
    expect(message).not.toContain("--format");
  },
);

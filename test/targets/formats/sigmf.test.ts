// SigMF: settings, checksums, starts, collections and archives.

import { createHash } from "node:crypto";
import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test, vi } from "vitest";
import { readFrames } from "../../../targets/formats/samples/files.ts";
import { joinSettings } from "../../../targets/formats/samples/settings.ts";
import { openSamples } from "../../../targets/formats/samples/source.ts";
import { listMembers, memberHeader } from "../../../targets/formats/samples/tar.ts";
import { folderWith, ostbc, refusal, succeed } from "../../helpers/cli.ts";
import { valuesOf } from "../../helpers/samples.ts";

const NOTE = "A short note that fills a little more than two frames of the link, no more.\n";
const LINK = "--code g2 --mod 16qam --pilots 4 --data-blocks 30";
const sha512 = (bytes) => createHash("sha512").update(bytes).digest("hex");
const jsonOf = (cwd, name) => JSON.parse(readFileSync(join(cwd, name), "utf8"));

function encoded(out, more = "") {
  const cwd = folderWith({ note: NOTE });
  ostbc(`encode note ${LINK}${more} --out ${out}`, { cwd });
  return cwd;
}

/** A recording of ci8 samples whose parts count up from `from`. */
function counting(name, global = {}, captures = [], from = 0) {
  return {
    [`${name}.sigmf-meta`]: JSON.stringify({
      global: { "core:datatype": "ci8", ...global },
      captures,
    }),
    [`${name}.sigmf-data`]: Uint8Array.from({ length: 8 }, (_, at) => from + at),
  };
}

const read = (files, name = "a.sigmf-meta", options = {}) =>
  valuesOf([join(folderWith(files), name)], options);

test("the settings pass through channel, and decode needs no options", () => {
  const cwd = encoded("tx.sigmf-meta", " --labels 802.11 --amplitude 0.5");
  expect(ostbc("channel tx.sigmf-meta --rx 2 --snr 40 --out rx.sigmf-meta", { cwd }).stderr).toBe(
    "",
  );
  expect(jsonOf(cwd, "rx.sigmf-meta").global).toMatchObject({
    "core:sha512": sha512(readFileSync(join(cwd, "rx.sigmf-data"))),
    "core:extensions": [{ name: "ostbc", version: "1.0.0", optional: true }],
    "ostbc:code": "g2",
    "ostbc:mod": "16qam",
    "ostbc:labels": "802.11",
    "ostbc:pilots": 4,
    "ostbc:data_blocks": 30,
    "ostbc:amplitude": 0.5,
  });
  const { stdout, stderr } = ostbc("decode rx.sigmf-meta --output bytes", { cwd });
  expect(stdout).toBe(NOTE);
  expect(stderr).not.toContain("warning");
  expect(refusal("decode rx.sigmf-meta --pilots 2", { cwd })).toContain(
    "made with --pilots 4, but --pilots is 2",
  );
  expect(refusal("channel tx.sigmf-meta --snr 9 --code lte", { cwd })).toContain(
    'but --code is "lte"',
  );
});

test.each([
  [{ code: "g2" }, { code: "Alamouti" }, true],
  [{ code: "g2" }, { code: "[s1, s2; -s2*, s1*]" }, true],
  [{ code: "g2" }, { code: "lte" }, false],
  [{ code: "g3" }, { code: "g4" }, false],
  [{ mod: "qpsk" }, { mod: "16qam" }, false],
  [{ mod: "8psk", labels: "3gpp" }, { labels: "802.11" }, true],
  [{ mod: "qpsk", labels: "3gpp" }, { labels: "802.11" }, false],
  [{ dataBlocks: 30 }, { dataBlocks: 32 }, false],
])("%j and %j agree: %s", (stored, given, agree) => {
  const joined = () => joinSettings([{ origin: "a", settings: stored }, { settings: given }]);
  if (agree) expect(joined()).toEqual(stored);
  else expect(joined).toThrow("a was made with");
});

test("the descriptions of release 0.1.0 give settings, and what they lack is not wrong in silence", () => {
  const cwd = encoded("a.sigmf-meta");
  const describeAs = (description) => {
    const global = {
      "core:datatype": "cf32_le",
      "core:num_channels": 2,
      "core:recorder": "ostbc 0.1.0",
      "core:description": description,
    };
    writeFileSync(join(cwd, "a.sigmf-meta"), JSON.stringify({ global }));
  };
  describeAs("Code s1, s2; -s2*, s1*, 16qam, 3gpp labels; frames of 4 pilot and 30 data blocks");
  expect(ostbc("decode a.sigmf-meta --output bytes", { cwd }).stdout).toBe(NOTE);
  describeAs("Code g2 after a simulated channel: fading rayleigh, SNR 40 dB");
  expect(ostbc(`decode a.sigmf-meta ${LINK} --output bytes`, { cwd }).stdout).toBe(NOTE);
  expect(ostbc("decode a.sigmf-meta --mod 16qam --output bytes", { cwd }).stderr).toMatch(
    /warning: .*Check --pilots/,
  );
  expect(refusal("decode a.sigmf-meta --mod 16qam --code lte", { cwd })).toContain('--code "g2"');
});

test("one changed bit fails the checksum, and leaves no file", () => {
  const cwd = encoded("tx.sigmf-meta");
  const data = readFileSync(join(cwd, "tx.sigmf-data"));
  data[1000] ^= 1;
  writeFileSync(join(cwd, "tx.sigmf-data"), data);
  for (const command of [
    "decode tx.sigmf-meta --out bits.csv",
    "channel tx.sigmf-meta --snr 9 --out rx.sigmf-collection",
  ])
    expect(refusal(command, { cwd })).toContain('does not match the "core:sha512"');
  expect(readdirSync(cwd)).toEqual(["note", "tx.sigmf-data", "tx.sigmf-meta"]);
});

const HASH = sha512(Uint8Array.of(0, 1, 2, 3, 4, 5, 6, 7));

test.each([
  [{}, { "core:sample_start": 1 }, 0, [2, 3, 4, 5, 6, 7]],
  [{}, { "core:sample_start": 1 }, 2, [6, 7]],
  [{ "core:num_channels": 2 }, { "core:sample_start": 1 }, 0, [4, 5, 6, 7]],
  [{ "core:offset": 1000 }, { "core:sample_start": 1003 }, 0, [6, 7]],
  [{ "core:offset": 1000 }, { "core:sample_start": 0 }, 0, [0, 1, 2, 3, 4, 5, 6, 7]],
  [
    { "core:sha512": HASH.toUpperCase(), "core:trailing_bytes": 1 },
    { "core:sample_start": 1, "core:header_bytes": 1 },
    0,
    [3, 4, 5, 6],
  ],
  [{ "core:extensions": [{ name: "other", version: "1.0.0", optional: true }] }, {}, 3, [6, 7]],
])("%j with the capture %j and --skip %i reads %j", async (global, capture, skip, values) => {
  expect(await read(counting("a", global, [capture]), undefined, { skip })).toEqual(values);
});

test.each([
  [
    { "core:extensions": [{ name: "other", version: "1.0.0", optional: false }] },
    'requires the extension "other"',
  ],
  [{ "core:extensions": { other: "v1.0.0" } }, 'requires the extension "other"'],
  [
    { "core:extensions": [{ name: "ostbc", version: "2.0.0", optional: true }] },
    'of version "2.0.0"',
  ],
  [{ "ostbc:colour": 1 }, '"ostbc:colour" is unknown'],
  [{ "ostbc:pilots": 0 }, '"ostbc:pilots" is 0. Expected a whole number'],
  [{ "ostbc:code": "g9" }, '"ostbc:code" is "g9"'],
  [{ "core:trailing_bytes": 8 }, "only a header and a trailer"],
])("%j is refused", async (global, message) => {
  await expect(read(counting("a", global))).rejects.toThrow(message);
});

test("a collection gives its antennas in order, and its hashes are checked", async () => {
  const files = { ...counting("a"), ...counting("b", {}, [], 10) };
  const collection = (streams) => ({
    ...files,
    "c.sigmf-collection": JSON.stringify({ collection: { "core:streams": streams } }),
  });
  const hash = sha512(files["a.sigmf-meta"]);
  const both = collection([{ name: "b", hash }, ["a", hash]]);
  expect(await read(both, "c.sigmf-collection", { skip: 2 })).toEqual([14, 15, 4, 5, 16, 17, 6, 7]);
  await expect(read(collection([["a", HASH]]), "c.sigmf-collection")).rejects.toThrow(
    "has been changed",
  );
  await expect(read(collection([]), "c.sigmf-collection")).rejects.toThrow('no "core:streams"');
});

test("the longer antenna's checksum is checked, though its end is not used", async () => {
  const long = { ...counting("b", { "core:sha512": HASH }), "b.sigmf-data": Buffer.alloc(200_000) };
  const cwd = folderWith({ ...counting("a"), ...long });
  const source = await openSamples([join(cwd, "a.sigmf-meta"), join(cwd, "b.sigmf-meta")], {});
  const runs = readFrames(source, 4, 2, { allowCut: true });
  await runs.next();
  await expect(runs.next()).rejects.toThrow("b.sigmf-data does not match");
});

test("collections and archives come back, and tar unpacks ours", () => {
  const cwd = encoded("tx.sigmf-collection");
  expect(jsonOf(cwd, "tx.sigmf-collection").collection["core:streams"]).toEqual(
    ["tx-1", "tx-2"].map((name) => ({
      name,
      hash: sha512(readFileSync(join(cwd, `${name}.sigmf-meta`))),
    })),
  );
  ostbc("channel tx.sigmf-collection --rx 3 --snr 40 --out-format sc16 --out rx.sigmf", { cwd });
  succeed("tar", "-xf rx.sigmf", { cwd });
  for (const name of ["rx.sigmf", "rx/rx.sigmf-meta"])
    expect(ostbc(`decode ${name} --output bytes`, { cwd }).stdout).toBe(NOTE);
});

test.each(["pax", "gnu", "ustar"])("an archive that tar wrote as %s is read", async (format) => {
  const folder = "é".repeat(48);
  const streams = [{ name: "b" }, { name: "a" }];
  const cwd = folderWith({
    ...counting(`${folder}/a`),
    ...counting(`${folder}/b`, {}, [], 10),
    "c.sigmf-collection": JSON.stringify({ collection: { "core:streams": streams } }),
  });
  const pack = (name, members) => {
    succeed(
      "tar",
      `--format ${format.replace("gnu", process.platform === "darwin" ? "gnutar" : "gnu")} -cf ${name} ${members}`,
      { cwd },
    );
    return [join(cwd, name)];
  };
  expect(await valuesOf(pack("all.sigmf", `c.sigmf-collection ${folder}`), { skip: 3 })).toEqual([
    16, 17, 6, 7,
  ]);
  await expect(valuesOf(pack("two.sigmf", folder))).rejects.toThrow("holds 2 recordings");
});

test("a damaged archive is refused, and a header holds any size", async () => {
  const header = memberHeader("a/a.sigmf-data", 2 ** 34);
  expect(String(header)).toContain("20 size=17179869184\n");
  const cwd = folderWith({ "cut.sigmf": header, "text.sigmf": "hello" });
  await expect(listMembers(join(cwd, "cut.sigmf"))).rejects.toThrow("is cut short");
  await expect(listMembers(join(cwd, "text.sigmf"))).rejects.toThrow("not a plain tar archive");
  await expect(valuesOf(["a.sigmf.xz"])).rejects.toThrow("is compressed");
});

test("a start below the offset counts from the file's start, with a warning", async () => {
  const errors = vi.spyOn(console, "error").mockImplementation(() => {});
  expect(await read(counting("a", { "core:offset": 9 }, [{ "core:sample_start": 3 }]))).toEqual([
    6, 7,
  ]);
  expect(errors.mock.calls[0][0]).toContain('below "core:offset"');
  errors.mockRestore();
});

// encode, channel and decode on framed samples.

import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { expect, test } from "vitest";
import { BitQueue } from "../../../targets/formats/samples/bit-queue.ts";
import { queueWithTrailer, withoutTrailer } from "../../../targets/formats/samples/payload.ts";
import { csvRows, folderWith, ostbc, refusal } from "../../helpers/cli.ts";

const MESSAGE = Buffer.from(Array.from({ length: 3001 }, (_, at) => (at * at) >> 3));
const G2 = "--code g2 --mod qpsk";
const floatsOf = (bytes) => new Float32Array(new Uint8Array(bytes).buffer);

test.each([
  ["g2", "16qam", "sigmf-meta", "--pilots 2"],
  ["h3", "8psk", "ci16", "--pilots 1 --data-blocks 5"],
  ["g4", "256qam", "cf32", "--pilots 4 --data-blocks 1000"],
  ["s1,s2;-s2*,s1*", "bpsk", "cfile", "--data-blocks 1"],
])(
  "%s, %s, %s: a file comes back byte for byte through fading",
  (code, modulation, type, frame) => {
    const cwd = folderWith({ message: MESSAGE });
    ostbc(`encode message --code ${code} --mod ${modulation} ${frame} --out tx.${type}`, { cwd });
    ostbc(`channel tx.${type} --code ${code} --rx 2 --snr 40 ${frame} --out rx.${type}`, { cwd });
    const antennas = type === "sigmf-meta" ? "" : " --rx 2";
    const { bytes } = ostbc(
      `decode rx.${type} --code ${code} --mod ${modulation} ${frame} --output bytes${antennas}`,
      { cwd },
    );
    expect(bytes.equals(MESSAGE)).toBe(true);
  },
);

test("any length fits any frame size, with one copy of the length damaged", async () => {
  const property = fc.asyncProperty(
    fc.uint8Array({ maxLength: 80 }),
    fc.integer({ min: 1, max: 300 }),
    async (file, frameBits) => {
      const queue = new BitQueue();
      for await (const _ of queueWithTrailer([Buffer.from(file)], queue, frameBits));
      expect(queue.length % frameBits).toBe(0);
      const bytes = queue.take(queue.length & ~7);
      bytes[bytes.length - 6] ^= 0xff;
      const parts = [];
      for await (const part of withoutTrailer(
        "f",
        [bytes.subarray(0, 20), bytes.subarray(20)],
        frameBits,
      ))
        parts.push(...part);
      expect(parts).toEqual([...file]);
    },
  );
  await fc.assert(property, { numRuns: 500 });
});

test("cf32 holds the pilots, then G, with the antennas interleaved", () => {
  const { bytes } = ostbc("encode - --input bits --code g2 --mod bpsk --pilots 1 --data-blocks 1", {
    input: "b1,b2\n0,1\n",
  });
  expect([...floatsOf(bytes)]).toEqual([1, 0, 1, 0, -1, 0, 1, 0, 1, 0, -1, 0, 1, 0, 1, 0]);
});

test("the pilots' noise estimate gives LLRs of the size that the true N0 does", () => {
  const sent = ostbc(`encode - ${G2} --pilots 16`, { input: MESSAGE }).bytes;
  const input = ostbc("channel - --format cf32 --code g2 --snr 10 --pilots 16", {
    input: sent,
  }).bytes;
  const meanSize = (more) => {
    const llrs = csvRows(
      ostbc(`decode - --format cf32 ${G2} --pilots 16 --output llr${more}`, { input }).stdout,
    ).flat();
    return llrs.reduce((sum, llr) => sum + Math.abs(llr), 0) / llrs.length;
  };
  expect(Math.abs(meanSize("") / meanSize(" --noise-var 0.1") - 1)).toBeLessThan(0.1);
});

/** The encoder's two antennas, taken as two receive antennas behind H = I. */
function recording(global, data, captures = []) {
  const meta = JSON.stringify({ global: { "core:num_channels": 2, ...global }, captures });
  return folderWith({ "a.sigmf-meta": meta, [global["core:dataset"] ?? "a.sigmf-data"]: data });
}

test("SigMF gives the datatype, the byte order and the channels", () => {
  const floats = floatsOf(ostbc(`encode - ${G2}`, { input: "hello" }).bytes);
  const bytesOf = (array) => Buffer.from(array.buffer);
  const padded = Buffer.concat([Buffer.alloc(5), bytesOf(floats), Buffer.alloc(3)]);
  const folders = [
    recording({ "core:datatype": "cf64_be" }, bytesOf(Float64Array.from(floats)).swap64()),
    recording(
      { "core:datatype": "ci16_be" },
      bytesOf(Int16Array.from(floats, (x) => 900 * x)).swap16(),
    ),
    recording({ "core:datatype": "ci32_le" }, bytesOf(Int32Array.from(floats, (x) => 1e9 * x))),
    recording(
      { "core:datatype": "cu8" },
      Uint8Array.from(floats, (x) => 128 + 100 * x),
    ),
    recording(
      { "core:datatype": "cf32_le", "core:dataset": "b.dat", "core:trailing_bytes": 3 },
      padded,
      [{ "core:header_bytes": 5 }],
    ),
  ];
  for (const cwd of folders)
    expect(ostbc(`decode a.sigmf-meta ${G2} --output bytes`, { cwd }).stdout).toBe("hello");
});

test("the metadata that encode writes has what SigMF requires", () => {
  const cwd = folderWith();
  ostbc("encode - --code g3 --mod qpsk --format ci16 --out tx.sigmf-data", { cwd, input: "" });
  expect(JSON.parse(readFileSync(join(cwd, "tx.sigmf-meta"), "utf8"))).toMatchObject({
    global: { "core:datatype": "ci16_le", "core:num_channels": 3, "core:version": "1.2.0" },
    captures: [{ "core:sample_start": 0 }],
    annotations: [],
  });
});

test.each([
  [{ "core:datatype": "cf16_le" }, 'the datatype "cf16_le" is unknown'],
  [{ "core:datatype": "rf32_le", "core:num_channels": 1 }, "is real, not complex"],
  [{ "core:datatype": "ci16" }, "lacks its byte order"],
  [{}, 'no "core:datatype"'],
  [{ "core:datatype": "ci8", "core:num_channels": 0 }, '"core:num_channels" must be'],
  [{ "core:datatype": "ci8", "core:num_channels": 9 }, "from 1 to 8, not 9"],
  [{ "core:datatype": "ci8" }, "a.sigmf-data is empty"],
])("the metadata %j is refused", (global, message) => {
  expect(refusal(`decode a.sigmf-meta ${G2}`, { cwd: recording(global, "") })).toContain(message);
});

test("a cut frame, a missing frame and NaN are named, and leave no file", () => {
  const { bytes } = ostbc(`encode - ${G2}`, { input: Buffer.alloc(40) });
  const frameBytes = 34 * 2 * 2 * 8;
  const cwd = folderWith();
  const attempt = (data) => {
    writeFileSync(join(cwd, "rx.cf32"), data);
    return refusal(`decode rx.cf32 ${G2} --rx 2 --output bytes --out copy`, { cwd });
  };
  expect(attempt(bytes.subarray(0, frameBytes + 100))).toContain(
    `last frame (number 2) is cut, at 100 of ${frameBytes} bytes`,
  );
  expect(attempt(bytes.subarray(0, 2 * frameBytes))).toContain("frames are missing");
  bytes.writeFloatLE(Number.NaN, frameBytes + 24);
  expect(attempt(bytes)).toContain("frame 2 (sample 69, antenna 2): the value is NaN");
  expect(readdirSync(cwd)).toEqual(["rx.cf32"]);
  expect(refusal(`encode - --input bits ${G2}`, { input: "b1,b2,b3,b4\n0,1,2,0" })).toContain(
    "line 2, column b3",
  );
});

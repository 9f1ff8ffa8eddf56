// `decode --front-end fixed`, and the scale at which floats reach it.

import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { Quantizer } from "../../../targets/decode/fixed/quantizer.ts";
import { folderWith, ostbc, refusal, tryOstbc } from "../../helpers/cli.ts";

const MESSAGE = Array.from({ length: 100 }, (_, at) => `${at * at}`).join(" ");
const LINK = "--code g2 --mod qpsk --packets";
const FIXED = `decode - --format cf32 ${LINK} --front-end fixed`;
const BYTES = `${FIXED} --output bytes`;

/** Three packets. */
function recording(sender = "", channel = "") {
  const sent = ostbc(`encode - ${LINK} --packet-bytes 200${sender}`, { input: MESSAGE }).bytes;
  const radio = `--format cf32 --code g2 --packets --snr 25 --fading none --delay 300.4${channel}`;
  return ostbc(`channel - ${radio}`, { input: sent }).bytes;
}
const listOf = (args, input) => JSON.parse(ostbc(`${args} --json`, { input }).stdout);

test.each([
  ["cu8", " --fec 1/2", "portable"],
  ["ci16", "", "unrolled"],
  ["ci32", " --fec 3/4", "unrolled"],
])("the file comes back from %s%s on %s", (format, fec, backend) => {
  const input = recording(fec, ` --cfo 0.05 --ppm 40 --out-format ${format}`);
  const cwd = folderWith({ sent: MESSAGE });
  const args = `${BYTES.replace("cf32", format)} --backend ${backend} --expect sent --report r.html`;
  const { stdout, stderr } = ostbc(args, { input, cwd });
  expect(stdout).toBe(MESSAGE);
  expect(stderr).toMatch(/3 packets, 3 whole; fixed front end, .*counted BER 0 /);
  expect(stderr).not.toMatch(/warning|EVM/);
  expect(readFileSync(join(cwd, "r.html"), "utf8")).toContain("All arrived whole.");
});

test("both front ends list an inverted packet alike, counted from the recording's start", () => {
  const input = recording("", " --cfo 0.05");
  const [fixed, float] = [FIXED, FIXED.replace("fixed", "float")].map((args) =>
    listOf(`${args} --swap-iq --skip 100`, input),
  );
  expect(fixed).toMatchObject({ frontEnd: "fixed", complete: true, inverted: true, evm: null });
  expect(fixed.offset).toBeCloseTo(0.05, 4);
  for (const [at, { position, offset }] of float.packets.entries()) {
    expect(Math.abs(fixed.packets[at].position - position)).toBeLessThan(1);
    expect(fixed.packets[at].offset).toBeCloseTo(offset, 4);
  }
});

test("a band outside the search is named, with the option that finds it", () => {
  const input = recording("", " --cfo 0.28");
  expect(refusal(`${BYTES} --swap-iq`, { input }, 1)).toMatch(
    /no packet was found.* from -0.125 to 0.125. Give --search-offset -0.28,/,
  );
  expect(ostbc(`${BYTES} --swap-iq --search-offset -0.28`, { input }).stdout).toBe(MESSAGE);
  const inHertz = `${BYTES} --sample-rate 1e6 --search-offset 280e3Hz`;
  expect(ostbc(inHertz, { input }).stdout).toBe(MESSAGE);
});

test("a recording that ends inside a packet keeps the bytes that it holds", () => {
  const input = recording();
  const [, second, third] = listOf(FIXED, input).packets;
  const cut = input.subarray(0, 8 * (third.position - 1500));
  const { status, stdout, stderr } = tryOstbc(`${BYTES} --keep-partial`, { input: cut });
  expect([status, stdout.slice(0, 280), stdout.slice(-20)]).toEqual([
    1,
    MESSAGE.slice(0, 280),
    "\0".repeat(20),
  ]);
  expect(stderr).toMatch(new RegExp(`1 +${second.position} .* cut`));
});

test("a packet that is passed over says what to give", () => {
  const input = recording();
  expect(refusal(BYTES.replace("qpsk", "16qam --pilots 3"), { input })).toContain(
    "was sent with --mod qpsk --pilots 2; give the same",
  );
  expect(refusal(`${BYTES} --max-bytes 199`, { input })).toContain("give --max-bytes 200");
});

test("the advice on a wrong --sps is one that the fixed front end takes", () => {
  const input = recording("", " --ppm 150");
  expect(refusal(`${BYTES} --sps 2`, { input }, 1)).toContain("needs about --sps 4, not 2");
});

test("wrong labels are named", () => {
  const sent = ostbc(`encode - ${LINK} --mod 16qam --labels 802.11`, { input: MESSAGE }).bytes;
  const input = ostbc("channel - --format cf32 --code g2 --packets --snr 40", {
    input: sent,
  }).bytes;
  expect(refusal(`${BYTES} --mod 16qam`, { input }, 1)).toContain("clean, so check --labels");
});

test.each([
  [FIXED, "no bits; give --output bytes"],
  [`${FIXED} --output llr`, "no LLRs"],
  [`${BYTES} --sps 8`, "2 or 4 samples a slot, not 8"],
  [`${BYTES} --search-offset 9Hz`, "needs the sample rate"],
  [`${BYTES} --backend native`, "needs --engine xs or board"],
  [`${BYTES} --engine board --max-bytes 5000`, "--max-bytes 4096 at most"],
  [BYTES.replace(" --packets", ""), "--front-end needs --packets"],
  [`${BYTES.replace("fixed", "float")} --search-offset 0.1`, "needs --front-end fixed"],
])("%s is refused", (args, message) => {
  expect(refusal(args, { input: Buffer.alloc(800) })).toContain(message);
});

/** A tone at each of these sizes in turn, for 2^17 samples each, in runs of `length` values. */
async function quantized(sizes, length, change = () => {}) {
  const values = Float64Array.from(
    { length: sizes.length << 18 },
    (_, at) => sizes[at >> 18] * Math.sin(at),
  );
  change(values);
  async function* runs() {
    for (let at = 0; at < values.length; at += length) yield values.subarray(at, at + length);
  }
  const quantizer = new Quantizer(1, 0);
  const pieces = [];
  for await (const piece of quantizer.words(runs(), false)) pieces.push(Buffer.from(piece.buffer));
  const bytes = Buffer.concat(pieces);
  const words = new Int16Array(bytes.buffer, bytes.byteOffset, values.length);
  const peaks = sizes.map((_, at) => Math.max(...words.subarray(at << 18, (at << 18) + 1000)));
  return { bytes, peaks, warnings: quantizer.warnings(false) };
}

test.each([1e-310, 1e-4, 1e30])(
  "floats of size %d keep one scale after a silence",
  async (size) => {
    const { peaks, warnings } = await quantized([0, size, 8 * size], 5000);
    expect(peaks[1]).toBeGreaterThanOrEqual(1024);
    expect(peaks[2] / peaks[1]).toBeCloseTo(8, 1);
    expect(warnings).toEqual([]);
  },
);

test("a signal far above the noise before it is not clipped, however it is cut", async () => {
  const [one, other] = await Promise.all([1000, 77_778].map((run) => quantized([1e-5, 1], run)));
  expect(one.bytes.equals(other.bytes)).toBe(true);
  expect(one.peaks[1]).toBe(2048);
  expect(one.warnings).toEqual([expect.stringContaining("the scale changed at sample 126976")]);
});

test("a spike is clipped and reported, and sets no scale", async () => {
  const { peaks, warnings } = await quantized([1], 5000, (values) => values.fill(1e9, 4000, 4002));
  expect(peaks).toEqual([2048]);
  expect(warnings).toEqual([expect.stringContaining("16 bits: 2, the first at sample 2000")]);
});

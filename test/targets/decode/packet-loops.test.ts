// Version 2 from samples to the file, and a sender that loops.

import { Readable } from "node:stream";
import { expect, test } from "vitest";
import { csvRows, folderWith, ostbc, refusal, startOstbc } from "../../helpers/cli.ts";
import { payloadOf } from "../../helpers/radio.ts";

const MESSAGE = Buffer.from(payloadOf(1, 2048));
const RADIO = "--format cf32 --code g2 --packets --sps 2";
const DECODE = `decode - ${RADIO} --mod 16qam`;
const CODED = "--fec 1/2";

const sent = (flags, input = MESSAGE) =>
  ostbc(`encode - ${RADIO} --mod 16qam ${flags}`.trim(), { input }).bytes;
const heard = (snr, ...parts) =>
  ostbc(`channel - ${RADIO} --fading none --snr ${snr}`, { input: Buffer.concat(parts) }).bytes;
const between = (bytes, from, to) =>
  bytes.subarray(...[from, to].map((share) => (share * bytes.length) & ~7));

function fileOf(input, flags = "") {
  const args = `${DECODE} --output bytes --json /dev/stderr --quiet ${flags}`.trim();
  const { bytes, stderr } = ostbc(args, { input });
  return { bytes, ...JSON.parse(stderr.slice(stderr.indexOf("{"))) };
}

test.each([
  ["1/2", 12, "--engine xs --backend native"],
  ["3/4", 15, "--backend portable"],
  ["none", 150, ""],
  ["1/2", 150, ""],
])("--fec %s at %i dB gives the file %s", (fec, snr, flags) => {
  const { bytes, packets, saturated } = fileOf(heard(snr, sent(`--fec ${fec}`)), flags);
  expect([bytes, saturated]).toEqual([MESSAGE, 0]);
  expect(packets[1]).toMatchObject({ version: 2, fec, copies: 1, inverted: false, crc: "ok" });
});

test("six copies at 7.5 dB give the file, of which one copy gives no packet", () => {
  const input = heard(7.5, ...Array(6).fill(sent(CODED)));
  const { bytes, packets } = fileOf(input);
  expect(bytes).toEqual(MESSAGE);
  expect(packets.slice(0, 2).map(({ crc }) => crc)).toEqual(["bad", "bad"]);
  expect(packets.find(({ crc }) => crc === "ok").copies).toBeGreaterThan(1);
});

test("the LLRs have their true scale, and --noise-var changes only those that are written", () => {
  const options = { input: heard(12, sent(CODED)), cwd: folderWith({ sent: MESSAGE }) };
  const llrs = csvRows(ostbc(`${DECODE} --output llr`, options).stdout).flat();
  const bits = csvRows(ostbc(DECODE, { input: heard(150, sent(CODED)) }).stdout).flat();
  const errors = llrs.filter((llr, at) => Number(llr < 0) !== bits[at]).length;
  const predicted = llrs.reduce((sum, llr) => sum + 1 / (1 + Math.exp(Math.abs(llr))), 0);
  expect(errors / predicted).toBeGreaterThan(0.8);
  expect(errors / predicted).toBeLessThan(1.25);
  const { stderr } = ostbc(`${DECODE} --output llr --noise-var 1e9 --expect sent`, options);
  expect(stderr).toMatch(/2 whole.*counted BER 0 \(0 of 16,384 bits/);
});

test.each(["", CODED])("a recording may start and end inside packets %s", (flags) => {
  const loop = sent(`--packet-bytes 512 ${flags}`);
  const input = between(heard(25, loop, loop, loop), 0.4 / 3, 2.2 / 3);
  const { bytes, packets, evm } = fileOf(input);
  expect([bytes, packets.map(({ sequence }) => sequence).join("")]).toEqual([MESSAGE, "2301230"]);
  for (const one of [evm, packets.at(-1).evm]) expect(one).toBeLessThan(0.08);
});

test("a loop draws no warning, and a packet that is cut before its first frame has no EVM", () => {
  const loop = sent(CODED);
  const input = heard(25, loop, loop, loop.subarray(0, 16 * 2 * 470));
  const { bytes, packets, warnings } = fileOf(input);
  expect([bytes, warnings]).toEqual([MESSAGE, []]);
  expect(packets.at(-1)).toMatchObject({ crc: "cut", evm: null });
});

test("--expect counts nothing past the recording's end", () => {
  const options = {
    input: between(heard(30, sent("")), 0, 0.9),
    cwd: folderWith({ sent: MESSAGE }),
  };
  const { countedErrors, countedBits } = JSON.parse(
    ostbc(`${DECODE} --expect sent --json`, options).stdout,
  );
  expect([countedErrors, countedBits > 8 * 1024, countedBits < 8 * 2048]).toEqual([0, true, true]);
});

test.each([
  [2, "", CODED],
  [1, CODED, ""],
])("packets of version %i after the other are named", (version, ...flags) => {
  const [first, second] = flags.map((one) => heard(30, sent(one)));
  const named = new RegExp(`in packets of version ${version}, starts at sample`);
  const { bytes, warnings } = fileOf(Buffer.concat([first, second]));
  expect([bytes, warnings]).toEqual([MESSAGE, [expect.stringMatching(named)]]);
  const input = Buffer.concat([between(first, 0, 0.5), second]);
  expect(refusal(`${DECODE} --output bytes`, { input }, 1)).toMatch(named);
});

test("a pipe that never ends is left once the file has come", async () => {
  const recording = heard(30, sent(CODED, "a short message"));
  const { child, result } = startOstbc(`${DECODE} --output bytes`);
  function* endless() {
    yield recording;
    for (;;) yield Buffer.alloc(1 << 16);
  }
  Readable.from(endless()).pipe(child.stdin.on("error", () => {}));
  expect(await result).toEqual({
    status: 0,
    stdout: "a short message",
    stderr: expect.stringContaining("not read to its end"),
  });
});

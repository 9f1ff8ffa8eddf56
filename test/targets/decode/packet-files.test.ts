// How packets become a file, and when they must not.

import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { Transmitter } from "../../../sim/front-end/transmitter.ts";
import { folderWith, ostbc, refusal, tryOstbc } from "../../helpers/cli.ts";
import { asCf32 } from "../../helpers/links.ts";
import { linkOf, payloadOf } from "../../helpers/radio.ts";

// The two transmit antennas are recorded as two receive antennas.
const DECODE =
  "decode - --format cf32 --rx 2 --code g2 --mod 16qam --packets --sps 2 --output bytes";

function packet(sequence, length, isLast = false) {
  const transmitter = new Transmitter(linkOf({ sps: 2 }));
  const runs = transmitter.send(payloadOf(sequence, length), sequence, isLast);
  return Buffer.concat([...runs].map((run) => asCf32(run)));
}

test.each([
  ["a longer packet", () => [packet(0, 64), packet(1, 80), packet(2, 9, true)]],
  ["a shorter packet", () => [packet(0, 64), packet(1, 60), packet(2, 9, true)]],
  ["a longer last packet", () => [packet(0, 64), packet(1, 80, true)]],
])("%s is of another file", (_, packets) => {
  const [cwd, input] = [folderWith(), Buffer.concat(packets())];
  expect(refusal(`${DECODE} --out copy`, { cwd, input }, 1)).toMatch(/two files.* sample 2032\b/);
  expect(existsSync(join(cwd, "copy"))).toBe(false);
});

test("a pause between two packets of version 1 draws a warning", () => {
  const [first, last] = [packet(0, 64), packet(1, 64, true)];
  const paused = Buffer.concat([first, Buffer.alloc(2 * first.length), last]);
  expect(ostbc(DECODE, { input: paused }).stderr).toMatch(/warning: .*6064.*of two files/);
  expect(ostbc(DECODE, { input: Buffer.concat([first, last]) }).stderr).not.toContain("warning");
});

test("a late packet in a short recording does not fill the disk", () => {
  const [cwd, input] = [folderWith(), packet(500_000, 1000)];
  const message = refusal(`${DECODE} --keep-partial --out copy`, { cwd, input }, 1);
  expect(message).toContain("belongs at byte 500000000");
  expect(readFileSync(join(cwd, "copy"))).toEqual(Buffer.from(payloadOf(500_000, 1000)));
});

test("a file of too many packets is refused before any output", () => {
  const cwd = folderWith({ long: Buffer.alloc(2 ** 21 + 1) });
  const args = "encode long --code g2 --mod qpsk --packets --packet-bytes 2";
  const { status, stderr, bytes } = tryOstbc(args, { cwd });
  expect([status, bytes.length, stderr]).toEqual([2, 0, expect.stringContaining("-bytes 3 or")]);
});

test("an inverted spectrum is found, and named", () => {
  const samples = new Float32Array(new Uint8Array(packet(0, 64, true)).buffer);
  const input = asCf32(samples.map((_, at) => samples[at ^ 1]));
  const { bytes, stderr } = ostbc(DECODE, { input });
  expect([bytes, stderr]).toEqual([
    Buffer.from(payloadOf(0, 64)),
    expect.stringMatching(/inverted.*--swap-iq/),
  ]);
});

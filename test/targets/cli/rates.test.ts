// --fec, and the three rates of which any two give the third.

import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { PulseShaper, pulse, SPAN } from "../../../sim/front-end/pulse.ts";
import { resolveRates } from "../../../targets/cli/options/rates.ts";
import { FileId } from "../../../targets/formats/samples/file-id.ts";
import { folderWith, ostbc, refusal } from "../../helpers/cli.ts";

const ENCODE = "encode - --code g2 --mod qpsk --packets";
const input = "Through two crystals.";
const sourceAt = (sampleRate, sps) => ({
  name: "rx",
  sampleRate,
  statements: [{ origin: "rx.sigmf-meta", settings: { sps } }],
});
const globalOf = (cwd, name) => JSON.parse(readFileSync(join(cwd, name), "utf8")).global;

test.each([
  [{ slotRate: 250e3, sampleRate: 2.048e6 }, undefined, { sps: 8.192, sampleRate: 2.048e6 }],
  [{ slotRate: 250e3 }, 2.048e6, { sps: 8.192, sampleRate: 2.048e6 }],
  [{ slotRate: 3e5, sps: 2.2 }, undefined, { sps: 2.2, sampleRate: 660e3 }],
  [{ slotRate: 3e5, sps: 8.33333 }, 2.5e6, { sps: 8.33333, sampleRate: 2.5e6 }],
  [{}, 48000, { sps: undefined, sampleRate: 48000 }],
])("%j and a file at %s Hz give %j", (given, rate, rates) => {
  expect(resolveRates(given, sourceAt(rate))).toEqual(rates);
});

test.each([
  [{ slotRate: 1e3 }, sourceAt(), "needs the sample rate, which rx does not state"],
  [{ sampleRate: 1e6 }, sourceAt(2e6), "2000000 Hz, but --sample-rate is 1000000"],
  [{ slotRate: 1e3, sps: 4 }, sourceAt(8e3), "give 8 samples a slot, but --sps is 4"],
  [{ slotRate: 1e3, sps: 4 }, sourceAt(8e3, 4), "but rx.sigmf-meta was made with --sps 4"],
  [{ slotRate: 1e3 }, sourceAt(1999), "give 1.999 samples a slot, but packets need 2 to 64"],
  [{ slotRate: 1e3 }, sourceAt(65e3), "give 65 samples a slot, but packets need 2 to 64"],
])("%j is refused", (given, source, message) => {
  expect(() => resolveRates(given, source)).toThrow(message);
});

test.each([
  ["encode - --code g2 --mod qpsk --fec 1/2", "--fec needs --packets"],
  ["encode - --code g2 --mod qpsk --slot-rate 1e3", "--slot-rate needs --packets"],
  [
    "decode - --format cf32 --code g2 --mod qpsk --sample-rate 1e3",
    "--sample-rate needs --packets",
  ],
  ["channel - --format cf32 --code g2 --snr 9 --slot-rate 1e3", "--slot-rate needs --packets"],
  [`${ENCODE} --fec 2/3`, "3/4"],
])("%s is refused", (args, message) => {
  expect(refusal(args, { input })).toContain(message);
});

test("the rates pass from encode through a WAV and channel to decode", () => {
  const cwd = folderWith();
  ostbc(`${ENCODE} --fec 3/4 --sps 8.192 --slot-rate 250e3 --out tx.wav`, { cwd, input });
  const channel = "channel tx.wav --code g2 --packets --slot-rate 250e3 --snr 20 --cfo -0.4";
  const { stderr } = ostbc(`${channel} --fec 3/4 --out rx.sigmf-meta`, { cwd });
  expect(stderr).toMatch(/^ostbc: warning: --fec has no effect here.*\n$/);
  expect(globalOf(cwd, "rx.sigmf-meta")).toMatchObject({
    "core:sample_rate": 2.048e6,
    "ostbc:sps": 8.192,
  });
  const decoded = ostbc("decode rx.sigmf-meta --mod qpsk --output bytes", { cwd });
  expect(decoded.stdout).toBe(input);
  expect(decoded.stderr).toContain("Hz");
});

test("a rate that raw samples cannot state draws a warning, unless it sets --sps", () => {
  expect(ostbc(`${ENCODE} --slot-rate 1e3`, { input }).stderr).toContain(
    "--slot-rate has no effect",
  );
  const { stderr, bytes } = ostbc(`${ENCODE} --slot-rate 1e3 --sample-rate 2500`, { input });
  expect(stderr).toBe("");
  expect(bytes.equals(ostbc(`${ENCODE} --sps 2.5`, { input }).bytes)).toBe(true);
});

test("version 2 leaves no temporary file, whether it succeeds or not", () => {
  const env = { TMPDIR: folderWith() };
  ostbc(`${ENCODE} --fec 1/2`, { input, env });
  const tooLong = { input: Buffer.alloc(2 ** 20 + 1), env };
  expect(refusal(`${ENCODE} --fec 1/2 --packet-bytes 1`, tooLong)).toContain(
    "larger --packet-bytes",
  );
  expect(readdirSync(env.TMPDIR)).toEqual([]);
});

test("a file's ID is the start of a SHA-256, however the bytes are handed over", () => {
  const id = new FileId();
  id.add(new Uint8Array(0));
  id.add(Buffer.from("a"));
  // The length spells "bc", and the SHA-256 of "abc" starts with ba7816bf.
  expect(id.value(0x6263)).toBe(0xba7816bf >>> 2);
});

test.each([2, 2.5, Math.PI, 8.192, 63.9])("the pulses lie right at %f samples a slot", (sps) => {
  const slots = Float64Array.from({ length: 2 * 60 }, (_, at) => Math.cos(at * at));
  const shaper = new PulseShaper(sps, 1, 1);
  const cuts = [0, 2, 2, 16, 120];
  const samples = cuts
    .slice(1)
    .flatMap((to, at) => [...shaper.shape(slots.subarray(cuts[at], to))]);
  expect(samples).toHaveLength(2 * Math.ceil(60 * sps));
  const errors = samples.map((value, at) => {
    let rest = value;
    for (let slot = 0; slot < 60; slot++)
      rest -= slots[2 * slot + (at & 1)] * pulse((at >> 1) / sps - SPAN - slot);
    return Math.abs(rest);
  });
  expect(Math.max(...errors)).toBeLessThan(2e-6);
});

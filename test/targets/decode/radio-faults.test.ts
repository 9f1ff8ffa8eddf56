import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { ClipCounter } from "../../../targets/decode/diagnostics/clipping.ts";
import { BLOCK_SAMPLES, LoudestBlocks } from "../../../targets/decode/diagnostics/spectrum.ts";
import { folderWith, tryOstbc } from "../../helpers/cli.ts";
import { causesOf, faultsOf, recordingOf } from "../../helpers/faults.ts";
import { asCf32 } from "../../helpers/links.ts";

test.each([
  [{ snrDb: 90, level: 30, ppm: 200 }, []],
  [{ snrDb: 6, fading: "rayleigh", dc: 1, tone: 1.3, order: [2, 3, 0, 1, 3, 0] }, []],
  [{ level: 200 }, ["clipping"]],
  [{ echo: [0.7, 1] }, ["echo"]],
  [{ drop: [9000, 37] }, ["dropped-samples"]],
  [{ doppler: 1e-3 }, ["doppler"]],
  [{ snrDb: -40, dc: 100, tone: 0.3 }, ["no-signal"]],
  [{ level: 200, drop: [9000, 37] }, ["clipping", "dropped-samples"]],
])("%j draws %j", async (options, causes) => {
  expect(await causesOf(options)).toEqual(causes);
});

test("a drop is counted and placed, and an echo's delay is given", async () => {
  const [drop] = (await faultsOf({ drop: [11000, 37] })).causes();
  const [, count, place] = drop.text.match(/dropped: (\d+) near sample (\d+)/).map(Number);
  expect(count).toBe(37);
  expect(Math.abs(place - 11000)).toBeLessThan(2 * 68 * 4);
  const [echo] = (await faultsOf({ echo: [0.4, 5] })).causes();
  const db = Number(echo.text.match(/about 5 slots .* (\d+) dB/)[1]);
  expect(Math.abs(db + 20 * Math.log10(0.4))).toBeLessThan(1.5);
});

test("the slot rate of a signal without packets is measured, beside a tone", async () => {
  const faults = await faultsOf({ sps: 7, cfo: 0.6, tone: -1, snrDb: 10 }, { sps: 5 });
  const sps = Number(faults.noPacket().match(/needs about --sps ([\d.]+), not 5\./)[1]);
  expect(sps).toBeCloseTo(7, 2);
  expect(faults.occupancy.band.centre * 7).toBeCloseTo(0.6, 1);
});

test("a wrong code is not taken for a fault of the radio", async () => {
  const faults = await faultsOf({ code: "g4" }, { code: "g2" });
  expect(faults.causes()).toEqual([]);
  expect(faults.noPacket()).toContain("check --code");
});

test("a weak signal that takes only a few values does not clip", () => {
  const clips = new ClipCounter();
  clips.add(new Float64Array(9000).map((_, at) => (at % 3) - 1));
  expect(clips.share).toBe(0);
});

test("a burst is kept from a long recording, in a few blocks", () => {
  const blocks = new LoudestBlocks(1);
  for (let at = 0; at < 12; at++)
    blocks.add(new Float64Array(2 * BLOCK_SAMPLES).fill(at === 2 ? 9 : 1));
  expect(blocks.signals().map(([first]) => first)).toEqual([9, 1, 1, 1, undefined]);
});

async function decoded(options, flags = "--sps 4") {
  const cwd = folderWith({ "rx.cf32": asCf32(await recordingOf(options)) });
  const result = tryOstbc(
    `decode rx.cf32 --code g2 --mod qpsk --packets --data-blocks 32 --output bytes --out file --json rx.json --report rx.html ${flags}`,
    { cwd },
  );
  const [json, html] = ["rx.json", "rx.html"].map((name) => readFileSync(join(cwd, name), "utf8"));
  return { ...result, json: JSON.parse(json), html };
}

test("a named cause takes the place of the general warning", async () => {
  const { status, stderr, json } = await decoded({ echo: [0.9, 2] });
  expect(status).toBe(1);
  expect(stderr.match(/there is a second path/g)).toHaveLength(1);
  expect(stderr).not.toMatch(/expect many wrong bits/);
  expect(json.causes).toEqual([{ cause: "echo", text: expect.stringContaining("slot rate") }]);
});

test("a run without a packet names its cause once, and still draws the spectrum", async () => {
  const { stderr, json, html } = await decoded({ sps: 8 });
  expect(stderr.match(/needs about --sps/g)).toHaveLength(1);
  expect(json.error).toMatch(/no packet was found.*needs about --sps/);
  expect(html).toMatch(/id="spectrum".*band that was found is shaded/);
});

test("errors that are corrected raise no alarm, and the offset is given in Hz", async () => {
  const options = { fec: "1/2", snrDb: 5.5, cfo: 0.2, length: 32 };
  const { status, stderr, json } = await decoded(options, "--slot-rate 250e3 --sample-rate 1e6");
  expect([status, json.warnings, json.inverted]).toEqual([0, [], false]);
  expect(stderr).toMatch(/BER about 0\.0\d before error correction.*; offset (49|50),\d{3} Hz\n$/);
  expect(json.offsetHz / 50e3).toBeCloseTo(1, 2);
  expect(json.packets[3].offsetHz / 50e3).toBeCloseTo(1, 2);
});

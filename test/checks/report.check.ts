// The report in headless Chromium. It leaves build/report.png to look at.

import { readFileSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { chromium } from "playwright-core";
import { expect, onTestFinished, test } from "vitest";
import { PACKAGE_ROOT } from "../../targets/paths.ts";
import { requireTool } from "../../targets/tools.ts";
import { folderWith, tryOstbc } from "../helpers/cli.ts";
import { recordingOf } from "../helpers/faults.ts";
import { asCf32, received } from "../helpers/links.ts";

const BROWSER = { command: "chromium", what: "Chromium", install: "sudo apt-get install chromium" };

async function openReport(args, input, status = 0) {
  const path = join(folderWith(), "report.html");
  const result = tryOstbc(`${args} --report ${path}`, { input });
  expect(result.status, result.stderr).toBe(status);
  const browser = await chromium.launch({
    executablePath: requireTool(BROWSER),
    args: ["--disable-background-networking"],
  });
  onTestFinished(() => browser.close());
  const page = await browser.newPage({ viewport: { width: 1000, height: 800 }, offline: true });
  const trouble = [];
  page.on("console", (message) => trouble.push(message.text()));
  page.on("pageerror", (error) => trouble.push(error.message));
  page.on("request", (request) => request.isNavigationRequest() || trouble.push(request.url()));
  await page.goto(pathToFileURL(path).href);
  expect(trouble).toEqual([]);
  return page;
}

const centres = (marks) =>
  marks.map((mark) => mark.getBoundingClientRect()).map(({ y, height }) => y + height / 2);

test("the report stands alone, leads with the choice, and draws its four pictures", async () => {
  const page = await openReport("sim --snr 0:5:35 --max-blocks 1000000");
  await page.screenshot({ path: join(PACKAGE_ROOT, "build/report.png"), fullPage: true });
  expect(await page.locator("body > :first-child").textContent()).toMatch(
    /16-QAM: 11 ADC bits are the fewest that cost under 0.1 dB at BER 1e-4/,
  );
  for (const id of ["ber", "adc", "constellation", "reciprocal"]) {
    const { width, height } = await page.locator(`#${id} svg`).last().boundingBox();
    expect(Math.min(width, height)).toBeGreaterThan(250);
  }
  expect(await page.locator("#constellation circle").count()).toBe(1024);
  expect(await page.locator("#adc [aria-label=text] text").count()).toBe(7);

  const marks = (name) => page.locator(`#ber [aria-description=${name}] :is(circle, path)`);
  const [fixed, float] = await Promise.all(
    ["fixed", "float"].map((name) => marks(name).evaluateAll(centres)),
  );
  expect(await marks("theory").count()).toBe(1);
  expect(fixed).toHaveLength(8);
  expect(Math.max(...fixed.map((y, at) => Math.abs(y - float[at])))).toBeLessThan(2);
  // Diversity 2 loses a decade in 5 dB, which is a straight line only on a log axis.
  expect((fixed[6] - fixed[5]) / (fixed[5] - fixed[4])).toBeCloseTo(1, 0);
});

test("the report says how it was made, gives its data, and fits a phone", async () => {
  const run = "sim --adc-bits 6 --agc --doppler 0.01 --snr 10,20 --blocks 20000 --seed 7";
  const page = await openReport(run);
  expect(await page.locator("#run").textContent()).toMatch(
    new RegExp(`ostbc \\d\\S+ with seed 7.*ostbc ${run}`),
  );
  expect(await page.locator("#model").textContent()).toMatch(/The SNR is.*Clarke.*AGC/);
  expect(await page.locator("ul").textContent()).toContain("times lower");
  const [download] = await Promise.all([
    page.waitForEvent("download"),
    page.locator("#run a").click(),
  ]);
  expect(readFileSync(await download.path(), "utf8")).toBe(tryOstbc(`${run} --csv`).stdout);
  await page.setViewportSize({ width: 360, height: 700 });
  expect(await page.evaluate("document.documentElement.scrollWidth")).toBe(360);
  expect((await page.locator("#ber text").first().boundingBox()).height).toBeGreaterThan(9);
});

test("a run without a single error still gives a sound page", async () => {
  const page = await openReport("sim --code g4 --mod bpsk --fading none --snr 30 --blocks 10");
  expect(await page.locator("li").textContent()).toContain("no loss measured");
  expect(await page.content()).not.toMatch(/NaN|undefined|Infinity/);
});

test("decode's report shows the constellation, and where along the file the signal fell", async () => {
  const frames = { count: 100, pilotBlocks: 2, dataBlocks: 32, fading: "none" };
  const samples = [30, 15].flatMap((snrDb) => [...received({ ...frames, snrDb }).samples]);
  const page = await openReport("decode - --format cf32 --code g2 --mod 16qam", asCf32(samples));
  await page.screenshot({ path: join(PACKAGE_ROOT, "build/decode-report.png"), fullPage: true });
  expect(await page.locator("#constellation circle").count()).toBeGreaterThan(2000);
  const evms = await page.locator("#evm circle").evaluateAll(centres);
  expect(evms).toHaveLength(200);
  expect(Math.min(...evms.slice(0, 100))).toBeGreaterThan(Math.max(...evms.slice(100)));
});

test.each([
  ["an inverted recording", 8, 1],
  ["a recording in which no packet is found", 5, 0],
])("decode's report shades the band of %s", async (_, sps, constellations) => {
  const samples = await recordingOf({ sps: 8, cfo: 2, tone: -1, dc: 1, snrDb: 15 });
  const inverted = samples.map((value, at) => (at & 1 ? -value : value));
  const args = `decode - --format cf32 --code g2 --mod qpsk --packets --sps ${sps}`;
  const page = await openReport(args, asCf32(inverted), constellations ? 0 : 1);
  await page.screenshot({ path: join(PACKAGE_ROOT, `build/spectrum-${sps}.png`), fullPage: true });
  const line = await page.locator("#spectrum [aria-label=line] path").boundingBox();
  const band = await page.locator("#spectrum [aria-label=rect] rect").nth(1).boundingBox();
  expect((band.x + band.width / 2 - line.x) / line.width - 0.5).toBeCloseTo(-2 / 8, 1);
  expect(band.width / line.width).toBeCloseTo(1.35 / 8, 2);
  expect(await page.locator("#constellation").count()).toBe(constellations);
  expect(await page.content()).not.toMatch(/NaN|undefined|Infinity/);
});

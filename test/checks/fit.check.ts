// How often `decode` warns of data that fits, and how often of data that does not.

import { expect, test } from "vitest";
import { snrForBer, theoreticalBer } from "../../sim/channel/theory.ts";
import { CODE_NAMES, createDecoder, MODULATIONS } from "../../src/index.ts";
import { resolveConfig } from "../../src/plan/config.ts";
import { readBits } from "../../src/signal/bits.ts";
import { frameJob } from "../../targets/decode/frame-job.ts";
import { QualityEstimator } from "../../targets/decode/quality.ts";
import { tableJob } from "../../targets/decode/table-job.ts";
import { runCalls } from "../../targets/xs/device/calls.ts";
import { received } from "../helpers/links.ts";

const FILES = 126;

async function outcome(options, spoil = (link) => link) {
  const link = spoil(received(options));
  const { code, rx, constellation, frames } = link;
  const { pilotBlocks, dataBlocks } = options;
  const values = Float64Array.from(
    frames.flatMap(({ h, y }) => (pilotBlocks ? [...y] : [...h, ...y])),
  );
  const job = pilotBlocks
    ? frameJob({ runs: [values], skipped: 0 }, { code, rx, constellation, pilotBlocks, dataBlocks })
    : tableJob(
        { batches: [{ values }], transposedFlags: () => "" },
        { code, rx, constellation },
        1,
      );
  const quality = new QualityEstimator(job, "bits");
  const decoder = createDecoder({
    code: code.name,
    rx,
    modulation: constellation.modulation,
    maxBlocks: job.blocks,
  });
  const callBits = job.blocks * decoder.layout.outputSize;
  let wrong = 0;
  for await (const batch of job.batches(decoder.layout)) {
    runCalls(decoder, batch);
    quality.add(batch);
    const place = (at) => 8 * decoder.out.length * Math.floor(at / callBits) + (at % callBits);
    wrong += link.bits.filter((bit, at) => bit !== readBits(batch.out, place(at), 1)).length;
  }
  return { ber: wrong / link.bits.length, isWarned: quality.report().warnings.length > 0 };
}

/** Every code and constellation in turn, at the SNR that gives this BER. */
function* files(size, ber, more = {}) {
  for (let seed = 0; seed < FILES; seed++) {
    const [name, modulation] = [
      CODE_NAMES[Math.floor(seed / 6) % CODE_NAMES.length],
      MODULATIONS[seed % 6],
    ];
    const [rx, fading] = [1 + (seed % 5 === 0), seed % 7 < 2 ? "none" : "rayleigh"];
    const { code, constellation } = resolveConfig({ code: name, rx, modulation });
    const known = snrForBer(theoreticalBer(code, rx, constellation, { kind: fading }), ber);
    const snrDb = known + 10 * Math.log10(1 + 1 / (size.pilotBlocks ?? Infinity));
    yield { code: name, rx, modulation, fading, snrDb, seed, ...size, ...more };
  }
}

/** The share that is warned of, among the files whose true BER passes `counts`. */
async function warnedShare(title, all, counts, spoil) {
  const outcomes = [];
  for (const options of all) outcomes.push(await outcome(options, spoil));
  const counted = outcomes.filter(({ ber }) => counts(ber));
  const warned = counted.filter(({ isWarned }) => isWarned).length;
  console.log(`${title}: ${warned} of ${counted.length} are warned of`);
  return warned / counted.length;
}

const SIZES = {
  "20 rows": { count: 20 },
  "500 rows": { count: 500 },
  "4 frames": { count: 4, pilotBlocks: 2, dataBlocks: 32 },
  "50 frames": { count: 50, pilotBlocks: 2, dataBlocks: 32 },
};

test.each(Object.keys(SIZES))("%s", async (name) => {
  const size = SIZES[name];
  const padded = { labelOf: (at) => (at < 8 ? undefined : 0) };
  const noise = (link) => {
    const other = received({ ...size, code: link.code.name, rx: link.rx, snrDb: 0, seed: 999 });
    const strangers = other.frames.map(({ y }) =>
      y.map((value, at) => Math.SQRT1_2 * (at % 3 ? value : -value)),
    );
    return { ...link, frames: link.frames.map(({ h }, at) => ({ h, y: strangers[at] })) };
  };
  const fitting = [...files(size, 1e-3, padded), ...files(size, 0.025)];
  expect
    .soft(await warnedShare(`${name} that fit`, fitting, (ber) => ber <= 0.03))
    .toBeLessThan(0.01);
  expect
    .soft(await warnedShare(`${name} of noise`, files(size, 1e-3), () => true, noise))
    .toBeGreaterThan(0.8);
});

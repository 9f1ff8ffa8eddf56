// Memory must not grow with the run.

import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { BIN, folderWith, ostbc, succeed } from "../helpers/cli.ts";

const REPORTER = new URL("../helpers/report-memory.js", import.meta.url).href;
const MB = 2 ** 20;

/** In MB: the most that each thread held after a collection, summed, and the process's peak. */
function memoryOf(args, options) {
  const command = ["--expose-gc", "--import", REPORTER, BIN, ...args.split(" ")];
  const { stderr } = succeed(process.execPath, command, options);
  const threads = new Map();
  for (const [, thread, bytes] of stderr.matchAll(/^live (\d+) (\d+)$/gm))
    threads.set(thread, Math.max(threads.get(thread) ?? 0, bytes / MB));
  const live = [...threads.values()].reduce((sum, megabytes) => sum + megabytes);
  return { live, peak: stderr.match(/^peak (\d+)$/m)[1] / MB };
}

function expectFlatMemory(name, cwd, argumentsFor, inputFor) {
  const [small, large] = [1, 10].map((scale) => {
    const { live, peak } = memoryOf(argumentsFor(scale), { cwd, input: inputFor?.(scale) });
    console.log(`${name}, size ${scale}: ${live.toFixed(1)} MB live, ${peak.toFixed(0)} MB peak`);
    return { live, peak };
  });
  expect(large.live, `${name}, live`).toBeLessThan(small.live + 3);
  // The peak also covers native memory. V8 lets about 30 MB more garbage wait in a long run.
  expect(large.peak, `${name}, peak`).toBeLessThan(small.peak + 50);
}

test("decode, from 100,000 to 1,000,000 rows", () => {
  const cwd = folderWith();
  expectFlatMemory("CSV", cwd, (scale) => {
    const row = "0.208977,0.00646919,0.294849,-0.119206,0.12914,-0.237286,-0.547502,-0.373951\n";
    writeFileSync(
      join(cwd, "in.csv"),
      `h11_re,h11_im,h21_re,h21_im,y1_re,y1_im,y2_re,y2_im\n${row.repeat(1e5 * scale)}`,
    );
    return "decode in.csv --code g2 --mod 16qam --output symbols --out out.csv";
  });
});

test("encode and decode of samples, from 500,000 to 5,000,000 blocks", () => {
  const cwd = folderWith();
  expectFlatMemory("encode", cwd, (scale) => {
    writeFileSync(join(cwd, "message"), Buffer.alloc(5e5 * scale, "ostbc"));
    return `encode message --code g2 --mod 16qam --out ${scale}.ci16`;
  });
  expectFlatMemory(
    "frames",
    cwd,
    (scale) => `decode ${scale}.ci16 --code g2 --rx 2 --mod 16qam --output bytes --out copy`,
  );
});

test("WAV and compressed SigMF, from 500,000 to 5,000,000 blocks", () => {
  const cwd = folderWith();
  const link = "--code g2 --mod 16qam";
  const decode = `${link} --output bytes --out copy`;
  expectFlatMemory("encode to WAV", cwd, (scale) => {
    writeFileSync(join(cwd, "message"), Buffer.alloc(5e5 * scale, "ostbc"));
    return `encode message ${link} --out ${scale}.wav`;
  });
  expectFlatMemory("WAV", cwd, (scale) => `decode ${scale}.wav ${decode}`);
  const input = (scale) => readFileSync(join(cwd, `${scale}.wav`));
  expectFlatMemory("WAV from a pipe", cwd, () => `decode - --format wav ${decode}`, input);
  expectFlatMemory("compressed SigMF", cwd, (scale) => {
    writeFileSync(join(cwd, "message"), Buffer.alloc(5e5 * scale, "ostbc"));
    ostbc(`encode message ${link} --format ci16 --out ${scale}.sigmf`, { cwd });
    succeed("gzip", `-1 ${scale}.sigmf`, { cwd });
    return `decode ${scale}.sigmf.gz ${decode}`;
  });
});

test("sim, from 4 to 40 million blocks", () => {
  expectFlatMemory("sim", undefined, (scale) => `sim --snr 20 --blocks ${4e6 * scale}`);
});

test("packets, from a recording of 10 MB to one of 100 MB, and through a pipe", () => {
  const cwd = folderWith();
  const link = "--code g2 --packets";
  const decode = `${link} --mod 16qam --output bytes --out copy`;
  expectFlatMemory("encode of packets", cwd, (scale) => {
    writeFileSync(join(cwd, "message"), Buffer.alloc(105_000 * scale, "ostbc"));
    return `encode message ${link} --mod 16qam --out tx${scale}.cf32`;
  });
  const radio = "--snr 30 --fading none --ppm 50 --cfo 0.004";
  expectFlatMemory(
    "channel of packets",
    cwd,
    (scale) => `channel tx${scale}.cf32 ${link} ${radio} --out rx${scale}.cf32`,
  );
  expectFlatMemory("packets", cwd, (scale) => `decode rx${scale}.cf32 ${decode}`);
  const input = (scale) => readFileSync(join(cwd, `rx${scale}.cf32`));
  expectFlatMemory("packets from a pipe", cwd, () => `decode - --format cf32 ${decode}`, input);
});

test("packets of version 2 that all wait for the first, from 10 MB to 100 MB", () => {
  const cwd = folderWith();
  const link = "--code g2 --packets";
  expectFlatMemory("waiting packets", cwd, (scale) => {
    writeFileSync(join(cwd, "message"), Buffer.alloc(55_000 * scale, "ostbc"));
    ostbc(`encode message ${link} --mod 16qam --fec 1/2 --out tx.cf32`, { cwd });
    const { bytes } = ostbc(`channel tx.cf32 ${link} --snr 14 --fading none`, { cwd });
    const parts = [bytes.subarray(1 << 15), bytes.subarray(0, 1 << 19)];
    writeFileSync(join(cwd, "rx.cf32"), Buffer.concat(parts));
    return `decode rx.cf32 ${link} --mod 16qam --output bytes --out copy`;
  });
});

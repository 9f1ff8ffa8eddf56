import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { transposed } from "../../../targets/decode/diagnostics/hypotheses.ts";
import { csvRows, folderWith, ostbc, refusal } from "../../helpers/cli.ts";
import { asCf32, asTable, received } from "../../helpers/links.ts";

const LINK = "--code g2 --mod 16qam";
const FRAMES = { count: 4, pilotBlocks: 2, dataBlocks: 32 };
const decode = (input, args) => ostbc(`decode - ${args}`, { input });
const decodeFrames = (samples, args = LINK) => decode(asCf32(samples), `--format cf32 ${args}`);
const scaled = (factor) => (frame) => ({ ...frame, h: frame.h.map((value) => value * factor) });

function figures(stderr) {
  const line =
    /^ostbc: ([\d,]+) blocks, SNR (\S+) dB, EVM (\S+)%, predicted BER \w+ (\S+) if the labels are right, (\d+) saturated, (\d+) erased\n$/m;
  const [blocks, snr, evm, ber, saturated, erased] = line
    .exec(stderr)
    .slice(1)
    .map((text) => Number(text.replace(",", "")));
  return { blocks, snr, evm, ber, saturated, erased };
}

const wrongBits = (stdout, { bits }) =>
  csvRows(stdout)
    .flat()
    .filter((bit, at) => bit !== bits[at]).length;

test.each([
  ["a table", { count: 30000, snrDb: 15 }, ""],
  ["a table of G3 and 8-PSK", { count: 3000, snrDb: 7, code: "g3", rx: 2, modulation: "8psk" }, ""],
  ["frames", { ...FRAMES, count: 900, snrDb: 17 }, "--format cf32 "],
])(
  "the closing line has the true SNR and BER of %s, and is all that is said",
  (_, options, format) => {
    const link = received(options);
    const { code = "g2", modulation = "16qam" } = options;
    const input = format ? asCf32(link.samples) : asTable(link);
    const { stdout, stderr } = decode(input, `${format}--code ${code} --mod ${modulation}`);
    const { blocks, snr, ber } = figures(stderr);
    expect([blocks, stderr.split("\n").length]).toEqual([
      options.count * (options.dataBlocks ?? 1),
      2,
    ]);
    expect(Math.abs(snr - options.snrDb)).toBeLessThan(0.4);
    expect(Math.abs(ber - wrongBits(stdout, link) / link.bits.length)).toBeLessThan(0.007);
  },
);

test("the EVM is the noise in z, and --quiet drops the line", () => {
  const table = asTable(received({ count: 2000, snrDb: 26, fading: "none" }));
  expect(figures(decode(table, LINK).stderr).evm).toBeCloseTo(100 * 10 ** (-26 / 20), 0);
  expect(decode(table, `${LINK} --quiet`).stderr).toBe("");
});

test("saturated and erased values are counted", () => {
  const { stderr } = decode(
    "h11,h21,y1,y2\n1,0,15+9i,-1+13i\n0,0,1,1\n",
    `${LINK} --output symbols`,
  );
  expect(figures(stderr)).toMatchObject({ blocks: 2, saturated: 3, erased: 1 });
  expect(stderr).toContain("warning: 3 values are saturated");
});

test.each([
  [{ rx: 2 }, (frame) => ({ ...frame, h: transposed(frame.h, 2, 2) }), LINK, "with H transposed"],
  [{ rx: 2 }, (frame) => ({ ...frame, y: transposed(frame.y, 2, 2) }), LINK, "with Y transposed"],
  [
    {},
    (frame) => ({ ...frame, h: frame.h.map((value, at) => (at & 1 ? -value : value)) }),
    LINK,
    "with H conjugated",
  ],
  [{}, scaled(Math.SQRT2), LINK, "--h-scale 0.7071"],
  [{}, scaled(1 / 37), LINK, /--h-scale 3[67]\./],
  [{}, scaled(10 ** -0.5), LINK, "--levels odd"],
  [{}, undefined, `${LINK} --levels odd`, "with H unscaled"],
  [{ modulation: "qpsk" }, undefined, "--code g2 --mod 256qam", "with --mod qpsk"],
  [{ modulation: "64qam" }, undefined, LINK, "with --mod 64qam"],
  [{ code: "h3" }, undefined, "--code matlab3 --mod 16qam", "with --code h3"],
  [{ code: "h4" }, (frame) => frame, "--code h4 --mod 16qam --h-scale 2", "with H unscaled"],
])("a table that fits another reading gets it named (%#)", (options, change, args, name) => {
  const { stderr } = decode(asTable(received({ count: 20, ...options }), change), args);
  expect(stderr.split("\n")[0]).toMatch(/^ostbc: warning: .*fit much better/);
  expect(stderr).toMatch(name);
});

test("a square code with antennas in rows is named; Alamouti's cannot be seen, and gets a note", () => {
  const rows = "s2,0,s1,-s3;s3*,s1,0,s2*;s1*,-s3,-s2*,0;0,-s2,s3*,s1*";
  const turned = "s2,s3*,s1*,0;0,s1,-s3,-s2;s1,0,-s2*,s3*;-s3,s2*,0,s1*";
  const table = asTable(received({ count: 20, code: rows }));
  expect(decode(table, `--code ${turned} --mod 16qam`).stderr).toContain(
    "with the code transposed",
  );
  const { stderr } = decode(asTable(received({ count: 20 })), "--code s1,-s2*;s2,s1* --mod 16qam");
  expect(stderr).toMatch(/^ostbc: note: this matrix is g2 transposed.*\nostbc: 20 blocks/);
});

test("--h-scale and --levels odd give the sent bits and symbols", () => {
  const link = received({ count: 50, modulation: "64qam", snrDb: 60 });
  const args = "--code g2 --mod 64qam";
  expect(
    wrongBits(decode(asTable(link, scaled(Math.SQRT2)), `${args} --h-scale 0.7071`).stdout, link),
  ).toBe(0);
  expect(
    wrongBits(decode(asTable(link, scaled(42 ** -0.5)), `${args} --levels odd`).stdout, link),
  ).toBe(0);
  const { stdout } = decode(
    "h11,h21,y1,y2\n1,0,15+9i,-11+13i\n",
    "--code g2 --mod 256qam --levels odd --output symbols",
  );
  expect(csvRows(stdout)[0].map((value) => Number(value.toFixed(2)))).toEqual([15, 9, 11, 13]);
});

test("a scale of H is no fault in PSK's bits, but is in its LLRs", () => {
  const table = asTable(
    received({ count: 2000, modulation: "qpsk", snrDb: 14 }),
    scaled(Math.SQRT1_2),
  );
  const { stderr } = decode(table, "--code g2 --mod qpsk");
  expect(stderr).toMatch(/^ostbc: note: .*--h-scale 1.414/);
  expect(Math.abs(figures(stderr).snr - 14)).toBeLessThan(0.3);
  expect(decode(table, "--code g2 --mod qpsk --output llr --noise-var 0.04").stderr).toMatch(
    /warning: .*--h-scale/,
  );
});

const GOOD = received(FRAMES).samples;
const turn = (offset) => (value, at, all) => {
  const phase = 2 * Math.PI * offset * (at >> 1);
  return value * Math.cos(phase) + (at & 1 ? all[at - 1] : -all[at + 1]) * Math.sin(phase);
};

test.each([
  ["a late start", [0, 0, 0, 0, 0, 0, ...GOOD.subarray(0, -6)], "from another start: --skip 3"],
  ["noise", received({ ...FRAMES, snrDb: -40 }).samples, /the pilots do not fit [^;]*, so expect/],
  [
    "a frequency offset",
    GOOD.map(turn(-0.002)),
    /decisions fit far worse.* offset of about -0.002/,
  ],
  ["a DC offset", GOOD.map((value) => value + 0.3), "without its DC offset"],
  ["two antennas", received({ ...FRAMES, rx: 2 }).samples, "with --rx 2"],
  ["another code", received({ ...FRAMES, code: "h3" }).samples, "with --code h3"],
  [
    "more pilots",
    received({ ...FRAMES, pilotBlocks: 4, dataBlocks: 30 }).samples,
    "--pilots 4 --data-blocks 30",
  ],
  [
    "longer frames",
    received({ ...FRAMES, count: 17, dataBlocks: 50 }).samples,
    "with --data-blocks 50",
  ],
])("frames with %s get a warning", (_, samples, message) => {
  expect(decodeFrames(samples).stderr).toMatch(/^ostbc: warning: /);
  expect(decodeFrames(samples, `${LINK} --quiet`).stderr).toMatch(message);
});

test("a failed --output bytes still names what would fit", () => {
  const input = asCf32(received({ ...FRAMES, rx: 2 }).samples);
  expect(refusal(`decode - --format cf32 ${LINK} --output bytes`, { input })).toContain("--rx 2");
});

test("pooled LLRs are no more overconfident than those of the true N0, however the input arrives", () => {
  const link = received({ ...FRAMES, count: 1500, modulation: "qpsk", snrDb: 5 });
  const args = "--code g2 --mod qpsk --output llr";
  const confidentErrors = ({ stdout }) =>
    csvRows(stdout)
      .flat()
      .filter((llr, at) => Math.abs(llr) > 10 && llr < 0 !== (link.bits[at] === 1)).length;
  const pooled = decodeFrames(link.samples, args);
  const known = confidentErrors(decodeFrames(link.samples, `${args} --noise-var 0.316`));
  expect(known).toBeGreaterThan(5);
  expect(confidentErrors(pooled)).toBeLessThanOrEqual(1.5 * known);
  const wide = Buffer.from(Float64Array.from(Float32Array.from(link.samples)).buffer);
  expect(decode(wide, `--format cf64 ${args}`).stdout).toBe(pooled.stdout);
});

test("--output channel gives each frame's H and N0, and a burst keeps its own", () => {
  const link = received({ ...FRAMES, count: 200, rx: 2, snrDb: 30 });
  link.samples[7 * link.frames[0].y.length] += 3;
  const { stdout } = decodeFrames(link.samples, `${LINK} --rx 2 --output channel`);
  expect(stdout).toMatch(/^h11_re,h11_im,h12_re,h12_im,h21_re,h21_im,h22_re,h22_im,n0,n0_frame\n/);
  const rows = csvRows(stdout);
  expect([rows.length, rows[7][8]]).toEqual([200, rows[7][9]]);
  rows.forEach((row, frame) => {
    if (frame === 7) return;
    expect(
      Math.max(...link.frames[frame].h.map((value, at) => Math.abs(value - row[at]))),
    ).toBeLessThan(0.06);
    expect(Math.abs(row[8] / 1e-3 - 1)).toBeLessThan(0.25);
  });
});

test("weak ci16 decodes as well as the same numbers in cf32", () => {
  const link = received({ ...FRAMES, count: 40, snrDb: 28 });
  const words = Int16Array.from(link.samples, (value) => Math.round(6 * value));
  const [asWords, asFloats] = [
    decode(Buffer.from(words.buffer), `--format ci16 ${LINK}`),
    decodeFrames(words),
  ];
  expect(wrongBits(asFloats.stdout, link)).toBeGreaterThan(10);
  expect(wrongBits(asWords.stdout, link)).toBeLessThan(1.1 * wrongBits(asFloats.stdout, link));
});

test("--report writes a page in which the file's name stays text", () => {
  const cwd = folderWith({ "<b>.csv": asTable(received({ count: 100 })) });
  ostbc(`decode <b>.csv ${LINK} --report fit.html`, { cwd });
  const page = readFileSync(join(cwd, "fit.html"), "utf8");
  expect(page).toContain("<h1>&#60;b&#62;.csv: 100 blocks, SNR");
  expect(page.match(/<section id="\w+"/g).map((tag) => tag.slice(13, -1))).toEqual([
    "constellation",
    "snr",
    "evm",
  ]);
  expect(page).not.toMatch(/NaN|undefined|Infinity/);
});

test.each([
  ["--out s.cf32", "stands for cf32 samples"],
  ["--report r.csv", "stands for CSV"],
  ["--report - --out -", "--out and --report cannot share the output"],
  ["--output channel", "is for samples"],
  ["--port x", "for --engine board"],
  ["--format cf32 --h-scale 2", "is for tables"],
  ["--format cf32 --output channel --engine xs", "no effect with --output channel"],
])("%s is refused", (args, message) => {
  expect(
    refusal(`decode - ${LINK} ${args}`, { input: "h11,h21,y1,y2\n1,i,1,i", cwd: folderWith() }),
  ).toContain(message);
});

test.each(["--noise-var 1", "--output symbols --labels 802.11"])(
  "%s is said to have no effect",
  (args) => {
    expect(decode(asTable(received({ count: 9 })), `${LINK} ${args}`).stderr).toMatch(
      /warning: --\S+ has no effect/,
    );
  },
);

test("a file that goes bad near its end is warned of", () => {
  const parts = [
    [400, 35],
    [100, -20],
  ].map(([count, snrDb]) => {
    const { samples } = received({ ...FRAMES, count, snrDb, fading: "none" });
    return asCf32(samples.map((value) => value / (snrDb < 0 ? 100 : 1)));
  });
  const { stderr } = decode(Buffer.concat(parts), `--format cf32 ${LINK}`);
  expect(stderr).toContain("do not fit");
  expect(figures(stderr).ber).toBeGreaterThan(0.05);
});

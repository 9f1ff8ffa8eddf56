import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { resolveConstellation } from "../../../src/signal/constellations.ts";
import { readLabels } from "../../../targets/formats/csv/points.ts";
import { csvRows, folderWith, ostbc, refusal } from "../../helpers/cli.ts";

const MESSAGE = Buffer.from(Array.from({ length: 300 }, (_, at) => (at * at * 7 + at * 13) >> 2));
const LINK = "--code g2 --mod 16qam";
const lines = (rows) => `${rows.join("\n")}\n`;

function pointsOf(mod, order) {
  const { points } = resolveConstellation(mod);
  const size = points.length / 2;
  return Array.from({ length: size }, (_, label) => {
    const own = order(label) % size;
    return [points[2 * own], points[2 * own + 1]];
  });
}
const shuffled = (label) => 5 * label + 3;

/** Noiseless blocks of Alamouti's code through H = [0.9, 0.9], so that σ = 1.62. */
function blocksOf(points, labels) {
  const rows = [];
  for (let at = 0; at < labels.length; at += 2) {
    const [[a, b], [c, d]] = [points[labels[at]], points[labels[at + 1]]];
    rows.push([0.9, 0, 0.9, 0, ...[a + c, b + d, a - c, d - b].map((part) => 0.9 * part)]);
  }
  return lines(["h11_re,h11_im,h21_re,h21_im,y1_re,y1_im,y2_re,y2_im", ...rows]);
}

/** A folder with MESSAGE in rx.cf32. */
function recording(flags = "", files = {}) {
  const cwd = folderWith({ sent: MESSAGE, ...files });
  ostbc(`encode sent ${LINK} ${flags} --out tx.cf32`.replace("  ", " "), { cwd });
  // Two transmit antennas, summed with unequal gains, are one receive antenna.
  const tx = new Float32Array(new Uint8Array(readFileSync(join(cwd, "tx.cf32"))).buffer);
  const rx = new Float32Array(tx.length / 2).map(
    (_, at) => 0.6 * tx[2 * at - (at & 1)] + 0.3 * tx[2 * at - (at & 1) + 2],
  );
  writeFileSync(join(cwd, "rx.cf32"), rx);
  const swapped = rx.map((_, at) => rx[at ^ 1]);
  writeFileSync(join(cwd, "swapped.cf32"), swapped);
  return { cwd };
}
const jsonOf = (args, options) => JSON.parse(ostbc(`decode ${args} --json`, options).stdout);

test.each([
  ["bpsk", shuffled],
  ["qpsk", (label) => [1, 3, 0, 2][label]],
  ["8psk", shuffled],
  ["16qam", (label) => label ^ 3],
  ["64qam", shuffled],
])("a table of %s gives its own bits and max-log LLRs", (mod, order) => {
  const points = pointsOf(mod, order);
  const width = Math.log2(points.length);
  const labels = points.map((_, label) => label);
  const cwd = folderWith({ "b.csv": blocksOf(points, labels), "p.csv": lines(points) });
  const args = `decode b.csv --code g2 --mod ${mod} --labels p.csv`;
  const bitsOf = (label) => [...label.toString(2).padStart(width, "0")].map(Number);
  expect(csvRows(ostbc(args, { cwd }).stdout).flat()).toEqual(labels.flatMap(bitsOf));
  const llrs = csvRows(ostbc(`${args} --output llr --noise-var 0.1`, { cwd }).stdout).flat();
  expect(llrs).toHaveLength(labels.length * width);
  llrs.forEach((llr, at) => {
    const [re, im] = points[Math.floor(at / width)];
    const least = (bit) =>
      Math.min(
        ...points
          .filter((_, label) => bitsOf(label)[at % width] === bit)
          .map(([x, y]) => (x - re) ** 2 + (y - im) ** 2),
      );
    expect(Math.abs(llr - (1.62 / 0.1) * (least(1) - least(0)))).toBeLessThan(0.1);
  });
});

const labelsIn = (text, mod = "qpsk") =>
  readLabels(
    {
      name: "p.csv",
      chunks: (async function* () {
        yield Buffer.from(text);
      })(),
    },
    mod,
  );

test.each([
  "re,im\n1,1\n-1,1\n1,-1\n-1,-1\n",
  "\ufeffQ;I\r\n0,7;0,7\r\n0,7;-0,7\r\n-0,7;0,7\r\n-0,7;-0,7",
  "# re im\n3 3\n-3 3\n3 -3\n-3 -3\n",
  "1+1i,-1+1i,1-1i,-1-1i\n",
  "(1+1j)\n(-1+1j)\n(1-1j)\n(-1-1j)\n",
  ",0,1\n0,1,1\n1,-1,1\n2,1,-1\n3,-1,-1\n",
  "0,1\n1,1\n-1,1\n1,-1\n-1,-1\n",
])("the table %j is read", async (text) => {
  expect(await labelsIn(text)).toBe("table:0,2,1,3");
});

test.each([
  ["1,1\n-1,1\n1,-1\n", /has 3 points, but qpsk has 4/],
  ["1,1\n-1,1\n1,1\n-1,-1\n", /line 3: .* twice, first on line 1/],
  ["0,1\n1,0\n-1,0\n0,-1\n", /is not a point of qpsk/],
])("the table %j is refused", (text, message) => expect(labelsIn(text)).rejects.toThrow(message));

test("the count names swapped I and Q, and so does the length at the end", () => {
  const options = recording();
  expect(jsonOf(`rx.cf32 ${LINK} --expect sent`, options)).toMatchObject({
    countedBer: 0,
    countedBits: 2400,
    warnings: [],
  });
  const { countedBer, warnings } = jsonOf(`swapped.cf32 ${LINK} --expect sent`, options);
  expect(countedBer).toBe(0.25);
  expect(warnings).toEqual([expect.stringMatching(/far above .* with --swap-iq$/)]);
  const failing = `decode swapped.cf32 ${LINK} --output bytes --out got --json got.json`;
  expect(refusal(failing, options)).toMatch(/does end in that length with --swap-iq/);
  expect(JSON.parse(readFileSync(join(options.cwd, "got.json"))).error).toMatch(/does not end/);
});

test("the count is exact for every output, and a wrong length gets a warning", () => {
  const flipped = MESSAGE.map((byte, at) => (at === 17 ? byte ^ 0x81 : byte));
  const options = recording("", { flipped, short: MESSAGE.subarray(1) });
  for (const output of ["llr", "symbols", "channel", "bytes"])
    expect(
      jsonOf(`rx.cf32 ${LINK} --expect flipped --output ${output} --out got`, options),
    ).toMatchObject({ countedErrors: 2, countedBits: 2400 });
  expect(jsonOf(`rx.cf32 ${LINK} --expect short`, options).warnings[0]).toMatch(
    /short has 299 bytes, but the frames hold a file of 300/,
  );
  const rows = csvRows(ostbc(`decode rx.cf32 ${LINK}`, options).stdout).slice(0, 50);
  const input = lines(rows.map((row) => row.join(" ")));
  expect(jsonOf(`rx.cf32 ${LINK} --expect -`, { ...options, input })).toMatchObject({
    countedBer: 0,
    warnings: [expect.stringMatching(/has 50 rows, but the input has 320 blocks/)],
  });
  expect(refusal(`decode rx.cf32 ${LINK} --expect sent --out sent`, options)).toMatch(/overwrite/);
});

test.each(["", " --packets"])("a table goes from encode to decode%s", (framing) => {
  const options = recording(`--labels p.csv${framing}`, {
    "p.csv": lines(pointsOf("16qam", shuffled)),
  });
  const args = `rx.cf32 ${LINK}${framing} --expect sent`;
  expect(ostbc(`decode ${args} --labels p.csv --output bytes`, options).bytes).toEqual(MESSAGE);
  expect(jsonOf(`${args} --labels p.csv --output llr --out got`, options)).toMatchObject({
    countedBer: 0,
    warnings: [],
  });
  expect(jsonOf(args, options).warnings.join()).toMatch(/another labeling: .* --labels FILE/);
});

test("coded packets are decoded from the LLRs of a table's labels", () => {
  const options = recording("--labels p.csv --packets --fec 3/4", {
    "p.csv": lines(pointsOf("16qam", shuffled)),
  });
  const args = `decode rx.cf32 ${LINK} --packets --output bytes`;
  expect(ostbc(`${args} --labels p.csv`, options).bytes).toEqual(MESSAGE);
  expect(refusal(args, options, 1)).toContain("check --labels");
});

test("a SigMF recording carries its table, and refuses other labels", () => {
  const cwd = folderWith({ sent: MESSAGE, "p.csv": lines(pointsOf("16qam", shuffled)) });
  ostbc(`encode sent ${LINK} --labels p.csv --out tx.sigmf-meta`, { cwd });
  ostbc("channel tx.sigmf-meta --snr 60 --out rx.sigmf-meta", { cwd });
  for (const flags of ["", " --labels p.csv"])
    expect(ostbc(`decode rx.sigmf-meta --output bytes${flags}`, { cwd }).bytes).toEqual(MESSAGE);
  expect(refusal("decode rx.sigmf-meta --labels 3gpp", { cwd })).toMatch(/made with --labels/);
});

test("the textbook's layout is named with the flags that read it, also with I and Q swapped", () => {
  const points = pointsOf("qpsk", (label) => label);
  const times = ([a, b], [c, d]) => [a * c - b * d, a * d + b * c];
  const sum = (x, y) => [x[0] + y[0], x[1] + y[1]];
  const labels = Array.from({ length: 40 }, (_, at) => [at & 3, (at >> 2) & 3]);
  const rows = labels.map(([first, second], block) => {
    const [s1, s2] = [points[first], points[second]];
    const h = [0, 1, 2, 3].map((at) => [Math.sin(block * 3 + at * at), Math.cos(block * at + 1)]);
    const y = [0, 2].flatMap((at) => [
      sum(times(h[at], s1), times(h[at + 1], s2)),
      sum(times(h[at], [-s2[0], s2[1]]), times(h[at + 1], [s1[0], -s1[1]])),
    ]);
    return [...h, ...y];
  });
  const names = "h11 h12 h21 h22 y11 y12 y21 y22".split(" ").map((at) => `${at}_re,${at}_im`);
  const swapped = rows.map((row) => row.map(([re, im]) => [im, re]));
  const cwd = folderWith({ "b.csv": lines([names, ...rows]), "s.csv": lines([names, ...swapped]) });
  const { stderr } = ostbc("decode b.csv --code g2 --mod qpsk --format CSV", { cwd });
  const [, flags] = /H and Y both transposed.* give (--columns \S+)/.exec(stderr);
  const bits = labels.map((pair) => pair.flatMap((label) => [label >> 1, label & 1]));
  for (const file of ["b.csv", "s.csv --swap-iq"]) {
    const { stdout } = ostbc(`decode ${file} --code g2 --mod qpsk ${flags}`, { cwd });
    expect(csvRows(stdout)).toEqual(bits);
  }
});

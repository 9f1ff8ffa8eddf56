import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { csvRows, folderWith, ostbc, refusal, tryOstbc } from "../../helpers/cli.ts";
import { asCf32 } from "../../helpers/links.ts";
import { payloadOf } from "../../helpers/radio.ts";

const MESSAGE = Buffer.from(payloadOf(1, 1100));
const LINK = "--code g2 --mod 16qam --packets --sps 2";
const DECODE = `decode - --format cf32 ${LINK}`;
/** Of a packet of 256 bytes: the preamble, the header, nine frames and the gap, in bytes of cf32. */
const PACKET = 8 * 2 * (256 + 516 + 9 * 68 + 32);

let cached = null;
function recording() {
  const input = () => ostbc(`encode - ${LINK} --packet-bytes 256`, { input: MESSAGE }).bytes;
  cached ??= ostbc(
    "channel - --format cf32 --code g2 --packets --sps 2 --snr 30 --fading none --cfo 0.003",
    { input: input() },
  ).bytes;
  return Buffer.from(cached);
}

const without = (bytes, from, to) => Buffer.concat([bytes.subarray(0, from), bytes.subarray(to)]);

test.each(["cf32", "ci16", "cs8", "cu8"])(
  "a file comes back through %s, with its settings in SigMF",
  (format) => {
    const cwd = folderWith({ message: MESSAGE });
    const { stderr } = ostbc(
      `encode message --code h3 --mod qpsk --packets --sps 3 --format ${format} --out tx.sigmf-meta`,
      { cwd },
    );
    expect(stderr).toBe("");
    ostbc(
      `channel tx.sigmf-meta --rx 2 --snr 18 --delay 5000.5 --cfo -0.006 --ppm -50 --dc 0.5 --out-format ${format} --out rx.sigmf-meta`,
      { cwd },
    );
    expect(ostbc("decode rx.sigmf-meta --output bytes", { cwd }).bytes).toEqual(MESSAGE);
    expect(refusal("decode rx.sigmf-meta --sps 4", { cwd })).toContain("made with --sps 3");
  },
);

test.each([0, 1, 256, 257])("a file of %i bytes comes back", (length) => {
  const input = MESSAGE.subarray(0, length);
  const sent = ostbc(`encode - ${LINK} --packet-bytes 256`, { input }).bytes;
  expect(ostbc(`${DECODE} --rx 2 --output bytes`, { input: sent }).bytes).toEqual(input);
});

test("any gain and any silence will do, and a step in gain between packets", () => {
  const floats = new Float32Array(new Uint8Array(recording()).buffer);
  const edge = (2 * PACKET) / 4;
  const parts = [
    floats.subarray(0, edge).map((value) => value * 1e20),
    floats.subarray(edge).map((value) => value * 1e-20),
  ];
  const silence = Buffer.alloc(8 * 30001);
  const input = Buffer.concat([silence, asCf32(parts[0]), silence, asCf32(parts[1])]);
  expect(ostbc(`${DECODE} --output bytes`, { input }).bytes).toEqual(MESSAGE);
});

test.each(["--engine xs --backend native", "--backend portable --decision scaled"])(
  "%s decodes packets",
  (engine) => {
    expect(ostbc(`${DECODE} --output bytes ${engine}`, { input: recording() }).bytes).toEqual(
      MESSAGE,
    );
  },
);

test("the summary, the JSON and the report have each packet", () => {
  const cwd = folderWith();
  const { stdout, stderr } = ostbc(`${DECODE} --skip 3 --json --report r.html`, {
    cwd,
    input: recording(),
  });
  const { version, complete, packets } = JSON.parse(stdout);
  expect([version, complete, packets.map(({ crc }) => crc).join()]).toEqual([
    1,
    true,
    "ok,ok,ok,ok,ok",
  ]);
  expect(packets[1].position).toBeCloseTo(16 + PACKET / 8, 1);
  expect(packets[1].offset).toBeCloseTo(0.003, 5);
  expect(Math.abs(packets[1].snrDb - 30)).toBeLessThan(1);
  expect(stderr).toMatch(/^ +1 +2848\.0 +256 +[\d.]+ +0\.003000 +-?\d+ +[\d.]+% +ok$/m);
  expect(stderr).toMatch(/\nostbc: 5 packets, 5 whole; 1,248 blocks, SNR .*\n$/);
  expect(readFileSync(join(cwd, "r.html"), "utf8")).toContain("<td>2848.0</td><td>256</td>");
});

test("LLRs are those of the frames, and the CRCs are still checked", () => {
  const [bits, llrs] = ["bits", "llr"].map((output) =>
    ostbc(`${DECODE} --output ${output}`, { input: recording() }),
  );
  expect(
    csvRows(llrs.stdout)
      .flat()
      .map((llr) => Number(llr < 0)),
  ).toEqual(csvRows(bits.stdout).flat());
  expect(llrs.stderr).toContain("5 packets, 5 whole");
});

const spoiled = (from, to) => recording().fill(0x3f, from, to);

test.each([
  ["a lost packet", () => without(recording(), PACKET, 2 * PACKET), "packet 1 is lost", [1]],
  [
    "two lost at the start",
    () => recording().subarray(2 * PACKET),
    "packets 0 to 1 are lost",
    [0, 1],
  ],
  ["a burst", () => spoiled(2.75 * PACKET, 2.75 * PACKET + 400), "packet 2 is damaged", [2]],
  [
    "dropped samples",
    () => without(recording(), 1.75 * PACKET, 1.75 * PACKET + 4008),
    "packet 1 is damaged",
    [1],
  ],
  [
    "a lost header",
    () => spoiled(PACKET + 4400, PACKET + 12400),
    /packet 1 is lost; 1 preamble has no readable header, the first at sample 2848/,
    [1],
  ],
  [
    "a lost end",
    () => recording().subarray(0, 4 * PACKET),
    "packet 4 and any after it are lost",
    [4],
  ],
  [
    "a cut",
    () => recording().subarray(0, 3.75 * PACKET + 3),
    "packet 3 is damaged; packet 4 and any",
    [3, 4],
  ],
])("%s exits 1 and is named, and the rest can be kept", (_, make, message, bad) => {
  const [cwd, input] = [folderWith(), make()];
  expect(refusal(`${DECODE} --output bytes --out copy`, { cwd, input }, 1)).toMatch(message);
  expect(existsSync(join(cwd, "copy"))).toBe(false);
  expect(tryOstbc(`${DECODE} --output bytes`, { input }).bytes).toEqual(
    MESSAGE.subarray(0, 256 * bad[0]),
  );
  expect(refusal(`${DECODE} --output bytes --out copy --keep-partial`, { cwd, input }, 1)).toMatch(
    message,
  );
  const copy = readFileSync(join(cwd, "copy"));
  for (const packet of [0, 1, 2, 3, 4].filter((one) => !bad.includes(one)))
    expect(copy.subarray(256 * packet, 256 * packet + 256)).toEqual(
      MESSAGE.subarray(256 * packet, 256 * packet + 256),
    );
  expect(ostbc(DECODE, { input }).stderr).toMatch(/warning: packet/);
});

test("a file that is sent twice comes back once, with a note", () => {
  const { bytes, stderr } = ostbc(`${DECODE} --output bytes`, {
    input: Buffer.concat([recording(), recording()]),
  });
  expect([bytes, /note: .*not used: 5/.test(stderr)]).toEqual([MESSAGE, true]);
});

test("a second try at a file completes it, and the start of one file never joins the end of another", () => {
  const start = recording().subarray(0, 2 * PACKET);
  const again = Buffer.concat([start, recording()]);
  expect(ostbc(`${DECODE} --output bytes`, { input: again }).bytes).toEqual(MESSAGE);
  const other = ostbc(`encode - ${LINK} --packet-bytes 256`, { input: payloadOf(2, 1100) }).bytes;
  const heard = ostbc("channel - --format cf32 --code g2 --packets --sps 2 --snr 50", {
    input: other,
  }).bytes;
  const input = Buffer.concat([start, heard]);
  expect(refusal(`${DECODE} --output bytes`, { input }, 1)).toContain("another file starts");
});

test.each([
  ["--code g2 --mod 16qam --packets --sps 4", "no packet was found in", 1],
  ["--code g2 --mod 16qam --packets --sps 2 --rx 3", "no packet was found in", 1],
  [
    "--code lte --mod 16qam --packets --sps 2",
    "check --code. 5 preambles have no readable header, the first at sample 16",
    1,
  ],
  ["--code g2 --mod qpsk --packets --sps 2 --pilots 3", "was sent with --mod 16qam --pilots 2", 2],
  [`${LINK} --labels 802.11 --output bytes`, "check --labels", 1],
  ["--code g2 --mod 16qam --sps 2", "--sps needs --packets", 2],
  [`${LINK} --json --output bytes`, "--output and --json cannot share the output", 2],
])("decode %s says what is wrong", (args, message, status) => {
  expect(refusal(`decode - --format cf32 ${args}`, { input: recording() }, status)).toContain(
    message,
  );
});

test.each([
  ["encode - --code g2 --mod qpsk --packet-bytes 9", "--packet-bytes needs --packets"],
  ["encode - --code g2 --mod qpsk --packets --sps 1", "from 2 to 64"],
  ["encode - --code g2 --mod qpsk --packets --amplitude 2", "1 at most"],
  ["encode - --code g2 --mod qpsk --packets --input bits", "packets carry bytes"],
  [
    "channel - --format cf32 --code g2 --packets --snr 9",
    "does not start as encode --packets writes",
  ],
])("%s is refused", (args, message) => {
  expect(refusal(args, { input: Buffer.alloc(64, 1) })).toContain(message);
});

test("channel delays and turns bare frames too", () => {
  const input = ostbc("encode - --code g2 --mod qpsk", { input: MESSAGE }).bytes;
  const through = (more) =>
    ostbc(`channel - --format cf32 --code g2 --snr 30 ${more}`, { input }).bytes;
  const decode = "decode - --format cf32 --code g2 --mod qpsk";
  expect(ostbc(`${decode} --skip 7 --output bytes`, { input: through("--delay 7") }).bytes).toEqual(
    MESSAGE,
  );
  expect(ostbc(decode, { input: through("--cfo 0.002") }).stderr).toContain(
    "offset of about 0.002",
  );
});

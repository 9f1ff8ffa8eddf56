// sim --channels with CSI logs, and with tables that have more antennas than the link.

import { Readable } from "node:stream";
import { expect, test } from "vitest";
import { readCsiLog } from "../../../targets/formats/csi/log.ts";
import { folderWith, ostbc, refusal } from "../../helpers/cli.ts";

const SIM = "sim --channels - --mod qpsk --snr 5,30 --blocks 2000 --threads 1 --json";
const MAC = "02:00:00:00:00:0A";
const RX_CTRL =
  "rssi,rate,sig_mode,mcs,bandwidth,smoothing,not_sounding,aggregation,stbc,fec_coding,sgi," +
  "noise_floor,ampdu_cnt,channel,secondary_channel,local_timestamp,ant,sig_len,rx_state";
const ESP_HEADER = `type,id,mac,${RX_CTRL},len,first_word,data`;
const TOOL_HEADER = `type,role,mac,${RX_CTRL},real_time_set,real_timestamp,len,CSI_DATA`;

// An HT field as runs of entries, unused and used in turn.
const PLAIN = { bandwidth: 0, secondary: 0, length: 384, runs: [1, 28, 7, 28] };
const OTHER_SHAPES = [
  { bandwidth: 0, secondary: 1, length: 376, runs: [2, 28, 1, 28, 3] },
  { bandwidth: 0, secondary: 2, length: 380, runs: [4, 28, 1, 28, 2] },
  { bandwidth: 1, secondary: 1, length: 612, runs: [2, 57, 4, 57, 1] },
  { bandwidth: 1, secondary: 2, length: 612, runs: [2, 57, 4, 57, 1] },
];

function packetOf({ bandwidth, secondary, runs } = PLAIN, stbc = 1) {
  const rows = [];
  const fields = [[], []];
  runs.forEach((count, run) => {
    for (let left = count; left > 0; left--) {
      const n = rows.length;
      const row = run % 2 ? [n + 1, -20 - (n % 7), 60 - n, 30 + (n % 5)] : [99, 99, 99, 99];
      if (run % 2) rows.push(row);
      fields[0].push(row[1], row[0]);
      fields[1].push(row[3], row[2]);
    }
  });
  const cells = `-52,11,1,7,${bandwidth},1,1,1,${stbc},0,1,-91,1,6,${secondary},5630,0,100,0`;
  return { cells, rows, bytes: [...Array(128).fill(77), ...fields.flat()] };
}

const esp = ({ cells, bytes }) => `CSI_DATA,7,${MAC},${cells},${bytes.length},1,"[${bytes}]"`;
const tool = ({ cells, bytes }, shown = bytes) =>
  `CSI_DATA,STA,${MAC},${cells},0,80.3632,${bytes.length},[${shown.join(" ")} ]`;
const read = (text) => readCsiLog({ name: "log", chunks: Readable.from([Buffer.from(text)]) });

const PACKET = packetOf();
const LINE = esp(PACKET);
const withBytes = (change) => esp({ ...PACKET, bytes: PACKET.bytes.map(change) });

async function expectChannels(text, rows) {
  const { values, skipped } = await read(text);
  expect([...skipped]).toEqual([]);
  expect([...values]).toEqual(rows.flat());
}

test.each([PLAIN, ...OTHER_SHAPES])(
  "bandwidth $bandwidth, secondary channel $secondary: the subcarriers in use, and no others",
  async (shape) => {
    const packet = packetOf(shape);
    expect(packet.bytes).toHaveLength(shape.length);
    expect(packet.rows).toHaveLength(shape.bandwidth ? 114 : 56);
    await expectChannels(esp(packet), packet.rows);
  },
);

test.each(OTHER_SHAPES)("$length bytes less LLTF, with an invalid first word", async (shape) => {
  const packet = packetOf(shape);
  const bytes = [100, -64, 5, 0, ...packet.bytes.slice(128 + 4)];
  await expectChannels(esp({ ...packet, bytes }), packet.rows);
});

const unsigned = PACKET.bytes.map((byte) => byte & 255);

test.each([
  ["esp-csi", `${ESP_HEADER}\r\n${LINE}\r\n`],
  ["early esp-csi", LINE.replace(/"\[.*/, `[ ${PACKET.bytes.join(" ")} ]`)],
  ["a list from Python", LINE.replace(/"\[.*/, `"[${PACKET.bytes.join(", ")}]"`)],
  ["esp-csi with gains", `CSI_DATA,1,88,0,a,${MAC},${PACKET.cells},30,4,384,0,"[${PACKET.bytes}]"`],
  ["ESP32-CSI-Tool", `${TOOL_HEADER}\n${tool(PACKET)}\n`],
  ["appended times", `${TOOL_HEADER},1700000000.1\n${tool(PACKET)},1700000000.25\n`],
  ["unsigned bytes", tool(PACKET, unsigned)],
  ["semicolons", tool(PACKET).replaceAll(",", ";")],
  ["quoted cells", `"${tool(PACKET).replaceAll(",", '","')}"`],
  ["a terminal's times and colours", `[12:00:01.5] \x1b[0m${LINE}\x1b[0m`],
  ["UTF-16", Buffer.from(`\ufeff${LINE}\r\n`, "utf16le")],
  ["a long boot", `\xff\0ets\n${"I (31) boot: [ok]\n".repeat(500)}${LINE}\nW (9) wifi: bye`],
])("reads %s", (_, text) => expectChannels(text, PACKET.rows));

test("values that gain compensation took beyond a byte are kept", () =>
  expectChannels(
    withBytes((byte) => 9 * byte),
    PACKET.rows.flat().map((value) => 9 * value),
  ));

test("a packet cut anywhere costs that packet alone", async () => {
  for (let cut = "CSI_DATA,".length; cut < LINE.length - 1; cut += 7) {
    for (const end of ["", "\n"]) {
      const { values, skipped } = await read(LINE.slice(0, cut) + end + LINE);
      expect([...skipped]).toEqual([["garbled", 1]]);
      expect([...values]).toEqual(PACKET.rows.flat());
    }
  }
});

test.each([
  ["a lost beginning", LINE.slice(500)],
  ["a lost middle", LINE.slice(0, 600) + LINE.slice(640)],
  ["a lost cell", tool(PACKET).replace(",11,", ",")],
  ["a log line within", `${LINE.slice(0, 600)}I (5) wifi: beacon\n`],
  ["a letter", withBytes((byte, at) => (at === 200 ? "1x" : byte))],
  ["a stray value", withBytes((byte, at) => (at === 140 ? 1213 : byte))],
  ["40 MHz with no secondary channel", esp(packetOf({ ...PLAIN, bandwidth: 1 }))],
])("%s counts as garbled", async (_, line) => {
  const { used, skipped } = await read(`${line}\n${LINE}`);
  expect([used, ...skipped]).toEqual([1, ["garbled", 1]]);
});

test("a log gives the results of the table of its channels, and says what it left out", () => {
  const wide = packetOf(OTHER_SHAPES[2]);
  const legacy = esp(packetOf(PLAIN, 0));
  const lines = [LINE.slice(900), "I (5) boot", LINE, legacy, legacy, esp(wide)];
  const table = ["h11_re,h11_im,h21_re,h21_im", ...PACKET.rows, ...wide.rows].join("\n");
  const { stdout, stderr } = ostbc(SIM, { input: lines.join("\n") });
  expect(stdout).toBe(ostbc(SIM, { input: table }).stdout);
  expect(stderr).toBe(
    "standard input: used 2 of 5 packets (170 channels); " +
      "skipped 2 not sent with STBC, 1 cut or garbled\n",
  );
});

const shortened = (length) => esp({ ...PACKET, bytes: PACKET.bytes.slice(0, length) });

test.each([
  ["access point with two antennas", esp(packetOf(PLAIN, 0))],
  ["SHOULD_COLLECT_ONLY_LLTF", tool(PACKET, PACKET.bytes.slice(0, 128))],
  ["in esp-csi, set htltf_en", shortened(128)],
  ["Set lltf_en, htltf_en and stbc_htltf2_en", shortened(256)],
  ["set CSI_RAW to 1", tool(PACKET, PACKET.bytes.slice(0, 192))],
  ["base64", `CSI_DATA,1,88,0,a,${MAC},${PACKET.cells},30,4,104,0,${"Af8+".repeat(35)}`],
  ["ESP32-C5 or -C6", `CSI_DATA,7,${MAC},-23,11,-96,32,4,11,3728,47,0,384,0,"[${PACKET.bytes}]"`],
  ["an empty training field", withBytes((byte, at) => (at < 256 ? byte : 0))],
  ["no CSI_DATA line", ESP_HEADER],
])("a log with nothing to use is explained: %s", (advice, input) => {
  expect(refusal(SIM, { input })).toContain(advice);
});

test.each([
  ["--code g2,g4", "1 receive antenna, but g4 sends from 4"],
  ["--rx 1,2", "no channels for --rx 2"],
])("a log refuses %s", (flags, message) => {
  expect(refusal(`${SIM} ${flags}`, { input: LINE })).toContain(message);
});

test("a log warns of several senders, of zero channels and of --decimal", () => {
  const faded = withBytes((byte, at) => (at % 128 === 10 || at % 128 === 11 ? 0 : byte));
  const input = `${faded}\n${LINE.replace(":0A", ":0B")}`;
  const { stderr } = ostbc(`${SIM} --decimal comma`, { input });
  expect(stderr).toMatch(/warning: .* mixes 2 senders: 02:00:00:00:00:0a, 02:00:00:00:00:0b/);
  expect(stderr).toMatch(/warning: .* 1 of the channels .* floors the BER at 4e-3/);
  expect(stderr).toContain("warning: --decimal has no effect on a CSI log");
});

test("a table that keeps a log's columns is still a table", async () => {
  expect(await read(`${ESP_HEADER},h11,h21\n${LINE},1+2j,3j`)).toBeUndefined();
});

const TABLE = "h11,h12,h21,h22,h31,h32\n1+1j,2j,1j,1-1j,3j,2+1j\n";

test.each([
  ["--code g2", "ignoring h31, h32, since only H is needed, for 2 transmit antennas"],
  ["--code g3 --rx 1", "ignoring h12, h22, h32, since only H is needed, for 3 transmit and 1"],
])("a table with more antennas than %s uses draws a warning", (flags, message) => {
  expect(ostbc(`${SIM} ${flags}`, { input: TABLE }).stderr).toContain(
    `ostbc: warning: standard input: ${message}`,
  );
});

test("standard input serves several codes, as a file does", () => {
  const flags = `${SIM} --code g2,g3`;
  const cwd = folderWith({ "h.csv": TABLE });
  expect(ostbc(flags, { input: TABLE }).stdout).toBe(
    ostbc(flags.replace(" - ", " h.csv "), { cwd }).stdout,
  );
});

// `decode --engine board` against the emulated firmware, through a pseudo-terminal.

import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { messageLine, parseMessage } from "../../targets/decode/board/messages.ts";
import { REPLY, REQUEST } from "../../targets/esp32/device/wire.ts";
import { damaging, openPty, startBoard } from "../helpers/board.ts";
import { folderWith, ostbc, startOstbc } from "../helpers/cli.ts";
import { logOf, RECORDS } from "../helpers/log.ts";

const G2 = { code: "g2", rx: 1, modulation: "16qam" };
const LINK = "--code g2 --mod 16qam";
const MESSAGE = "Through the port and back. ".repeat(60);
const CSV = [
  "h11,h21,y1,y2",
  "0,0,1,1",
  ...Array.from({ length: 400 }, (_, row) =>
    [1, 2, 3, 4].map((k) => `${((row * k * 37) % 101) - 50}+${(row * k * 11) % 43}i`).join(),
  ),
].join("\n");

function recording(link = LINK, frames = "") {
  const cwd = folderWith({ "message.txt": MESSAGE, "blocks.csv": CSV });
  ostbc(`encode message.txt ${link} ${frames}--out tx.sigmf-meta`, { cwd });
  const code = link.split(" ").slice(0, 2).join(" ");
  ostbc(`channel tx.sigmf-meta ${code} ${frames}--snr 45 --fading none --out rx.sigmf-meta`, {
    cwd,
  });
  return cwd;
}

const onBoard = (args, { path }, cwd) =>
  startOstbc(`decode ${args} --engine board --port ${path}`, { cwd }).result;

async function expectDesktopOutput(args, board, cwd) {
  const { status, stdout, stderr } = await onBoard(args, board, cwd);
  expect(status, stderr).toBe(0);
  expect(stdout).toBe(ostbc(`decode ${args.replace(/ --backend \w+/, "")}`, { cwd }).stdout);
  return stderr;
}

test("frames and rows come back from every back end, with their count", async () => {
  const [board, cwd] = [await startBoard([{ options: G2 }]), recording()];
  const each = {};
  for (const backend of ["portable", "unrolled", "native"]) {
    const args = `rx.sigmf-meta ${LINK} --output bytes --backend ${backend}`;
    const stderr = await expectDesktopOutput(args, board, cwd);
    const [, count] = /1,632 blocks in 51 calls took [\d,]+ instructions, ([\d,.]+) a block/.exec(
      stderr,
    );
    each[backend] = Number(count.replaceAll(",", ""));
  }
  expect(each.unrolled).toBeGreaterThan(5000);
  expect(each.unrolled).toBeLessThan(6000);
  expect(each.native).toBeLessThan(each.unrolled / 20);
  expect(each.portable).toBeGreaterThan(3 * each.unrolled);
  expect(await expectDesktopOutput(`blocks.csv ${LINK}`, board, cwd)).toMatch(
    /unrolled: 401 blocks/,
  );
});

test("decode names the decoder that ran, and the one that would suit its data", async () => {
  const options = { ...G2, channel: "per-carrier", carriers: 52, decision: "scaled" };
  const [board, cwd] = [
    await startBoard([{ options }, { options: G2 }], { backends: ["native"] }),
    recording(),
  ];
  const scaled = await expectDesktopOutput(`rx.sigmf-meta ${LINK} --decision scaled`, board, cwd);
  expect(scaled).toContain("decoder: 52 carriers, scaled, bits;");
  expect(scaled).toMatch(
    /warning: .*each carrier.*\n {2}ostbc flash --board esp32c3_cdc --code g2 (?!.*carrier).*--decision scaled/,
  );
  const rows = await expectDesktopOutput(`blocks.csv ${LINK} --decision scaled`, board, cwd);
  expect([rows.includes("decoder: 52 carriers"), rows.includes("ostbc flash")]).toEqual([
    true,
    false,
  ]);
  const fitting = await expectDesktopOutput(`rx.sigmf-meta ${LINK}`, board, cwd);
  expect([fitting.includes("decoder: per-frame, bits;"), fitting.includes("warning")]).toEqual([
    true,
    false,
  ]);
});

test.each([
  ["llr", false],
  ["bits", true],
])("packets of version 2 come back from a board that holds %s", async (output, hasNote) => {
  const board = await startBoard([{ options: { ...G2, output } }], { backends: ["native"] });
  const cwd = folderWith({ "message.txt": MESSAGE });
  ostbc(`encode message.txt ${LINK} --packets --fec 1/2 --out tx.sigmf-meta`, { cwd });
  ostbc("channel tx.sigmf-meta --snr 14 --fading none --out rx.sigmf-meta", { cwd });
  const { stdout, stderr } = await onBoard("rx.sigmf-meta --output bytes", board, cwd);
  expect([stdout, stderr.includes("holds no decoder of LLRs")]).toEqual([MESSAGE, hasNote]);
  expect(stderr).toContain("all match the desktop bit for bit");
});

test.each([
  ["per-frame", undefined, "bits"],
  ["per-block", undefined, "llr"],
  ["per-carrier", 5, "symbols"],
])("a frame too long for the board is cut: %s, %s, %s", async (channel, carriers, output) => {
  const options = { code: "h3", rx: 1, modulation: "8psk", channel, carriers, output };
  const board = await startBoard([{ options }], { backends: ["native"] });
  const [link, frames] = ["--code h3 --mod 8psk", "--data-blocks 701 "];
  const args = `rx.sigmf-meta ${link} ${frames}--output ${output}`;
  expect(await expectDesktopOutput(args, board, recording(link, frames))).toContain(
    "native: 2,103",
  );
});

test("dropped and flipped bytes and the SDK's lines cost only retries", async () => {
  const [damageUp, lengths] = [damaging(1500, 1), []];
  const up = (chunk) => {
    lengths.push(chunk.length);
    return damageUp(chunk);
  };
  const down = damaging(1500, 2, "instruments: 0,0,1,229904\r\n");
  const board = await startBoard([{ options: G2 }], { up, down });
  const stderr = await expectDesktopOutput(
    `rx.sigmf-meta ${LINK} --output bytes`,
    board,
    recording(),
  );
  expect(Number(/sent again: (\d+)/.exec(stderr)[1])).toBeGreaterThan(10);
  expect(Math.max(...lengths)).toBeLessThanOrEqual(256);
});

test("other options get the flash command that would hold them", async () => {
  const board = await startBoard([{ options: G2 }], { backends: ["native"] });
  const cwd = folderWith({ "blocks.csv": CSV });
  const args = "blocks.csv --code lte --mod 64qam --decision scaled --backend unrolled";
  const { status, stderr } = await onBoard(args, board, cwd);
  const command = `flash --board esp32c3_cdc --code lte --rx 1 --mod 64qam --labels 3gpp --output bits --decision scaled --backend unrolled --port ${board.path}`;
  expect([status, stderr.split("\n")[1]]).toEqual([2, `  ostbc ${command}`]);
  ostbc(`${command} --dry-run`, { env: { OSTBC_CACHE: folderWith() } });
});

/** Replaces each whole reply by what `change` makes of it. */
function rewriting(change) {
  let [rest, count] = ["", 0];
  return (chunk) => {
    const lines = (rest + chunk).split("\n");
    rest = lines.pop();
    const rewrite = (line) => {
      const message = parseMessage(line);
      return (typeof message === "object" && change(message, ++count)) || `${line}\n`;
    };
    return lines.map(rewrite).join("");
  };
}

const late = (make) => (message, count) => count > 30 && make(message);

test.each([
  ["a reset", late(() => "rst:0x1 (POWERON),boot:0xc (SPI_FAST_FLASH_BOOT)\n"), /was reset/],
  [
    "a silent reset",
    late(({ number }) => messageLine(REPLY.closed, number, Buffer.of())),
    /was reset/,
  ],
  ["an abort", late(() => "XS abort: memory full\n"), /out of memory:\n {2}XS abort: memory full/],
  ["silence", late(() => "\n"), /no answer on .* for 3 s. Check its cable/],
  [
    "a wrong result",
    ({ kind, number, payload }) =>
      payload.length === 172 && messageLine(kind, number, payload.fill(0, 10, 12)),
    /the board and the desktop differ, from block 3 /,
  ],
])("%s is an error, and leaves no file", async (_, change, message) => {
  const board = await startBoard([{ options: G2 }], {
    backends: ["native"],
    down: rewriting(change),
  });
  const cwd = recording();
  const before = readdirSync(cwd);
  const { status, stderr } = await onBoard(
    `rx.sigmf-meta ${LINK} --out bits.csv --timeout 3`,
    board,
    cwd,
  );
  expect(stderr).toMatch(message);
  expect([status, readdirSync(cwd)]).toEqual([1, before]);
});

test("an unplugged board is an error, and keeps the old file", async () => {
  const down = rewriting(late(() => board.unplug()));
  const board = await startBoard([{ options: G2 }], { backends: ["native"], down });
  const cwd = recording();
  const { status, stderr } = await onBoard(`rx.sigmf-meta ${LINK} --out blocks.csv`, board, cwd);
  expect(stderr).toMatch(/unplugged|still plugged in/);
  expect([status, readFileSync(join(cwd, "blocks.csv"), "utf8")]).toEqual([1, CSV]);
});

test("the firmware refuses an unknown request, and one before a decoder is open", async () => {
  const replies = [];
  const down = rewriting(({ kind }) => void replies.push(kind));
  const board = await startBoard([{ options: G2 }], { backends: ["native"], down });
  const lines = [99, REQUEST.run].map((kind) => messageLine(kind, kind, Buffer.of()));
  board.fromDesktop.emit("data", `${lines.join("")}@AAAAAAAAAAAA\n`);
  await expect
    .poll(() => replies, { timeout: 60_000 })
    .toEqual([REPLY.refused, REPLY.closed, REPLY.damaged]);
});

test("a firmware that takes no data is told from a silent port", async () => {
  const pty = await openPty();
  const timer = setInterval(() => pty.toDesktop.write(logOf(RECORDS)), 100);
  onTestFinished(() => clearInterval(timer));
  const { status, stderr } = await onBoard(
    `blocks.csv ${LINK}`,
    pty,
    folderWith({ "blocks.csv": CSV }),
  );
  expect(stderr).toMatch(/too old to take data. Run:\n {2}ostbc flash --board BOARD --code g2/);
  expect(status).toBe(2);
});

const PACKETS = { options: G2, parts: { packets: { sps: 2 } } };
const FIXED = "--front-end fixed --output bytes";

function packetRecording() {
  const cwd = folderWith({ "message.txt": MESSAGE });
  const sender = `${LINK} --packets --sps 2 --fec 3/4 --packet-bytes 700`;
  ostbc(`encode message.txt ${sender} --out tx.sigmf-meta`, { cwd });
  const radio = "--snr 25 --fading none --cfo 0.04 --ppm 60 --delay 99.5";
  ostbc(`channel tx.sigmf-meta ${radio} --out-format ci16 --out rx.sigmf-meta`, { cwd });
  return cwd;
}

test("the board receives packets by itself on every back end, over a line that loses bytes", async () => {
  const board = await startBoard([PACKETS], { up: damaging(9000, 1), down: damaging(9000, 2) });
  const cwd = packetRecording();
  const each = {};
  for (const backend of ["portable", "unrolled", "native"]) {
    const args = `rx.sigmf-meta ${FIXED} --backend ${backend} --timeout 200`;
    const { status, stdout, stderr } = await onBoard(args, board, cwd);
    expect([status, stdout], stderr).toEqual([0, MESSAGE]);
    each[backend] = Number(/took ([\d,]+) instructions each/.exec(stderr)[1].replaceAll(",", ""));
  }
  expect(each.unrolled).toBeLessThan(each.portable);
  expect(each.native).toBeLessThan(each.unrolled / 10);
}, 300_000);

test("a pipe that pauses does not cost the board its receiver", async () => {
  const [board, cwd] = [await startBoard([PACKETS], { backends: ["native"] }), packetRecording()];
  const samples = readFileSync(join(cwd, "rx.sigmf-data"));
  const args = `- --format ci16 ${LINK} --packets --sps 2 ${FIXED} --engine board --port ${board.path}`;
  const { child, result } = startOstbc(`decode ${args}`);
  child.stdin.write(samples.subarray(0, 8000));
  setTimeout(() => child.stdin.end(samples.subarray(8000)), 16_000);
  const { status, stdout, stderr } = await result;
  expect([status, stdout], stderr).toEqual([0, MESSAGE]);
});

test("a packet that differs from the desktop's is an error", async () => {
  const down = rewriting(({ kind, number, payload }) =>
    payload.includes("Through") ? messageLine(kind, number, payload.fill(0, 171)) : undefined,
  );
  const board = await startBoard([PACKETS], { backends: ["native"], down });
  const { status, stderr } = await onBoard(`rx.sigmf-meta ${FIXED}`, board, packetRecording());
  expect([status, stderr]).toEqual([
    1,
    expect.stringContaining("the board and the desktop differ"),
  ]);
});

test.each([
  ["holds no packet receiver", undefined],
  // As released firmware answers a request that it does not know.
  ["is of another release", ({ number }) => messageLine(REPLY.refused, number, Buffer.of())],
])("a firmware that %s gets the flash command", async (reason, change) => {
  const down = change && rewriting(change);
  const board = await startBoard([{ options: G2 }], { backends: ["native"], down });
  const { status, stderr } = await onBoard(`rx.sigmf-meta ${FIXED}`, board, packetRecording());
  expect([status, stderr]).toEqual([2, expect.stringContaining(`the firmware ${reason}`)]);
  const [command] = /flash .* --packets --sps 2 --pilots 2 --data-blocks 32 .*/.exec(stderr);
  ostbc(`${command.replace("BOARD", "esp32")} --dry-run`, { env: { OSTBC_CACHE: folderWith() } });
});

test("profile --emulate tests and times the packet receiver", () => {
  const { stdout } = ostbc("profile --emulate --mod qpsk --packets --backend native --json");
  const { selfTests, profiles } = JSON.parse(stdout).packets;
  expect(selfTests).toMatchObject([{ sps: 4, checksum: selfTests[0].expected }]);
  const [{ listening, receiving, receivingCoded, longestPush, collections }] = profiles;
  expect(listening).toBeGreaterThan(50);
  expect(receiving).toBeGreaterThan(listening);
  expect(receivingCoded).toBeGreaterThan(receiving);
  expect(longestPush).toBeGreaterThan(512 * receivingCoded);
  expect(collections).toBe(0);
});

test("the same receiver runs in XS on the desktop", () => {
  const cwd = packetRecording();
  for (const backend of ["portable", "unrolled", "native"])
    expect(
      ostbc(`decode rx.sigmf-meta ${FIXED} --engine xs --backend ${backend}`, { cwd }).stdout,
    ).toBe(MESSAGE);
});

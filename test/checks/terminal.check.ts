// What needs a real pseudo-terminal: the serial port, progress bars and Ctrl-C.

import { spawn } from "node:child_process";
import { once } from "node:events";
import { chmodSync, existsSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, onTestFinished, test, vi } from "vitest";
import { buildFirmware, subjectsFor } from "../../targets/esp32/firmware.ts";
import { openPort } from "../../targets/esp32/serial-port.ts";
import { TOOLS } from "../../targets/tools.ts";
import { emulatedFirmware } from "../../targets/xs/emulate.ts";
import { startXs } from "../../targets/xs/run.ts";
import { openPty, startBoard } from "../helpers/board.ts";
import { BIN, folderWith, refusal, startOstbc } from "../helpers/cli.ts";
import { logOf, RECORDS } from "../helpers/log.ts";
import { usbPorts } from "../helpers/ports.ts";

const PATIENT = { timeout: 60_000 };

function keepWriting(board, text) {
  const timer = setInterval(() => board.write(text), 50);
  onTestFinished(() => clearInterval(timer));
}

test("profile --port reads the emulated firmware, joining in mid-line", async () => {
  const { path, toDesktop: board } = await openPty();
  const firmware = await buildFirmware(
    subjectsFor([{ options: { code: "h3", rx: 1, modulation: "16qam" } }]),
    1,
  );
  const xs = await startXs(await emulatedFirmware(firmware, 1e6));
  onTestFinished(xs.stop);
  await once(xs.output, "readable");
  xs.output.read(40);
  board.write(Buffer.from([0xff, 0xfe, 0, 0x80]));
  xs.output.pipe(board);
  const { status, stdout, stderr } = await startOstbc(`profile --port ${path} --json`).result;
  expect([status, stderr]).toEqual([0, ""]);
  const { selfTests, profiles } = JSON.parse(stdout);
  expect(selfTests.map((one) => one.checksum === one.expected)).toEqual([true, true, true]);
  expect(profiles).toHaveLength(5);
});

test.each([
  ["", "nothing came. Run ostbc flash first"],
  ["instruments: 1,2\n", "no record from the ostbc firmware"],
  [logOf(RECORDS.slice(0, 2)), "only 25% of a full set"],
  [logOf(RECORDS.slice(1, 3)), "only part of a full set"],
])("a port that gives no full set times out with a hint (%#)", async (text, hint) => {
  const { path, toDesktop: board } = await openPty();
  keepWriting(board, text);
  const { status, stderr } = await startOstbc(`profile --port ${path} --timeout 2`).result;
  expect(status).toBe(1);
  expect(stderr).toContain("timed out after 2 s");
  expect(stderr).toContain(hint);
});

test("a slow firmware gets the whole time-out for each new record", async () => {
  const { path, toDesktop: board } = await openPty();
  const started = Date.now();
  const sendSoFar = () => board.write(logOf(RECORDS.slice(0, 1 + (Date.now() - started) / 3000)));
  const timer = setInterval(sendSoFar, 100);
  onTestFinished(() => clearInterval(timer));
  const { stdout } = await startOstbc(`profile --port ${path} --timeout 6`).result;
  expect(stdout).toContain("2 of 2 self-tests match");
});

test.each([
  [
    `${logOf(RECORDS.slice(0, 2))}XS abort: memory full \r\n`,
    "  XS abort: memory full\nFlash a smaller",
  ],
  ["rst:0x3 (SW_RESET),boot:0x13\r\n", "keeps resetting"],
  ["waiting for download\r\n", "without holding BOOT"],
])("a crash on the port is quoted, with no wait for the time-out (%#)", async (text, message) => {
  const { path, toDesktop: board } = await openPty();
  keepWriting(board, text);
  const { status, stderr } = await startOstbc(`profile --port ${path} --timeout 86400`).result;
  expect(status).toBe(1);
  expect(stderr).toContain(message);
});

test("an abort in the emulator is quoted too", () => {
  const folder = folderWith({
    [TOOLS.qemu.command]: "#!/bin/sh\necho out of memory >&2; exit 1\n",
  });
  chmodSync(join(folder, TOOLS.qemu.command), 0o755);
  const env = { PATH: `${folder}:${process.env.PATH}` };
  expect(refusal("profile --emulate --code g2 --backend unrolled", { env }, 1)).toContain(
    "  XS failed: out of memory\nFlash a smaller",
  );
});

test("a bare profile reads the only USB serial port", async () => {
  const { path, toDesktop: board } = await openPty();
  keepWriting(board, logOf(RECORDS));
  const env = { ...process.env, ...usbPorts([path]) };
  expect((await startOstbc("profile", { env }).result).stdout).toContain("2 of 2 self-tests match");
});

test("a connection writes every byte value, and refuses to once it has closed", async () => {
  const path = join(folderWith(), "tty");
  const echo = spawn("socat", [`pty,raw,echo=0,link=${path}`, "pipe"]);
  onTestFinished(() => echo.kill());
  await vi.waitUntil(() => existsSync(path), PATIENT);
  const { chunks, write, close } = await openPort(path, 115200);
  const sent = Uint8Array.from({ length: 256 }, (_, at) => at);
  await write(sent);
  const received = [];
  for await (const chunk of chunks) if (received.push(...chunk) >= sent.length) break;
  expect(received).toEqual([...sent]);
  close();
  await expect(write(sent)).rejects.toThrow(`cannot write to ${path}`);
});

test("a port that goes away, or is not there, is named", async () => {
  const { path, toDesktop: board } = await openPty();
  const { result } = startOstbc(`profile --port ${path}`);
  keepWriting(board, "boot\n");
  setTimeout(() => board.end(), 3000);
  expect((await result).stderr).toContain(path);
  expect(refusal(`profile --port ${path}-none`)).toMatch(/cannot open .*plugged in/);
});

/** Runs a shell command on a terminal until `mark` shows, presses Ctrl-C, and gives the status. */
async function interruptAt(mark, command, cwd) {
  const terminal = spawn("script", ["-qec", command, "/dev/null"], {
    cwd,
    env: { ...process.env, BIN, SHELL: "/bin/bash" },
  });
  onTestFinished(() => terminal.kill());
  let shown = "";
  terminal.stdout.on("data", (text) => {
    shown += text;
  });
  await vi.waitUntil(() => mark.test(shown), PATIENT);
  terminal.stdin.write("\x03");
  return (await once(terminal, "close"))[0];
}

test("sim shows progress, and Ctrl-C keeps the finished points", async () => {
  const cwd = folderWith();
  const command = 'exec "$BIN" sim --snr 0,100 --max-blocks 1e12 --json --report r.html > out.json';
  expect(await interruptAt(/Simulating.* 50%/, command, cwd)).toBe(130);
  const { interrupted, points } = JSON.parse(readFileSync(join(cwd, "out.json"), "utf8"));
  expect([interrupted, points.map((point) => point.snrDb)]).toEqual([true, [0]]);
  expect(readFileSync(join(cwd, "r.html"), "utf8")).toContain("</html>");
});

test("a long encode shows progress, and Ctrl-C leaves no file", async () => {
  const cwd = folderWith();
  const command = 'exec "$BIN" encode - --code g2 --mod 256qam --out tx.ci16 < <(yes)';
  expect(await interruptAt(/Encoding.* MB/, command, cwd)).toBe(130);
  expect(readdirSync(cwd)).toEqual([]);
});

test("decoding on a board shows progress, and Ctrl-C leaves no file", async () => {
  const { path } = await startBoard([{ options: { code: "g2", rx: 1, modulation: "qpsk" } }]);
  const cwd = folderWith({ "in.csv": `h11,h21,y1,y2\n${"1,2i,3,4i\n".repeat(200_000)}` });
  const command = `exec "$BIN" decode in.csv --code g2 --mod qpsk --engine board --port ${path} --out out.csv`;
  expect(await interruptAt(/Decoding.*% [\d,]+ blocks/, command, cwd)).toBe(130);
  expect(readdirSync(cwd)).toEqual(["in.csv"]);
});

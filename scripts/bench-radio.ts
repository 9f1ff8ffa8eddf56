// The speed and memory of `decode --packets`: G2, 1 rx, 16-QAM, from cf32 samples to the bytes.

import { spawnSync } from "node:child_process";
import { randomBytes } from "node:crypto";
import { appendFileSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { Random } from "../sim/channel/random.ts";
import { type Column, formatTable } from "../targets/formats/text-table.ts";
import { scratchFolder } from "../targets/tools.ts";
import { MAIN, seconds } from "./bench-command.ts";

const MEGABYTE = 1e6;
const SAMPLE_BYTES = 8;
const PACKET_BYTES = 1024;
const RUNS = 3;
const PEAK_MEMORY = JSON.stringify(new URL("peak-memory.js", import.meta.url));
const REPORT_USAGE = `data:text/javascript,${encodeURIComponent(`
  import { peakBytes } from ${PEAK_MEMORY};
  process.on("exit", () =>
    console.error("usage", JSON.stringify({ ...process.cpuUsage(), peakBytes: peakBytes() })));`)}`;

interface Row {
  readonly sps: number;
  readonly signal: "version 1" | "--fec 1/2" | "noise";
  readonly megabytes: number;
  readonly input: "file" | "pipe";
}

interface Usage {
  /** In seconds, start-up included. */
  readonly cpu: number;
  readonly wall: number;
  readonly peakBytes: number;
}

const cwd = scratchFolder();
const pathOf = (name: string): string => join(cwd, name);
const linkOf = (sps: number): string => `--code g2 --packets --sps ${sps}`;

function recordNoise({ megabytes }: Row): void {
  const [random, values] = [new Random(1), new Float64Array(MEGABYTE / 4)];
  writeFileSync(pathOf("rx.cf32"), "");
  for (let done = 0; done < megabytes; done++) {
    random.fillNormal(values, 1);
    appendFileSync(pathOf("rx.cf32"), new Uint8Array(Float32Array.from(values).buffer));
  }
}

/** The offset is a whole slot rate, or nearly as much as the recorded band has room for. */
function recordPackets({ sps, signal, megabytes }: Row): void {
  const fec = signal === "version 1" ? "" : ` ${signal}`;
  const encode = (packets: number): void => {
    writeFileSync(pathOf("message"), randomBytes(packets * PACKET_BYTES));
    seconds(`encode message ${linkOf(sps)} --mod 16qam${fec} --out tx.cf32`, cwd);
  };
  // One packet tells how many make a recording of this size, which has half as many antennas.
  encode(1);
  encode(Math.round((2 * megabytes * MEGABYTE) / statSync(pathOf("tx.cf32")).size));
  const radio = `--snr 30 --fading none --ppm 100 --cfo ${Math.min(1 / sps, 0.5 - 0.7 / sps)}`;
  seconds(`channel tx.cf32 ${linkOf(sps)} ${radio} --out rx.cf32`, cwd);
}

/** Throws unless the message comes back, or noise is found to hold no packet. */
function decode({ sps, signal, input }: Row): Usage {
  const [feed, path] = input === "pipe" ? ["cat rx.cf32 | ", "-"] : ["", "rx.cf32"];
  const args = `decode ${path} --format cf32 ${linkOf(sps)} --mod 16qam --output bytes --out copy`;
  // V8's own helper threads are off, so this is one core's work.
  const node = [process.execPath, "--single-threaded", "--import", REPORT_USAGE, MAIN];
  const start = performance.now();
  const { status, stderr } = spawnSync("sh", ["-c", `${feed}"$@" ${args} --quiet`, "sh", ...node], {
    cwd,
    encoding: "utf8",
  });
  const wall = (performance.now() - start) / 1000;
  const isRight =
    signal === "noise"
      ? status === 1 && stderr.includes("no packet")
      : status === 0 && readFileSync(pathOf("copy")).equals(readFileSync(pathOf("message")));
  if (!isRight) throw new Error(`${args} went wrong on ${signal}:\n${stderr}`);
  const { user, system, peakBytes } = JSON.parse(stderr.split(/^usage /m)[1]);
  return { cpu: (user + system) / 1e6, wall, peakBytes };
}

type Result = Row & Usage & { readonly samples: number };

const COLUMNS: readonly Column<Result>[] = [
  ["sps", ({ sps }) => sps],
  ["signal", ({ signal }) => signal],
  ["MB", ({ megabytes }) => megabytes],
  ["input", ({ input }) => input],
  ["CPU s", ({ cpu }) => cpu.toFixed(2)],
  ["wall s", ({ wall }) => wall.toFixed(2)],
  ["million samples/CPU s", ({ samples, cpu }) => (samples / 1e6 / cpu).toFixed(1)],
  ["peak MB", ({ peakBytes }) => Math.round(peakBytes / MEGABYTE)],
];

/** The run with the median CPU time, for each kind of input. */
function measure(
  sps: number,
  signal: Row["signal"],
  megabytes = 100,
  inputs: readonly Row["input"][] = ["file"],
): Result[] {
  const rows = inputs.map((input) => ({ sps, signal, megabytes, input }));
  console.error(`Measuring ${signal} at --sps ${sps}, ${megabytes} MB`);
  (signal === "noise" ? recordNoise : recordPackets)(rows[0]);
  const samples = statSync(pathOf("rx.cf32")).size / SAMPLE_BYTES;
  return rows.map((row) => {
    const runs = Array.from({ length: RUNS }, () => decode(row)).sort((a, b) => a.cpu - b.cpu);
    return { ...row, ...runs[RUNS >> 1], samples };
  });
}

const results = [
  ...[2, 4, 16].flatMap((sps) => measure(sps, "version 1")),
  ...[10, 100].flatMap((megabytes) => measure(4, "--fec 1/2", megabytes, ["file", "pipe"])),
  ...measure(8.192, "--fec 1/2"),
  ...[4, 8.192].flatMap((sps) => measure(sps, "noise")),
];
console.log(formatTable(COLUMNS, results));

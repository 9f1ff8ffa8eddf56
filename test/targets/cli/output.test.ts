import { existsSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout } from "node:timers/promises";
import { expect, onTestFinished, test } from "vitest";
import { execute, folderWith, ostbc, refusal, startOstbc, succeed } from "../../helpers/cli.ts";
import { BUNDLED_BIN } from "../../helpers/paths.ts";

const LINK = "--code g2 --mod qpsk";
const ENCODE = `encode in.txt ${LINK}`;
const SIM = "sim --snr 8 --blocks 100 --threads 1";
const files = { "in.txt": "0123456789".repeat(4000) };
const read = (cwd, name) => readFileSync(join(cwd, name), "utf8");

function shell(script, cwd = folderWith(files)) {
  const env = { NODE: process.execPath, MAIN: BUNDLED_BIN };
  return execute("bash", ["-c", `ostbc() { "$NODE" "$MAIN" "$@"; }; ${script}`], { cwd, env });
}

test.each(["ops --json", "sim --help", `${SIM} --snr 0:9 --csv`])(
  "%s fails if its last write is cut short",
  (args) => {
    const { status, stderr } = shell(`ulimit -f 1; ostbc ${args} > cut`);
    expect([status, stderr]).toEqual([
      1,
      "ostbc: cannot write to standard output: file too large\n",
    ]);
  },
);

test.each(["/dev/stdout >> log", "log >> log", "/dev/stderr 2>> log", "/dev/fd/3 3>> log"])(
  "--csv %s appends to the shell's file",
  (target) => {
    const cwd = folderWith({ log: "earlier\n" });
    expect(shell(`ostbc ${SIM} --csv ${target}`, cwd).status).toBe(0);
    expect(read(cwd, "log")).toMatch(/^earlier\ncurve,.*\n0,g2,.*\n$/);
  },
);

test("a closed pipe names the files that are still the old ones", () => {
  const cwd = folderWith({ ...files, "fit.json": "old" });
  ostbc(`${ENCODE} --out tx.cf32`, { cwd });
  const decode = `set -o pipefail; ostbc decode tx.cf32 ${LINK} --rx 2 --json fit.json`;
  const { status, stderr } = shell(`${decode} | head -1`, cwd);
  expect(stderr).toMatch(/^ostbc: warning: fit.json was not written.*an earlier one\n$/);
  expect(status).toBe(0);
  expect(shell(`${decode} 2>&1 | head -1`, cwd).status).toBe(1);
  expect(readdirSync(cwd)).toEqual(["fit.json", "in.txt", "tx.cf32"]);
});

test.each(["in.txt/tx", "x".repeat(300), "new/", "missing/tx", "."])(
  "the bad path %# is one line and status 2",
  (path) => {
    const cwd = folderWith(files);
    expect(refusal(`${ENCODE} --out ${path}`, { cwd })).toMatch(/^ostbc: cannot write .*\n$/);
    expect(readdirSync(cwd)).toEqual(["in.txt"]);
  },
);

test("the longest name, a link to a new file and a FIFO with a late reader all get the data", () => {
  const long = "x".repeat(255);
  const { status, stderr } = shell(`set -e; ln -s new link; mkfifo fifo
    ostbc ${ENCODE} --out ${long}; ostbc ${ENCODE} --out link; cmp new ${long}
    ostbc ${ENCODE} --out fifo & sleep 0.5; cmp fifo new; wait $!`);
  expect([status, stderr]).toEqual([0, ""]);
});

test.each([
  ["SIGINT", 130],
  ["SIGTERM", 143],
])("%s ends a long output from one piece of input, and leaves no draft", async (signal, status) => {
  const cwd = folderWith(files);
  const args = `${ENCODE} --packets --packet-bytes 1 --sps 16 --out tx.ci8`;
  const { child, result } = startOstbc(args, { cwd });
  onTestFinished(() => child.kill("SIGKILL"));
  while (readdirSync(cwd).length < 2) await setTimeout(10);
  await setTimeout(100);
  child.kill(signal);
  expect((await result).status).toBe(status);
  expect(readdirSync(cwd)).toEqual(["in.txt"]);
});

test("Ctrl-C ends a simulation whose FIFO has no reader", async () => {
  const cwd = folderWith();
  succeed("mkfifo", "fifo", { cwd });
  const { child, result } = startOstbc(`${SIM} --csv out.csv --report fifo`, { cwd });
  onTestFinished(() => child.kill("SIGKILL"));
  while (!existsSync(join(cwd, "out.csv"))) await setTimeout(10);
  child.kill("SIGINT");
  expect((await result).status).toBe(130);
});

test.each([
  ["--mod qpsk --newton-steps 0,3", "--newton-steps"],
  ["--mod bpsk,8psk --decision newton,scaled", "--decision"],
  ["--tables", "--tables"],
  ["--deep --blocks-per-channel 4 --csv", "--blocks-per-channel"],
  ["--mod qpsk,16qam --newton-steps 0,3", undefined],
  ["--mod 8psk,16qam --labels matlab --decision scaled", undefined],
  ["--blocks-per-channel 4", undefined],
])("sim %s warns that this has no effect: %s", (args, flag) => {
  const { stderr } = ostbc(`${SIM} ${args}`);
  expect(stderr.match(/(?<=^ostbc: warning: )\S+(?= has no effect)/gm)).toEqual(
    flag ? [flag] : null,
  );
});

test("ops warns of --labels only where the counts stay the same", () => {
  const ops = "ops --code g2 --labels matlab --output";
  expect(ostbc(`${ops} bits`).stderr).toContain("--labels has no effect on these counts");
  expect(ostbc(`${ops} symbols`).stderr).toMatch(/^ostbc: warning: --labels .* on symbols\n$/);
  expect(ostbc(`${ops} llr --mod qpsk`).stderr).toBe("");
});

test("two outputs cannot meet through a link to a file that is not there yet", () => {
  const { status, stderr } = shell(`ln -s new link; ostbc ${SIM} --csv new --report link`);
  expect([status, stderr]).toEqual([2, "ostbc: cannot write link: it is the same file as new\n"]);
});

// No option is ignored or misread in silence.

import { readdirSync, readFileSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { folderWith, ostbc, refusal } from "../../helpers/cli.ts";

const SIM = "sim --blocks 50 --threads 1 --json";
const CHANNEL = "channel - --format cf32 --code g2";

function simulate(flags) {
  const { stdout, stderr } = ostbc(`${SIM} ${flags}`);
  return { ...JSON.parse(stdout), stderr };
}

test.each([
  `${CHANNEL} --snr 10,20`,
  `${CHANNEL} --snr 10 --k-factor 1,10`,
  `${SIM} --snr 0:10,20`,
  `${SIM} --snr 0:5:20,30`,
])("a list is not read as one number: %s", (command) => {
  expect(refusal(command)).toContain("Expected one number, not a list");
});

test("other numbers that could be misread draw a warning", () => {
  const { points, stderr } = simulate("--snr 0:2,5:5 --target-ber 0,01 --seed 2.000");
  expect(points.map((point) => point.snrDb)).toEqual([0, 2.5, 5]);
  expect(stderr).toContain("warning: 0,01 is read as the one number 0.01");
  expect(stderr).toContain("warning: 2.000 is read as 2, not as thousands");
});

test("--k-factor implies Rician fading, and says when it has no effect", () => {
  const implied = simulate("--snr 10 --k-factor 10");
  expect(implied).toEqual(simulate("--snr 10 --k-factor 10 --fading rician"));
  expect(JSON.stringify(implied.curves)).toContain('"fading":"rician","kFactor":10');
  expect(simulate("--snr 10 --k-factor 10 --fading rayleigh,rician").stderr).toBe("");
  expect(simulate("--snr 10 --k-factor 10 --fading rayleigh").stderr).toContain(
    "warning: --k-factor has no effect with --fading rayleigh",
  );
});

test("a range without a step has a step of 1", () => {
  expect(simulate("--snr=-1.5:2").points.map(({ snrDb }) => snrDb)).toEqual([-1.5, -0.5, 0.5, 1.5]);
  expect(simulate("--snr 0:10")).toEqual(simulate("--snr 0:1:10"));
});

test.each(["10:0", "0:0:5", "0:1:2:3", "-50:150"])("--snr %s is refused", (range) => {
  expect(refusal(`${SIM} --snr=${range}`)).toContain("Expected FROM:TO or FROM:STEP:TO, rising");
});

test.each([
  ["--k-factor 1,10", [", fading rician, K 1", ", fading rician, K 10"]],
  ["--fading rician", [", fading rician, K 4"]],
  [
    "--fading none,rician --k-factor 0.5 --k-factor 2",
    [", fading none", ", fading rician, K 0.5", ", fading rician, K 2"],
  ],
  ["--headroom 9,18", [", 9 dB headroom", ", 18 dB headroom"]],
  ["--headroom 9", [", 9 dB headroom"]],
  ["--headroom 18", [""]],
])("%s shows in the names of the curves", (flags, endings) => {
  expect(simulate(`--snr 10 ${flags}`).curves.map(({ label }) => label)).toEqual(
    endings.map((ending) => `g2, 1 rx, 16-QAM, 16-bit ADC${ending}`),
  );
});

test("each K of a list gives the curve that it gives alone", () => {
  const pointsOf = (kFactors) => simulate(`--snr 10 --k-factor ${kFactors}`).points;
  expect(pointsOf("1,10")).toEqual([pointsOf("1")[0], { ...pointsOf("10")[0], curve: 1 }]);
});

test("repeated lists add up", () => {
  expect(simulate("--mod qpsk --mod bpsk,qpsk --snr 20 --snr 0:5:5 --rx 2 --rx 1")).toEqual(
    simulate("--mod qpsk,bpsk --snr 0,5,20 --rx 2,1"),
  );
});

test("of repeated single values the last counts, with a warning if they differ", () => {
  const { stdout, stderr } = ostbc("ops --mod qpsk --mod 64qam --rx 2 --rx 2 --json --json");
  expect(stdout).toBe(ostbc("ops --mod 64qam --rx 2 --json").stdout);
  expect(stderr).toBe("ostbc: warning: --mod takes one value: --mod 64qam replaces --mod qpsk\n");
});

const RUN = "sim --snr 9 --blocks 9 --threads 1";
const BUILD = "build --code g2 --out made";

test.each([
  [`${RUN} --decimal comma`, "--decimal has no effect without --channels"],
  [`${RUN} --csv --target-ber 0.1`, "--target-ber has no effect on CSV"],
  [`${RUN} --mod 8psk --labels 802.11`, "--labels has no effect on 8psk"],
  ["ops --output symbols --labels matlab", "--labels has no effect on symbols"],
  [`${BUILD} --mod qpsk --newton-steps 3`, "--newton-steps has no effect on qpsk bits"],
  [`${BUILD} --mod 16qam --output llr --decision scaled`, "--decision has no effect on LLRs"],
  ["build --code g2 --mod qpsk --out made.js", "--out names a folder"],
])("%s draws a warning", (command, message) => {
  expect(ostbc(command, { cwd: folderWith() }).stderr).toContain(`ostbc: warning: ${message}`);
});

test.each([
  `${BUILD} --mod qpsk --output symbols --labels matlab --encoder`,
  `${BUILD} --mod qpsk --output llr --newton-steps 3`,
  `${BUILD} --mod 8psk --labels 3gpp --newton-steps 2`,
])("%s draws none", (command) => {
  expect(ostbc(command, { cwd: folderWith() }).stderr).not.toContain("warning");
});

test("profile says that a log has no baud rate", () => {
  expect(refusal("profile --log - --baud 9600", { input: "" })).toContain("--baud has no effect");
});

test.each([
  ["--report x.csv", "end the name in .html"],
  ["--csv x.json", "end the name in .csv"],
  ["--report --json", "--report needs a value, but the option --json follows it"],
  ["--json --csv -", "--json and --csv cannot share the output"],
  ["--csv --report -", "--csv and --report cannot share the output"],
])("sim %s is refused, and writes nothing", (flags, message) => {
  const cwd = folderWith();
  expect(refusal(`${RUN} ${flags}`, { cwd })).toContain(message);
  expect(readdirSync(cwd)).toEqual([]);
});

test.each([
  `${RUN} --csv new --report here/new`,
  `${RUN} --csv old --report alias`,
  "decode - --code g2 --mod qpsk --out here/old --json alias",
])("two outputs cannot reach one file through a link: %s", (command) => {
  const cwd = folderWith({ old: "kept" });
  symlinkSync(".", join(cwd, "here"));
  symlinkSync("old", join(cwd, "alias"));
  expect(refusal(command, { cwd, input: "" })).toContain("name the same file");
  expect(readdirSync(cwd)).toEqual(["alias", "here", "old"]);
  expect(readFileSync(join(cwd, "old"), "utf8")).toBe("kept");
});

test("a file named - has standard output to itself", () => {
  expect(ostbc(`${RUN} --csv -`).stdout).toBe(ostbc(`${RUN} --csv`).stdout);
  expect(ostbc(`${RUN} --report -`).stdout.trim()).toMatch(/<\/html>$/);
});

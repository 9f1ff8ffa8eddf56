import { isDeepStrictEqual } from "node:util";
import type { Command } from "commander";
import {
  type Cost,
  type Operations,
  operationsOf,
  PAPER_EXAMPLES,
} from "../../../sim/paper/operations.ts";
import type { Counts } from "../../../src/codegen/graph/count.ts";
import { printJson } from "../../formats/output.ts";
import { type Column, formatTable } from "../../formats/text-table.ts";
import {
  defineCommand,
  type KernelFlags,
  kernelOptionsOf,
  OPTIONS,
  warnIfGiven,
  warnOfIneffectiveOptions,
  wasGiven,
} from "../options/shared.ts";

const pair = (cost: Cost | null): string => (cost ? `${cost.mul}, ${cost.add}` : "-");
const all = (counts: Counts): string => Object.values(counts).join(", ");

const NAME_COLUMNS: Column<Operations>[] = [
  ["code", (row) => row.code],
  ["rx", (row) => row.rx],
];

function printOperations(flags: KernelFlags & { json?: boolean }, command: Command): void {
  warnOfIneffectiveOptions(flags, command);
  const links = wasGiven(command, "code", "rx") ? [flags] : PAPER_EXAMPLES;
  const rowsWith = (labels: KernelFlags["labels"]): Operations[] =>
    links.map(({ code = "g2", rx }) =>
      operationsOf(kernelOptionsOf({ ...flags, code, rx, labels }, command)),
    );
  const rows = rowsWith(flags.labels);
  if (flags.labels !== "3gpp" && isDeepStrictEqual(rows, rowsWith("3gpp")))
    warnIfGiven(command, "--labels", "on these counts");
  if (flags.json) {
    printJson(rows.map((row) => ({ format: "ostbc-ops", version: 1, ...row })));
    return;
  }
  const paper: Column<Operations>[] = [
    ["(17)", (row) => pair(row.formula17)],
    ["(56)", (row) => pair(row.formula56)],
    ["zeros skipped", (row) => pair(row.zerosSkipped)],
    ["paper's best", (row) => pair(row.paper)],
    ["ours", (row) => pair(row.ours)],
  ];
  const kernel: Column<Operations>[] = [
    ["per channel", (row) => all(row.kernel.perChannel)],
    ["per block", (row) => all(row.kernel.perBlock)],
  ];
  console.log(`Multiplications, additions for z = σ⁻¹·Ȟᵀy; a reciprocal counts as 4 multiplications
${formatTable([...NAME_COLUMNS, ...paper], rows, 1)}

The shipped kernels, ${flags.mod} to ${flags.output}: multiplications, additions, shifts and masks, comparisons
${formatTable([...NAME_COLUMNS, ...kernel], rows, 1)}`);
}

export const opsCommand = defineCommand(
  "ops",
  "count multiplications and additions per block, and compare with the paper (default: its four examples)",
  ["", "--code h4 --rx 2 --json"],
  [
    OPTIONS.code(),
    OPTIONS.rx(),
    OPTIONS.mod().default("16qam", "16qam"),
    OPTIONS.labels(),
    OPTIONS.output(),
    OPTIONS.json(),
  ],
).action(printOperations);

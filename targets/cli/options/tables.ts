// The flags that say how to read blocks with their channels.

import type { Option } from "commander";
import { parseArrays, parseAxes } from "../../formats/arrays/axes.ts";
import { tidyName } from "../../formats/csv/dialect.ts";
import { SKIP } from "../../formats/csv/warnings.ts";
import { real } from "../../formats/values.ts";
import { choiceOption, listOption, OPTIONS, option } from "./shared.ts";

/** A comma inside brackets, as in h(1,2), belongs to the name. */
function columnNames(text: string): string[] {
  const names = text.includes(",") ? text.split(/,(?!\s*\d+[)\]}])/) : text.trim().split(/[;\s]+/);
  return names.map(tidyName).map((name) => (name === "" || name === "-" ? SKIP : name));
}

/** Which arrays of a file to read, and how. `sim` needs only H. */
export function arrayOptions(matrices: "H" | "H and Y"): Option[] {
  const [names, axes] =
    matrices === "H"
      ? ["H=csi", "H=rx,tx,block"]
      : ["H=Hest,Y=rxSig", "H=tx,rx,block or Y=slot,rx,block; may be repeated"];
  return [
    listOption(
      "--arrays <names>",
      `where a .mat or .npz file has ${matrices}, such as ${names}`,
      parseArrays,
    ),
    listOption("--axes <order>", `the order of an array's axes, such as ${axes}`, parseAxes),
  ];
}

/** The options that apply to tables, and not to samples. */
export function tableOptions(): Option[] {
  const description = `a table's columns in order, such as h11_re,h11_im,…; ${SKIP} leaves one out`;
  const levels = "whether a table's symbols have unit power, or are ±1, ±3, …";
  return [
    option("--columns <names>", description, columnNames),
    OPTIONS.decimal(),
    ...arrayOptions("H and Y"),
    option("--h-scale <factor>", "multiply a table's H by this", real(1e-12, 1e12), 1),
    choiceOption("--levels <scale>", levels, ["unit", "odd"], "unit"),
  ];
}

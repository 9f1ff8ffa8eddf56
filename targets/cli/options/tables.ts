// The flags that say how to read blocks with their channels.

import type { Option } from "commander";
import { tidyName } from "../../formats/csv/dialect.ts";
import { SKIP } from "../../formats/csv/warnings.ts";
import { real } from "../../formats/values.ts";
import { choiceOption, OPTIONS, option } from "./shared.ts";

/** A comma inside brackets, as in h(1,2), belongs to the name. */
function columnNames(text: string): string[] {
  const names = text.includes(",") ? text.split(/,(?!\s*\d+[)\]}])/) : text.trim().split(/[;\s]+/);
  return names.map(tidyName).map((name) => (name === "" || name === "-" ? SKIP : name));
}

/** The options that apply to tables, and not to samples. */
export function tableOptions(): Option[] {
  const description = `a table's columns in order, such as h11_re,h11_im,…; ${SKIP} leaves one out`;
  const levels = "whether a table's symbols have unit power, or are ±1, ±3, …";
  return [
    option("--columns <names>", description, columnNames),
    OPTIONS.decimal(),
    option("--h-scale <factor>", "multiply a table's H by this", real(1e-12, 1e12), 1),
    choiceOption("--levels <scale>", levels, ["unit", "odd"], "unit"),
  ];
}

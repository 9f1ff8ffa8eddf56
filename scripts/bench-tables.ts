// The benchmark's tables, and their places in the docs.

import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { grouped } from "../targets/formats/text-table.ts";
import { PACKAGE_ROOT } from "../targets/paths.ts";

const ALLOWED_GROWTH = 1.02;

/** Numbers are guarded against growth; text is not. */
export type Row = readonly (string | number)[];

export interface Table {
  readonly caption: string;
  readonly page: string;
  /** The table stands between <!-- MARK --> and <!-- /MARK -->. */
  readonly mark: string;
  readonly titles: readonly string[];
  readonly rows: readonly Row[];
}

function line(cells: Row): string {
  return `| ${cells.map((cell) => (typeof cell === "number" ? grouped(cell) : cell)).join(" | ")} |\n`;
}

export function markdown({ titles, rows }: Table): string {
  const rule = rows[0].map((cell) => (typeof cell === "number" ? "--:" : "---"));
  return [titles, rule, ...rows].map(line).join("");
}

/** The page's text before the table, the table, and the text after it. */
function splitPage({ page, mark }: Table): string[] {
  const marked = new RegExp(`^(.*<!-- ${mark} -->\\n\\n)(.*)(\\n<!-- /${mark} -->.*)$`, "s");
  const parts = marked.exec(readFileSync(join(PACKAGE_ROOT, page), "utf8"));
  if (!parts) throw new Error(`${page} has lost the marks around its table "${mark}"`);
  return parts.slice(1);
}

export function record(table: Table): void {
  const [before, , after] = splitPage(table);
  writeFileSync(join(PACKAGE_ROOT, table.page), before + markdown(table) + after);
}

export function regressions(table: Table): string[] {
  const before = splitPage(table)[1].split("\n").slice(2);
  return table.rows.flatMap((row, index) =>
    row.flatMap((now, column) => {
      const was = Number(before[index]?.split("|")[column + 1]?.replaceAll(",", ""));
      const isFine = typeof now === "string" || now <= was * ALLOWED_GROWTH;
      return isFine ? [] : [`${row[0]}, ${table.titles[column]}: ${now}, and the docs have ${was}`];
    }),
  );
}

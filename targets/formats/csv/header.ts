// Reads the top of a table until its columns have names, or says why they have none.

import { InputError } from "../../errors.ts";
import { unreadable } from "../kinds.ts";
import type { Schema } from "./columns.ts";
import { type Dialect, headerFinder } from "./dialect.ts";
import { namingAdvice, rowFinder } from "./headerless.ts";

export const MAX_TITLE_LINES = 200;

/** What Octave's `save` writes by default: one variable after another. */
function isOctaveText(lines: readonly string[]): boolean {
  return lines.some((line, at) => /^# name: /.test(line) && /^# type: /.test(lines[at + 1] ?? ""));
}

function refusal(name: string, head: readonly string[], schema: Schema, isNamed: boolean): string {
  const expected = `Expected a CSV header such as: ${schema.example}`;
  if (head.some((line) => line.includes("\0")))
    return `${name} is not text; raw samples and piped WAV need --format. ${expected}`;
  if (isNamed) return `${name} has no row of numbers for --columns to name`;
  if (head.every((line) => line.trim() === "")) return `${name} is empty. ${expected}`;
  const advice = namingAdvice(head.slice(0, MAX_TITLE_LINES), schema);
  return `${name} has no header that names its columns. ${advice}`;
}

/** `head` has the lines that were taken from `lines`, the first rows among them. */
export async function findHeader(
  name: string,
  lines: AsyncIterator<string[]>,
  schema: Schema,
  columns?: readonly string[],
): Promise<{ dialect: Dialect; head: string[] }> {
  const finder = columns ? rowFinder(name, columns, schema) : headerFinder(schema.isKnown);
  let head: string[] = [];
  let dialect: Dialect | undefined;
  for (let at = 0; !dialect && at < MAX_TITLE_LINES; at++) {
    if (at === head.length) {
      const next = await lines.next();
      if (next.done) break;
      head = head.concat(next.value);
    }
    if (columns && isOctaveText(head.slice(at, at + 2))) throw unreadable(name, "octave");
    dialect = finder.add(head[at]);
  }
  dialect ??= finder.finish();
  const known = dialect?.header.filter(schema.isKnown).length ?? 0;
  if (known < 2 && schema.namesFor && isOctaveText(head)) throw unreadable(name, "octave");
  if (!dialect) throw new InputError(refusal(name, head, schema, columns !== undefined));
  return { dialect, head };
}

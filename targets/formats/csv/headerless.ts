// Tables whose columns have no names, or only those that a tool gives by default.

import { InputError, warn } from "../../errors.ts";
import type { Schema } from "./columns.ts";
import {
  cellsOf,
  DELIMITERS,
  type Dialect,
  type Finder,
  isComment,
  startsWithRowName,
} from "./dialect.ts";
import { DECIMAL_MARKS, parseComplex } from "./numbers.ts";
import { SKIP } from "./warnings.ts";

/** Enough of a line to tell numbers from words, however wide it is. */
const SAMPLE_LENGTH = 400;

function firstCells(line: string, delimiter: string): string[] {
  const cells = cellsOf(line.slice(0, SAMPLE_LENGTH), delimiter);
  return line.length > SAMPLE_LENGTH ? cells.slice(0, -1) : cells;
}

/** A missing value counts, so that its row is refused and not skipped as a title. */
function isNumber(cell: string): boolean {
  if (/^\(?[-+]?(nan?|inf)\b/.test(cell)) return true;
  return DECIMAL_MARKS.some((mark) => !Number.isNaN(parseComplex(cell, mark)[0]));
}

function shareOfNumbers(cells: readonly string[]): number {
  return cells.filter(isNumber).length / (cells.length || 1);
}

/** The delimiter that makes most of the line numbers, if any does. */
function delimiterOfRow(line: string): string | undefined {
  const candidates = DELIMITERS.map((delimiter) => {
    const cells = firstCells(line, delimiter);
    return { delimiter, share: shareOfNumbers(cells) };
  });
  const best = candidates.reduce((a, b) => (b.share > a.share ? b : a));
  return best.share > 0.5 ? best.delimiter : undefined;
}

/** pandas numbers its columns from 0, MATLAB calls them Var1, Var2, …, and R V1, V2, … or X1, X2, …. */
function defaultHeader(line: string): { hasIndex: boolean; isNumeric: boolean } | undefined {
  for (const delimiter of DELIMITERS) {
    const cells = firstCells(line, delimiter);
    const hasIndex = cells[0] === "";
    const titles = cells.slice(hasIndex ? 1 : 0);
    if (titles.length < 2) continue;
    if (titles.every((title, at) => title === `${at}`)) return { hasIndex, isNumeric: true };
    if (titles.every((title, at) => title.replace(/^(var|v|x)(?=\d)/, "#") === `#${at + 1}`))
      return { hasIndex, isNumeric: false };
  }
  return undefined;
}

/** Finds the first row of a table whose columns --columns names. */
export function rowFinder(name: string, header: readonly string[], schema: Schema): Finder {
  const signals = header.flatMap((title, at) => (schema.isKnown(title) ? [at] : []));
  const fits = (cells: readonly string[]): boolean =>
    cells.length === header.length && shareOfNumbers(signals.map((at) => cells[at])) > 0.5;
  const skipped: number[] = [];
  let count = 0;
  return {
    add(line: string): Dialect | undefined {
      count++;
      if (isComment(line) || /^%|^[\s,;|]*$/.test(line)) return undefined;
      const automatic = defaultHeader(line);
      // As two bits or as a point, "0,1" is a likely row.
      const isRow =
        !schema.namesFor && header.length === 2 && automatic?.isNumeric && !automatic.hasIndex;
      if (automatic && !isRow) {
        if (automatic.isNumeric && !automatic.hasIndex)
          warn(`${name}: taking line ${count}, which counts 0, 1, …, for pandas' header`);
        return undefined;
      }
      const delimiter = delimiterOfRow(line) ?? DELIMITERS.find((one) => fits(cellsOf(line, one)));
      if (delimiter === undefined) {
        if (!DELIMITERS.some((one) => cellsOf(line, one).join() === header.join()))
          skipped.push(count);
        return undefined;
      }
      const width = cellsOf(line, delimiter).length;
      if (width > header.length || signals.some((at) => at >= width)) {
        throw new InputError(
          `${name}, line ${count}: the row has ${width} cells, but --columns names ${header.length}. ` +
            `Name them all, with ${SKIP} for one to leave out`,
        );
      }
      if (skipped.length > 0) {
        const lines = skipped.length > 1 ? `lines ${skipped[0]} to` : "line";
        const reason = schema.namesFor ? "since --columns names the columns" : "above the numbers";
        warn(`${name}: skipping ${lines} ${skipped.at(-1)}, ${reason}`);
      }
      return { headerAt: count - 2, header, delimiter };
    },
    finish: () => undefined,
  };
}

/** The first row of numbers, and whether its first cell is a row's name or index. */
export function firstRow(
  lines: readonly string[],
): { cells: string[]; areComplex: boolean; isIndexed: boolean } | undefined {
  const isRow = (line: string): boolean => !isComment(line) && delimiterOfRow(line) !== undefined;
  const first = lines.findIndex((line) => isRow(line) && !defaultHeader(line));
  // "0,1" alone is a row.
  const at = first < 0 ? lines.findIndex(isRow) : first;
  if (at < 0) return undefined;
  const cells = cellsOf(lines[at], delimiterOfRow(lines[at]) as string);
  const hasIndex = at > 0 && defaultHeader(lines[at - 1])?.hasIndex;
  return {
    cells,
    areComplex: cells.some((cell) => /\d[ij]/.test(cell)),
    isIndexed: startsWithRowName(lines[at]) || Boolean(hasIndex),
  };
}

/** How to name the columns of these lines, with an option to paste where the command has one. */
export function namingAdvice(lines: readonly string[], schema: Schema): string {
  const expected = `Expected a CSV header such as: ${schema.example}`;
  if (!schema.namesFor) return expected;
  const general = `${expected}. Or name each column, with ${SKIP} for one to leave out: --columns ${schema.example}`;
  const row = firstRow(lines);
  if (!row) return general;
  const { cells, areComplex, isIndexed } = row;
  const plain = isIndexed ? undefined : schema.namesFor(cells.length, areComplex);
  const mayBeIndexed = isIndexed || /^\d+$/.test(cells[0]);
  const indexed = mayBeIndexed ? schema.namesFor(cells.length - 1, areComplex) : undefined;
  const names = plain ?? (indexed && [SKIP, ...indexed]);
  if (!names) return `Its ${cells.length} columns are not just H and Y of this code. ${general}`;
  return `If its ${cells.length} columns are in this order, add: --columns ${names}`;
}

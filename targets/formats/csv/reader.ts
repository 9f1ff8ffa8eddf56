// Streams the numbers in chosen columns of a CSV file.

import { Readable } from "node:stream";
import { CsvError, parse } from "csv-parse";
import { show } from "../../../src/fixed/checks.ts";
import { InputError } from "../../errors.ts";
import { type Bytes, identify, unreadable } from "../kinds.ts";
import { MAX_LINE_LENGTH, readLines } from "../text.ts";
import { columnsOf, type Field, type Schema } from "./columns.ts";
import { type Dialect, PARSER_OPTIONS, tidyLine, tidyName } from "./dialect.ts";
import { findHeader } from "./header.ts";
import {
  type DecimalMark,
  findDecimalMark,
  LIKE_THOUSANDS,
  parseComplex,
  parseReal,
  usualMark,
} from "./numbers.ts";
import { warnOfUnused, watchColumns } from "./warnings.ts";

interface Row {
  readonly line: number;
  readonly cells: readonly string[];
}

export interface Rows {
  /** The selected values of each row, row after row. */
  readonly values: Float64Array;
  readonly lines: readonly number[];
}

export interface Table {
  readonly header: readonly string[];
  /** Values from each row. */
  readonly width: number;
  readonly batches: AsyncIterable<Rows>;
}

/** The rows under the header, without the blank ones. */
async function* splitRows(
  name: string,
  { delimiter, headerAt, header }: Dialect,
  head: readonly string[],
  rest: AsyncIterable<string[]>,
): AsyncGenerator<Row[]> {
  const join = (lines: readonly string[]): string =>
    lines.map((one) => `${tidyLine(one, delimiter)}\n`).join("");
  async function* text(): AsyncGenerator<string> {
    yield join(head.slice(headerAt + 1));
    for await (const lines of rest) yield join(lines);
  }
  const parser = parse({ ...PARSER_OPTIONS, delimiter, max_record_size: 4 * MAX_LINE_LENGTH });
  Readable.from(text(), { highWaterMark: 1 })
    .on("error", (error) => parser.destroy(error))
    .pipe(parser);
  // As in files that were joined end to end.
  const repeatsHeader = (cells: readonly string[]): boolean =>
    header.every((title, at) => tidyName(cells[at] ?? "") === title);
  let line = headerAt + 2;
  try {
    for await (const first of parser) {
      const rows: Row[] = [];
      for (let cells: string[] | null = first; cells; cells = parser.read()) {
        const isBlank = cells.every((cell) => cell.trim() === "");
        if (!isBlank && !repeatsHeader(cells)) rows.push({ line, cells });
        line++;
        for (const cell of cells) if (cell.includes("\n")) line += cell.split("\n").length - 1;
      }
      yield rows;
    }
  } catch (error) {
    if (!(error instanceof CsvError)) throw error;
    throw new InputError(`${name}, line ${line} or soon after: a quotation mark is never closed`);
  }
}

async function* readValues(
  name: string,
  { header, delimiter }: Dialect,
  fields: readonly Field[],
  width: number,
  batches: AsyncIterable<Row[]>,
  givenMark: DecimalMark | undefined,
): AsyncGenerator<Rows> {
  let mark = givenMark;
  const used = columnsOf(fields);
  const watch = watchColumns(name, header, fields);

  function refuse({ line, cells }: Row, column: number, problem: string): never {
    const place = `line ${line}, column ${column + 1}${header[column] ? ` (${header[column]})` : ""}`;
    const cell = cells[column]?.trim();
    throw new InputError(`${name}, ${place}: ${cell ? `${show(cell)} ` : ""}${problem}`);
  }

  function checkLength(row: Row): void {
    if (row.cells.length === header.length) return;
    const count = `the row has ${row.cells.length} cells, but the header has ${header.length}`;
    if (row.cells.length < header.length) refuse(row, row.cells.length, `missing: ${count}`);
    if (row.cells.slice(header.length).join("").trim() === "") return;
    const hint = delimiter === "," ? "; decimal commas need semicolons or tabs between cells" : "";
    refuse(row, header.length, `is one too many: ${count}${hint}. The header is ${header.join()}`);
  }

  function checked(row: Row, column: number, value: number): number {
    if (Number.isFinite(value)) return value;
    const cell = row.cells[column];
    if (cell.trim() === "") refuse(row, column, "the cell is empty");
    if (!LIKE_THOUSANDS.test(cell)) refuse(row, column, "is not a finite number");
    const advice = "Remove any thousands separators, or give --decimal point or --decimal comma";
    return refuse(row, column, `is ambiguous: decimals, or thousands? ${advice}`);
  }

  for await (const rows of batches) {
    rows.forEach(checkLength);
    mark ??= findDecimalMark(
      rows.flatMap(({ cells }) => used.map((column) => cells[column])),
      delimiter,
    );
    // While the mark is unknown, a cell either has none, or has the unusual one and is refused.
    const decimalMark = mark ?? usualMark(delimiter);
    const real = (row: Row, column: number): number =>
      checked(row, column, parseReal(row.cells[column], decimalMark));
    const values = new Float64Array(rows.length * width);
    let at = 0;
    for (const row of rows) {
      for (const { column, isComplex, imaginaryColumn } of fields) {
        if (!isComplex) {
          values[at++] = real(row, column);
          continue;
        }
        const [re, im] = parseComplex(row.cells[column], decimalMark);
        values[at++] = checked(row, column, re);
        values[at++] =
          im === 0 && imaginaryColumn !== undefined
            ? real(row, imaginaryColumn)
            : checked(row, column, im);
      }
    }
    watch.see(rows);
    yield { values, lines: rows.map((row) => row.line) };
  }
  watch.finish();
}

/**
 * Reads as far as the header; the rows are read as they are asked for. `columns` stands in for the
 * header. Warns of every column that is left out.
 */
export async function openTable(
  input: Bytes,
  schema: Schema,
  mark?: DecimalMark,
  columns?: readonly string[],
): Promise<Table> {
  const { name, kind, chunks } = await identify(input);
  if (kind !== "csv") {
    const advice = kind === "gzip" ? undefined : `Save it as CSV with the header ${schema.example}`;
    throw unreadable(name, kind, advice);
  }
  const lines = readLines({ name, chunks });
  const { dialect, head } = await findHeader(name, lines, schema, columns);
  const place = columns ? "--columns" : `${name}, line ${dialect.headerAt + 1}`;
  const fields = schema.select(dialect.header, (problem, expected) => {
    throw new InputError(`${place}: ${problem}. Expected the header: ${expected}`);
  });
  warnOfUnused(name, dialect.header, fields, schema, columns !== undefined);
  const width = fields.reduce((count, field) => count + (field.isComplex ? 2 : 1), 0);
  const rows = splitRows(name, dialect, head, lines);
  return {
    header: dialect.header,
    width,
    batches: readValues(name, dialect, fields, width, rows, mark),
  };
}

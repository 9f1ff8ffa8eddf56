// Finds the header among the first lines of a file, and what separates the cells.

import { parse } from "csv-parse/sync";

/** A space stands for any run of blanks. */
export const DELIMITERS = [",", ";", "\t", "|", " "];

export interface Dialect {
  /** The index of the header among the lines; without one, of the line before the first row. */
  readonly headerAt: number;
  /** The names, in lower case. */
  readonly header: readonly string[];
  readonly delimiter: string;
}

export const PARSER_OPTIONS = {
  relax_quotes: true,
  relax_column_count: true,
  record_delimiter: "\n",
};

/** The blank matters: a spreadsheet's error, such as #DIV/0!, starts a row and not a comment. */
export function isComment(line: string): boolean {
  return /^#( |$)/.test(line);
}

/** The line as the CSV parser is to see it. A comment becomes a blank line. */
export function tidyLine(line: string, delimiter: string): string {
  if (isComment(line)) return "";
  return delimiter === " " ? line.trim().replace(/\s+/g, " ") : line;
}

export function tidyName(name: string): string {
  return name
    .trim()
    .replace(/^["']|["']$/g, "")
    .toLowerCase();
}

function split(line: string, delimiter: string): string[] {
  // The parser is slow on wide lines, and only quotes need it.
  if (!line.includes('"') || !line.includes(delimiter)) return line.split(delimiter);
  try {
    return parse(line, { ...PARSER_OPTIONS, delimiter })[0] ?? [];
  } catch {
    return line.split(delimiter);
  }
}

export function cellsOf(line: string, delimiter: string): string[] {
  const cells = split(tidyLine(line, delimiter), delimiter);
  return cells.slice(0, cells.findLastIndex((cell) => cell.trim() !== "") + 1).map(tidyName);
}

function isData(line: string): boolean {
  return !isComment(line) && /\d/.test(line);
}

/** Every name of H, Y, a bit or a point has this, so a row of numbers need not be split to rule it out. */
const MAY_NAME = /[hyb][_.({[]{0,2}\d|\b(re|real|im|imag|i|q)\b/i;

/** Takes each line once, as it arrives. */
export interface Finder {
  /** Returns the dialect as soon as it is certain. */
  add(line: string): Dialect | undefined;
  /** The best that the lines so far allow. */
  finish(): Dialect | undefined;
}

/** The header is the line with the most names that `isKnown` accepts, above a row that fits it. */
export function headerFinder(isKnown: (name: string) => boolean): Finder {
  const lines: string[] = [];
  let best: (Dialect & { known: number }) | undefined;
  return {
    add(line: string): Dialect | undefined {
      const headerAt = lines.push(line) - 1;
      const mayName = MAY_NAME.test(line);
      const candidates = DELIMITERS.map((delimiter) => {
        // NumPy puts "# " before its header, and MATLAB users "% ".
        const header = mayName ? cellsOf(line.replace(/^[#%]+ ?/, ""), delimiter) : [];
        return { headerAt, header, delimiter, known: header.filter(isKnown).length };
      });
      const candidate = candidates.reduce((a, b) => (b.known > a.known ? b : a));
      if (candidate.known > (best?.known ?? 0)) best = candidate;
      else if (best && best.known > 1 && candidate.known === 0 && isData(line)) {
        const dialect = matchToRow(line, best, lines);
        if (cellsOf(line, dialect.delimiter).length === dialect.header.length) return dialect;
      }
      return undefined;
    },
    finish: () =>
      best && matchToRow(lines.slice(best.headerAt + 1).find(isData) ?? "", best, lines),
  };
}

/** R's write.table starts each row with its quoted name, and leaves that column out of the header. */
export function startsWithRowName(row: string): boolean {
  return /^"[^"]*"[,;\t| ][^"]/.test(row);
}

function matchToRow(row: string, dialect: Dialect, lines: readonly string[]): Dialect {
  const { header, headerAt, delimiter } = dialect;
  const width = (other: string): number => cellsOf(row, other).length;
  // pandas leaves its index column unnamed, which between blanks shows only as an indent.
  const isIndented = delimiter === " " && /^\s/.test(lines[headerAt]);
  const isFromR = lines[headerAt].startsWith('"') && header[0] !== "" && startsWithRowName(row);
  if ((isIndented || isFromR) && width(delimiter) === header.length + 1) {
    return { ...dialect, header: ["", ...header] };
  }
  if (width(delimiter) > 1) return dialect;
  // NumPy's header is free text, and often has commas over rows that have none.
  return {
    ...dialect,
    delimiter: DELIMITERS.find((other) => width(other) === header.length) ?? delimiter,
  };
}

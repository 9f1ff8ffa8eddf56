import { ConfigError, checkInteger, show } from "../fixed/checks.ts";
import { flatten, largest } from "../fixed/lists.ts";
import { plainMatrix } from "./text/dialects.ts";
import { type LinearForm, lastSymbol, MAX_SYMBOLS } from "./text/linear-form.ts";
import { type Design, orthogonalDesign } from "./text/orthogonality.ts";
import { parseMatrix } from "./text/parser.ts";

export { TOLERANCE } from "./text/orthogonality.ts";

export const MAX_ANTENNAS = 8;
const MAX_SLOTS = 16;
/** c must lie between the inverse of this and this, for the number formats to hold. */
const MAX_GAIN = 16;
const MAX_TEXT_LENGTH = 4096;

/** Rows are slots, columns are transmit antennas. Everything else about a code derives from this. */
const MATRICES: Readonly<Record<string, string>> = Object.freeze({
  g2: "s1, s2; -s2*, s1*",
  g3: `s1,   s2,   s3;   -s2,  s1,  -s4;   -s3,  s4,  s1;   -s4,  -s3,  s2
       s1*,  s2*,  s3*;  -s2*, s1*, -s4*;  -s3*, s4*, s1*;  -s4*, -s3*, s2*`,
  g4: `s1,  s2,  s3,  s4;   -s2,  s1,  -s4,  s3;   -s3,  s4,  s1,  -s2;   -s4,  -s3,  s2,  s1
       s1*, s2*, s3*, s4*;  -s2*, s1*, -s4*, s3*;  -s3*, s4*, s1*, -s2*;  -s4*, -s3*, s2*, s1*`,
  h3: `s1,      s2,       s3/√2
       -s2*,    s1*,      s3/√2
       s3*/√2,  s3*/√2,   (-s1 - s1* + s2 - s2*)/2
       s3*/√2,  -s3*/√2,  (s2 + s2* + s1 - s1*)/2`,
  h4: `s1,      s2,       s3/√2,                     s3/√2
       -s2*,    s1*,      s3/√2,                     -s3/√2
       s3*/√2,  s3*/√2,   (-s1 - s1* + s2 - s2*)/2,  (s1 - s1* - s2 - s2*)/2
       s3*/√2,  -s3*/√2,  (s2 + s2* + s1 - s1*)/2,   -(s1 + s1* + s2 - s2*)/2`,
  lte: "s1, -s2*; s2, s1*",
  matlab3: "s1, s2, s3; -s2*, s1*, 0; s3*, 0, -s1*; 0, s3*, -s2*",
  siso: "s1",
});

export const ALIASES: Readonly<Record<string, string>> = Object.freeze({
  alamouti: "g2",
  wifi: "lte",
});

/** The space-time codes. "siso", one antenna with no code, is only what they are compared with. */
export const CODE_NAMES: readonly string[] = Object.freeze(
  Object.keys(MATRICES).filter((name) => name !== "siso"),
);

/** An orthogonal design G, with GᴴG = c·Σ|s|²·I. */
export interface Code {
  /** A built-in name, or the matrix text on one line, with its symbols as s1, s2, …. */
  readonly name: string;
  /** N, transmit antennas. */
  readonly tx: number;
  /** T, slots a block. */
  readonly slots: number;
  /** K, symbols a block. */
  readonly symbols: number;
  /** c. */
  readonly gain: number;
  /**
   * One T×N matrix (re, im, row by row) for each axis x = Re s1, Im s1, Re s2, …,
   * such that G = Σ x[axis]·dispersion[axis].
   */
  readonly dispersion: readonly Float64Array[];
}

/** Returns the number of symbols. */
function checkShape(rows: readonly LinearForm[][]): number {
  checkInteger("the number of rows (slots) of a code", rows.length, 1, MAX_SLOTS);
  const tx = rows[0].length;
  checkInteger("the number of columns (transmit antennas) of a code", tx, 1, MAX_ANTENNAS);
  const ragged = rows.findIndex((row) => row.length !== tx);
  if (ragged >= 0) {
    throw new ConfigError(
      `row ${ragged + 1} of the code matrix has ${rows[ragged].length} entries, but row 1 has ${tx}`,
    );
  }
  const last = largest(flatten(rows), lastSymbol);
  return checkInteger("the number of symbols of a code", last, 1, MAX_SYMBOLS);
}

function codeOf(name: string, slots: number, { tx, gain, dispersion }: Design): Code {
  if (gain < 1 / MAX_GAIN || gain > MAX_GAIN) {
    throw new ConfigError(
      `the code matrix has c = ${gain} in GᴴG = c·Σ|s|²·I; scale it so that c is from 1/${MAX_GAIN} to ${MAX_GAIN}`,
    );
  }
  // A division would give XS a double, which the decoder's loops would then count with.
  return { name, tx, slots, symbols: dispersion.length >> 1, gain, dispersion };
}

/** Commas do not tell: "g2,g3" is a list of names, and one row is never a code for two antennas. */
export function isMatrixText(text: string): boolean {
  return /s[_(]?\d|[;[&\\\n]/i.test(text.trim());
}

/** The built-in name that the text stands for; empty if it is a matrix. */
function lookUp(nameOrMatrix: string): string {
  const lower = typeof nameOrMatrix === "string" ? nameOrMatrix.trim().toLowerCase() : "";
  const name = Object.hasOwn(ALIASES, lower) ? ALIASES[lower] : lower;
  if (Object.hasOwn(MATRICES, name)) return name;
  if (!isMatrixText(lower)) {
    const names = Object.keys(MATRICES).concat(Object.keys(ALIASES)).join(", ");
    throw new ConfigError(
      `code must be one of ${names}, or a matrix such as "${MATRICES.g2}", not ${show(nameOrMatrix)}`,
    );
  }
  if (nameOrMatrix.length <= MAX_TEXT_LENGTH) return "";
  throw new ConfigError(
    `a code matrix may have ${MAX_TEXT_LENGTH} characters at most, not ${nameOrMatrix.length}`,
  );
}

function onOneLine(matrix: string): string {
  const line = matrix.trim().replace(/\s+/g, (gap) => (gap.includes("\n") ? "; " : " "));
  return line.replaceAll(";;", ";");
}

function sourceOf(nameOrMatrix: string): { name: string; matrix: string } {
  const name = lookUp(nameOrMatrix);
  const matrix = name ? MATRICES[name] : plainMatrix(nameOrMatrix);
  return { name: name || onOneLine(matrix), matrix };
}

function codeFromRows(name: string, rows: readonly LinearForm[][]): Code {
  const design = orthogonalDesign(rows, checkShape(rows));
  return codeOf(name, rows.length, design);
}

/**
 * The code with this name, or the one that this matrix text describes. No set-up goes deeper into
 * the XS stack, so callers keep their own frames small until it returns. Every name that a function
 * uses takes a slot, imports too.
 */
export function resolveCode(nameOrMatrix: string): Code {
  const source = sourceOf(nameOrMatrix);
  const rows = parseMatrix(source.matrix, source.matrix !== nameOrMatrix);
  return codeFromRows(source.name, rows);
}

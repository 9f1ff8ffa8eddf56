// Reads a code matrix such as "s1, s2; -s2*, s1*" or "[s1 s2; -conj(s2) conj(s1)]".
// The text is parsed, never evaluated. There is no recursion, for the sake of XS's small stack.

import { show } from "../../fixed/checks.ts";
import { flatten } from "../../fixed/lists.ts";
import {
  conjugate,
  constant,
  constantTerm,
  type LinearForm,
  lastSymbol,
  MAX_SYMBOLS,
  realPart,
  sum,
  symbol,
  times,
} from "./linear-form.ts";
import { refusal, type Token, Tokens, unexpected } from "./tokens.ts";

const MAX_NESTING = 16;

/** A sum that is being read: a whole entry, or the inside of a parenthesis. */
interface Level {
  readonly opener: Token;
  total: LinearForm;
  /** The term so far. The next operand multiplies it, or divides it if `operator` is a slash. */
  term: LinearForm;
  operator: Token;
  /** The next operand follows a divisor with no operator between them. */
  adjoinsDivisor: boolean;
}

function openLevel(opener: Token): Level {
  return { opener, total: constant(0), term: constant(1), operator: opener, adjoinsDivisor: false };
}

function atom(token: Token): LinearForm {
  if (token.kind === "number") return constant(Number(token.text));
  if (token.text === "i" || token.text === "j") return constant(0, 1);
  if (token.kind !== "symbol") throw unexpected('a symbol such as s1, a number or "("', token);
  const number = Number.parseInt(token.text.slice(/\d/.test(token.text[1]) ? 1 : 2), 10);
  if (number >= 1 && number <= MAX_SYMBOLS) return symbol(number - 1);
  throw refusal(`symbols run from s1 to s${MAX_SYMBOLS}, not ${show(token.text)}`, token);
}

function applyFunction(name: Token, value: LinearForm): LinearForm {
  if (name.text === "(") return value;
  if (name.text === "conj") return conjugate(value);
  if (name.text === "real") return realPart(value);
  if (name.text === "imag") return realPart(times(value, 0, -1));
  const { re, im } = constantTerm(value);
  if (lastSymbol(value) === 0 && im === 0 && re >= 0) return constant(Math.sqrt(re));
  throw refusal("a square root takes a positive number", name);
}

function combine(left: LinearForm, operator: Token, right: LinearForm): LinearForm {
  const { re, im } = constantTerm(lastSymbol(right) === 0 ? right : left);
  if (operator.text === "/") {
    const power = re * re + im * im;
    if (lastSymbol(right) === 0 && power > 0) return times(left, re / power, -im / power);
    throw refusal("a divisor must be a number other than zero", operator);
  }
  if (lastSymbol(right) === 0) return times(left, re, im);
  if (lastSymbol(left) === 0) return times(right, re, im);
  throw refusal("symbols cannot be multiplied together; is a comma missing?", operator);
}

// A star conjugates in "s1*", "s1*/2" and "s1* s2", and multiplies in "s1*2" and "s1 * 2".
function atConjugation({ current, next }: Tokens, value: LinearForm): boolean {
  if (current.text !== "*") return current.text === "'";
  const { re, im } = constantTerm(value);
  const isFactor = lastSymbol(value) === 0 && (re !== 0 || im !== 0);
  return !isFactor && (!next.startsOperand || (next.afterSpace && !current.afterSpace));
}

/** Reads signs and opening parentheses up to an operand, and returns that. */
function readOperand(tokens: Tokens, levels: Level[]): LinearForm {
  for (;;) {
    const token = tokens.take();
    const level = levels[levels.length - 1];
    if (token.isSign) {
      if (token.text === "-") level.term = times(level.term, -1);
    } else if (token.text === "√" && tokens.current.kind === "number") {
      return applyFunction(token, atom(tokens.take()));
    } else if (token.text === "(" || token.kind === "function") {
      if (token.kind === "function") tokens.expect("(");
      if (levels.push(openLevel(token)) > MAX_NESTING + 1) {
        throw refusal(`parentheses may be nested ${MAX_NESTING} deep at most`, token);
      }
    } else if (token.kind === "number" && tokens.skipImaginaryUnit()) {
      return constant(0, Number(token.text));
    } else return atom(token);
  }
}

/** Takes an operand into its level's term, and returns whether another operand follows there. */
function absorb(tokens: Tokens, level: Level, operand: LinearForm, outermost: boolean): boolean {
  let value = operand;
  for (; atConjugation(tokens, value); tokens.take()) value = conjugate(value);
  if (level.adjoinsDivisor && lastSymbol(value) === 0) {
    throw refusal("it is not clear whether this number divides; add parentheses", level.operator);
  }
  level.term = combine(level.term, level.operator, value);
  const token = tokens.current;
  const adjoins = token.startsOperand && !token.afterSpace;
  level.adjoinsDivisor = adjoins && level.operator.text === "/";
  level.operator = token;
  if (tokens.skip("/") || tokens.skip("*")) return true;
  if (adjoins) return true;
  level.total = sum(level.total, level.term);
  level.term = constant(1);
  // MATLAB's rule: "a -b" is two entries, while "a - b" and "a-b" are one.
  return token.isSign && !(outermost && token.afterSpace && !tokens.next.afterSpace);
}

function readSum(tokens: Tokens, start: Token): LinearForm {
  const levels = [openLevel(start)];
  let operand = readOperand(tokens, levels);
  for (;;) {
    const level = levels[levels.length - 1];
    if (absorb(tokens, level, operand, levels.length === 1)) {
      operand = readOperand(tokens, levels);
    } else if (levels.length > 1) {
      tokens.expect(")");
      levels.pop();
      operand = applyFunction(level.opener, level.total);
    } else if (level.total.every(Number.isFinite)) {
      return level.total;
    } else throw refusal("a number here is too large", start);
  }
}

function checkEntry(entry: LinearForm, start: Token): LinearForm {
  const { re, im } = constantTerm(entry);
  if (re === 0 && im === 0) return entry;
  throw refusal("an entry is 0 or a sum of symbols, with no constant term", start);
}

function scaleRows(rows: LinearForm[][], scale: LinearForm, end: Token): LinearForm[][] {
  if (end.text !== "") throw unexpected("the end of the matrix", end);
  return rows.map((row) => row.map((entry) => combine(entry, end, scale)));
}

export function transposed(rows: readonly LinearForm[][]): LinearForm[][] {
  const columns = rows[0].map((): LinearForm[] => []);
  for (let row = 0; row < rows.length; row++) {
    for (let column = 0; column < columns.length; column++) columns[column].push(rows[row][column]);
  }
  return columns;
}

/** MATLAB's […].' and […]', of which the second also conjugates. */
function readTransposition(tokens: Tokens, rows: LinearForm[][]): LinearForm[][] {
  const isPlain = tokens.skip(".");
  tokens.expect("'");
  // The caller refuses these, and names the row as it was typed.
  if (rows.length === 0 || rows.some((row) => row.length !== rows[0].length)) return rows;
  if (!isPlain) for (const entry of flatten(rows)) entry.set(conjugate(entry));
  return transposed(rows);
}

/** The entries of a matrix, row by row. Rows may differ in length. */
export function parseMatrix(text: string, isRewritten = false): LinearForm[][] {
  const tokens = new Tokens(text, isRewritten);
  while (tokens.skip(";"));
  const bracketed = tokens.skip("[");
  let rows: LinearForm[][] = [];
  while (!tokens.isAt("]")) {
    if (tokens.skip(";")) continue;
    const row: LinearForm[] = [];
    do {
      const start = tokens.current;
      const entry = readSum(tokens, start);
      row.push(checkEntry(entry, start));
    } while (tokens.skip(",") || !tokens.isAt(";]"));
    rows.push(row);
  }
  if (bracketed) tokens.expect("]");
  while (/^[.']$/.test(tokens.current.text)) rows = readTransposition(tokens, rows);
  // A scale for the whole matrix, as in "[…]/sqrt(2)".
  const operator = tokens.current;
  const scale = tokens.skip("/") || tokens.skip("*") ? readSum(tokens, operator) : constant(1);
  while (tokens.skip(";"));
  return scaleRows(rows, scale, tokens.current);
}

// Parsers for the values that a user types, or that a metadata file stores.

import { InputError, warn } from "../errors.ts";
import { LIKE_THOUSANDS, parseReal } from "./csv/numbers.ts";

/** Its message says what was expected. The caller adds where the value came from. */
export class ValueError extends InputError {}

export type Parser<T> = (text: string) => T;

/** A decimal comma is accepted with a warning, since it may have been meant to separate two values. */
function warnOfComma(text: string, value: number): number {
  if (text.includes(",")) warn(`${text} is read as the one number ${value}`);
  return value;
}

/** Refuses a comma, for quantities that are often given as lists: "10,20" is unlikely to mean 10.2. */
export function single(parse: Parser<number>): Parser<number> {
  return (text) => {
    if (!text.includes(",")) return parse(text);
    throw new ValueError("Expected one number, not a list; the decimal mark is a point.");
  };
}

export function real(min: number, max: number): Parser<number> {
  return (text) => {
    const value = parseReal(text, "point");
    if (value >= min && value <= max) return warnOfComma(text, value);
    throw new ValueError(`Expected a number from ${min} to ${max}.`);
  };
}

export function integer(min: number, max: number): Parser<number> {
  return (text) => {
    const value = parseReal(text, "point");
    if (!(Number.isInteger(value) && value >= min && value <= max)) {
      throw new ValueError(`Expected a whole number from ${min} to ${max}.`);
    }
    if (LIKE_THOUSANDS.test(text)) warn(`${text} is read as ${value}, not as thousands`);
    return warnOfComma(text, value);
  };
}

export function positive(text: string): number {
  const value = parseReal(text, "point");
  if (value > 0 && Number.isFinite(value)) return warnOfComma(text, value);
  throw new ValueError("Expected a number above 0.");
}

/** Ignores letter case and the dash of "16-QAM". */
export function choice<T extends string>(choices: readonly T[]): Parser<T> {
  return (text) => {
    const found = choices.find(
      (one) => one.replace("-", "") === text.toLowerCase().replace("-", ""),
    );
    if (found) return found;
    throw new ValueError(`Expected one of ${choices.join(", ")}.`);
  };
}

export function listOf<T>(parse: Parser<T>): Parser<T[]> {
  return (text) => [...new Set(text.split(",").map((item) => parse(item.trim())))];
}

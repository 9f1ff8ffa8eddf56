// Says what a table holds that is not read, and what it seems to have lost.

import { warn } from "../../errors.ts";
import { listing } from "../listing.ts";
import { columnsOf, type Field, type Schema } from "./columns.ts";
import { parseName } from "./names.ts";

/** `sim` reads one file again for each code and antenna count. */
const said = new Set<string>();

function warnOnce(message: string): void {
  if (!said.has(message)) warn(message);
  said.add(message);
}

/** What --columns calls a column that is to be left out. */
export const SKIP = "_";

/** An unnamed first column is left to `watchColumns`. */
export function warnOfUnused(
  name: string,
  header: readonly string[],
  fields: readonly Field[],
  schema: Schema,
  isGiven: boolean,
): void {
  const used = new Set(columnsOf(fields));
  const unused = header.flatMap((title, at) => {
    const isMeant = isGiven ? title === SKIP : at === 0 && title === "";
    return used.has(at) || isMeant ? [] : [title || `column ${at + 1}`];
  });
  const stemOf = (title: string): string => parseName(title)?.stem ?? title;
  const read = new Set([...used].map((at) => stemOf(header[at])));
  // A second spelling of a column that is read is no sign of a larger code.
  const isBeyond = (title: string): boolean => schema.isKnown(title) && !read.has(stemOf(title));
  const known = unused.filter(isBeyond);
  const others = unused.filter((title) => !isBeyond(title));
  if (known.length > 0) warnOnce(`${name}: ignoring ${listing(known)}, since ${schema.extent}`);
  if (others.length > 0) warnOnce(`${name}: ignoring ${listing(others)}`);
}

interface Watch {
  see(rows: readonly { readonly cells: readonly string[] }[]): void;
  finish(): void;
}

/** Looks for complex columns with no imaginary unit, and an index that is more than row numbers. */
export function watchColumns(
  name: string,
  header: readonly string[],
  fields: readonly Field[],
): Watch {
  let real = fields.filter((field) => field.isComplex && field.imaginaryColumn === undefined);
  let isIndex = header[0] === "";
  let hasRows = false;
  return {
    see(rows): void {
      hasRows ||= rows.length > 0;
      real = real.filter(({ column }) => !rows.some(({ cells }) => /[ij]/i.test(cells[column])));
      if (isIndex && rows.some(({ cells }) => !/^\s*\d*\s*$/.test(cells[0]))) {
        isIndex = false;
        warnOnce(`${name}: ignoring column 1, which has no name`);
      }
    },
    finish(): void {
      if (!hasRows || real.length === 0) return;
      const titles = listing(real.map(({ column }) => header[column]));
      warnOnce(
        `${name}: no cell of ${titles} has an imaginary part, so it is taken as 0. ` +
          "fprintf and save -ascii drop imaginary parts; writematrix and csvwrite keep them",
      );
    },
  };
}

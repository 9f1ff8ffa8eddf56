// The file of --labels: a constellation's points, in the order of their labels.

import { type Modulation, resolveConstellation } from "../../../src/signal/constellations.ts";
import { InputError } from "../../errors.ts";
import type { Bytes } from "../kinds.ts";
import { type Labels, labelsOf, nearestLabels } from "../samples/label-table.ts";
import { numbered, type Schema } from "./columns.ts";
import { firstRow } from "./headerless.ts";
import { preview } from "./preview.ts";
import { openTable } from "./reader.ts";
import { SKIP } from "./warnings.ts";

/** A point may be off by this share of the least distance between points, as rounding leaves it. */
const TOLERANCE = 0.15;
const MAX_POINTS = 4096;
const PARTS = [/^(re|real|i)$/, /^(im|imag|imaginary|q)$/];
const isPoint = (name: string): boolean => /^point \d+$/.test(name);

const SCHEMA: Schema = {
  isKnown: (name) => isPoint(name) || PARTS.some((part) => part.test(name)),
  example: "re,im",
  extent: "a point has two parts",
  select(header, refuse) {
    if (header.some(isPoint))
      return header.flatMap((name, column) => (isPoint(name) ? { column, isComplex: true } : []));
    return PARTS.map((part, at) => {
      const column = header.findIndex((name) => part.test(name));
      if (column < 0) refuse(`column ${at ? "im" : "re"} is missing`, "re,im");
      return { column, isComplex: false };
    });
  },
};

/** Without a header, a row is re and im, or else complex numbers. */
function columnsFor(lines: readonly string[]): string[] | undefined {
  const row = firstRow(lines);
  if (!row) return undefined;
  const count = row.cells.length - Number(row.isIndexed);
  if (count > 2 && !row.areComplex) return undefined;
  const names = count === 2 && !row.areComplex ? ["re", "im"] : numbered("point ", count);
  return row.isIndexed ? [SKIP, ...names] : names;
}

export async function readLabels(input: Bytes, mod: Modulation): Promise<Labels> {
  const { name } = input;
  const { file, lines, header } = await preview(input, SCHEMA);
  const columns = header.filter(SCHEMA.isKnown).length > 1 ? undefined : columnsFor(lines);
  const { batches, width } = await openTable(file, SCHEMA, undefined, columns);
  const { points } = resolveConstellation(mod);
  const found: { re: number; im: number; line: number }[] = [];
  for await (const { values, lines } of batches) {
    for (let at = 0; at < values.length; at += 2)
      found.push({ re: values[at], im: values[at + 1], line: lines[Math.floor(at / width)] });
    if (found.length > MAX_POINTS) break;
  }
  const size = points.length / 2;
  // pandas calls unnamed columns 0 and 1.
  if (columns && found.length === size + 1 && lines[0].replace(/\W/, " ") === "0 1") found.shift();
  if (found.length !== size) {
    const count = found.length > MAX_POINTS ? `over ${MAX_POINTS}` : found.length;
    throw new InputError(`${name} has ${count} points, but ${mod} has ${size}`);
  }
  const refuse = (at: number, problem: string): never => {
    const { re, im, line } = found[at];
    throw new InputError(`${name}, line ${line}: the point (${re}, ${im}) ${problem}`);
  };
  const refuseRepeats = (keys: readonly unknown[]): void =>
    keys.forEach((key, at) => {
      const first = keys.indexOf(key);
      if (first < at) refuse(at, `is given twice, first on line ${found[first].line}`);
    });
  refuseRepeats(found.map(({ re, im }) => `${re} ${im}`));
  const parts = found.flatMap(({ re, im }) => [re, im]);
  const rms = Math.hypot(...parts) / Math.sqrt(size);
  const unit = Float64Array.from(parts, (part) => part / rms);
  const distance = (from: Float64Array, at: number, label: number): number =>
    Math.hypot(from[2 * at] - points[2 * label], from[2 * at + 1] - points[2 * label + 1]);
  const least = Math.min(...found.slice(1).map((_, at) => distance(points, at + 1, 0)));
  const map = nearestLabels(mod, unit);
  const misses = map.map((label, at) => distance(unit, at, label));
  const worst = Math.max(...misses);
  if (worst > TOLERANCE * least)
    refuse(
      misses.indexOf(worst),
      `is not a point of ${mod} at this table's scale. A table may reorder and scale the points, but not turn or move them`,
    );
  refuseRepeats(map);
  return labelsOf(mod, map);
}

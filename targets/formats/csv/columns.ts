// Which columns of a CSV file hold H and Y.

import { type Code, MAX_ANTENNAS } from "../../../src/signal/codes.ts";
import { parseName, plainHeader } from "./names.ts";

/** A real column, or one whose cells hold re and im together. */
export interface Field {
  readonly column: number;
  readonly isComplex: boolean;
  /** Has the imaginary part, where a complex column's cell has none. */
  readonly imaginaryColumn?: number;
}

export function columnsOf(fields: readonly Field[]): number[] {
  return fields.flatMap(({ column, imaginaryColumn }) =>
    imaginaryColumn === undefined ? [column] : [column, imaginaryColumn],
  );
}

/** What to read from a file, given its header. */
export interface Schema {
  isKnown(name: string): boolean;
  /** The header to show when there is none. */
  readonly example: string;
  /** Why a column that it knows may go unused. */
  readonly extent: string;
  /** The likely names of so many cells, if any. Only for a command that has --columns. */
  namesFor?(count: number, areComplex: boolean): string[] | undefined;
  /** Calls `refuse` with the problem, and with the header that was expected. */
  select(header: readonly string[], refuse: Refuse): Field[];
}

export type Refuse = (problem: string, expected: string) => never;

/** h11, h12, …, row by row. */
export function matrixNames(letter: string, rows: number, columns: number): string[] {
  return Array.from({ length: rows * columns }, (_, at) => {
    return `${letter}${Math.floor(at / columns) + 1}${(at % columns) + 1}`;
  });
}

export function numbered(stem: string, count: number): string[] {
  return Array.from({ length: count }, (_, at) => `${stem}${at + 1}`);
}

export function splitNames(names: readonly string[]): string[] {
  return names.flatMap((name) => [`${name}_re`, `${name}_im`]);
}

function stemsOf(header: readonly string[]): Set<string> {
  return new Set(plainHeader(header).map((name) => name.replace(/_(re|im)$/, "")));
}

function realField(
  header: readonly string[],
  name: string,
  refuse: (problem: string) => never,
): Field {
  const column = header.indexOf(name);
  if (column < 0) refuse(`column ${name} is missing`);
  if (header.lastIndexOf(name) !== column) refuse(`column ${name} appears twice`);
  return { column, isComplex: false };
}

function complexFields(
  titles: readonly string[],
  names: readonly string[],
  refuse: Refuse,
): Field[] {
  const header = plainHeader(titles);
  const fail = (problem: string): never => refuse(problem, splitNames(names).join());
  return names.flatMap((name) => {
    const halves = splitNames([name]);
    if (!header.includes(name)) return halves.map((half) => realField(header, half, fail));
    const [re, im] = halves;
    if (header.includes(re)) fail(`columns ${name} and ${re} are both there, which is ambiguous`);
    const imaginaryColumn = header.includes(im) ? realField(header, im, fail).column : undefined;
    return [{ ...realField(header, name, fail), isComplex: true, imaginaryColumn }];
  });
}

/** The last antenna that any of the matrix's columns names; 1 if there is none. */
function antennasIn(stems: Set<string>, letter: string, rows: number): number {
  const present = matrixNames(letter, rows, MAX_ANTENNAS + 1).filter((name) => stems.has(name));
  return Math.max(1, ...present.map((name) => Number(name.at(-1))));
}

/** The number of receive antennas that a header gives. */
export function receiveAntennas(header: readonly string[], code: Code): number {
  const stems = stemsOf(header);
  return Math.max(
    antennasIn(stems, "h", code.tx),
    stems.has("y1") ? 1 : antennasIn(stems, "y", code.slots),
  );
}

const isSignalName = (name: string): boolean => parseName(name) !== undefined;

function blockNames(code: Code, rx: number, isShort = rx === 1): string[] {
  const samples = isShort ? numbered("y", code.slots) : matrixNames("y", code.slots, rx);
  return [...matrixNames("h", code.tx, rx), ...samples];
}

/** H, then Y, in the decoder's layout. */
export function blockSchema(code: Code): Schema {
  return {
    isKnown: isSignalName,
    example: splitNames(blockNames(code, 1)).join(),
    extent: `the code has ${code.tx} transmit antennas and ${code.slots} slots`,
    namesFor(count: number, areComplex: boolean): string[] | undefined {
      const rx = count / (code.tx + code.slots) / (areComplex ? 1 : 2);
      if (!Number.isInteger(rx) || rx < 1 || rx > MAX_ANTENNAS) return undefined;
      return areComplex ? blockNames(code, rx) : splitNames(blockNames(code, rx));
    },
    select(header: readonly string[], refuse: Refuse): Field[] {
      const stems = stemsOf(header);
      const rx = receiveAntennas(header, code);
      if (rx > MAX_ANTENNAS)
        refuse(`there are more than ${MAX_ANTENNAS} receive antennas`, this.example);
      // y11 is slot 11 of one antenna if there is a y1, and otherwise slot 1 of antenna 1.
      if (stems.has("y1") && stems.has("y11") && code.slots < 11) {
        refuse("columns y1 and y11 are both there, which is ambiguous", this.example);
      }
      const isShort = rx === 1 && (stems.has("y1") || !stems.has("y11"));
      return complexFields(header, blockNames(code, rx, isShort), refuse);
    },
  };
}

/** The first `rx` antennas of H, or all that the file has. */
export function channelSchema(code: Code, rx?: number): Schema {
  return {
    isKnown: isSignalName,
    example: splitNames(matrixNames("h", code.tx, rx ?? 1)).join(),
    extent: `only H is needed, for ${code.tx} transmit${rx ? ` and ${rx} receive` : ""} antennas`,
    select: (header, refuse) =>
      complexFields(header, matrixNames("h", code.tx, rx ?? receiveAntennas(header, code)), refuse),
  };
}

/** b1, b2, …, as `decode` writes them. */
export function bitSchema(bitsPerBlock: number): Schema {
  const names = numbered("b", bitsPerBlock);
  const example = names.join();
  return {
    isKnown: (name) => /^b\d+$/.test(name),
    example,
    extent: `a block has ${bitsPerBlock} bits`,
    select(header: readonly string[], refuse: Refuse): Field[] {
      const fail = (problem: string): never => refuse(problem, example);
      if (header.includes(`b${bitsPerBlock + 1}`)) fail(`a block has only ${bitsPerBlock} bits`);
      return names.map((name) => realField(header, name, fail));
    },
  };
}

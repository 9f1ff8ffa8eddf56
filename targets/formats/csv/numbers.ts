// Real and complex numbers as people write them in a cell.

export const DECIMAL_MARKS = ["point", "comma"] as const;
export type DecimalMark = (typeof DECIMAL_MARKS)[number];

const UNSIGNED = String.raw`(?:\d+(?:\.\d*)?|\.\d+)(?:e[-+]?\d+)?`;
const REAL = new RegExp(`^[-+]?${UNSIGNED}$`, "i");
/** "0.5-1.2i", "2j", "1+i"; and "1+-2j", which older NumPy wrote. */
const COMPLEX = new RegExp(
  `^(?:([-+]?${UNSIGNED})(?=[-+]))?\\+?(-?)(${UNSIGNED})?\\*?(?:[ij]|im)$`,
  "i",
);
/** Matches a number such as 1,234, whose mark could also separate thousands. */
export const LIKE_THOUSANDS = /^\s*[-+−]?[1-9]\d{0,2}[.,]\d{3}\s*$/;

function markOf(cell: string): DecimalMark {
  return cell.includes(",") ? "comma" : "point";
}

/** The cell with a decimal point. Only a cell that could mean thousands must have the file's mark. */
function plain(cell: string, mark: DecimalMark): string {
  const text = cell
    .trim()
    .replace(/^"(.*)"$/, "$1")
    .replaceAll("−", "-");
  return LIKE_THOUSANDS.test(text) && markOf(text) !== mark ? "" : text.replaceAll(",", ".");
}

/** NaN if the cell is no number. */
export function parseReal(cell: string, mark: DecimalMark): number {
  if (mark === "point" && REAL.test(cell)) return Number(cell);
  const text = plain(cell, mark);
  return REAL.test(text) ? Number(text) : Number.NaN;
}

export function parseComplex(cell: string, mark: DecimalMark): readonly [re: number, im: number] {
  const whole = plain(cell, mark);
  const bare = whole.replace(/^\((.*)\)$/, "$1").trim();
  const match = COMPLEX.exec(bare.replace(/\s+/g, " ").replace(/ ?([-+]) ?/g, "$1"));
  // Brackets without an imaginary unit are refused: "(1,2)" could be a pair.
  if (!match) return [parseReal(whole, "point"), 0];
  return [Number(match[1] ?? 0), Number(match[2] + (match[3] ?? 1))];
}

export function usualMark(delimiter: string): DecimalMark {
  return delimiter === ";" ? "comma" : "point";
}

/** The decimal mark that these cells show; undefined if they have none, or could mean thousands. */
export function findDecimalMark(
  cells: readonly string[],
  delimiter: string,
): DecimalMark | undefined {
  const marked = cells.filter((cell) => /[.,]/.test(cell));
  const clear = marked.find((cell) => !LIKE_THOUSANDS.test(cell));
  if (clear) return markOf(clear);
  const usual = usualMark(delimiter);
  return marked.some((cell) => markOf(cell) === usual) ? usual : undefined;
}

// Indentation, and the breaking of long lines of JavaScript and C.

const LINE_WIDTH = 120;
/** Where a line may break, the loosest first. */
const SEPARATORS = [", ", " ? ", " || ", " | ", " ^ ", " < ", " & ", " << ", " >> ", " + ", " * "];
const TOKENS = /[()[\]]|, | (?:[-?:|^<&+*]|\|\||<<|>>) /g;

export function indent(lines: readonly string[]): string[] {
  return lines.map((line) => line && `  ${line}`);
}

/** Prose in lines that start with `prefix`. */
export function wrapText(text: string, prefix: string): string[] {
  const line = new RegExp(`\\S.{0,${LINE_WIDTH - prefix.length - 1}}(?= |$)|\\S+`, "g");
  return (text.match(line) ?? []).map((words) => prefix + words);
}

/** Code cut at the loosest operator of its outermost brackets. A conditional gives three pieces. */
function split(code: string): { pieces: string[]; isConditional: boolean } {
  let depth = 0;
  const breaks = [...code.matchAll(TOKENS)].flatMap(({ 0: token, index }) => {
    depth += Number("([".includes(token)) - Number(")]".includes(token));
    const kind = SEPARATORS.indexOf({ " : ": " ? ", " - ": " + " }[token] ?? token);
    return kind < 0 ? [] : [{ token, at: index + 1, rank: depth * SEPARATORS.length + kind }];
  });
  const loosest = breaks.reduce((least, { rank }) => Math.min(least, rank), Infinity);
  const chosen = breaks.filter(({ rank }) => rank === loosest);
  const starts = [0, ...chosen.map(({ at }) => at)];
  const pieces = starts.map((at, piece) => code.slice(at, starts[piece + 1]).trim());
  return { pieces, isConditional: chosen[0]?.token === " ? " };
}

/** The first line starts with `margin`, and the others with `hanging` or more. */
function wrapCode(code: string, margin: string, hanging: string): string[] {
  if (margin.length + code.length <= LINE_WIDTH) return [margin + code];
  const { pieces, isConditional } = split(code);
  if (pieces.length === 1) return [margin + code];
  const lines: string[] = [];
  let hasRoom = false;
  for (const piece of pieces) {
    const joined = `${lines.at(-1)} ${piece}`;
    if (hasRoom && joined.length <= LINE_WIDTH) lines[lines.length - 1] = joined;
    else {
      const own = wrapCode(piece, lines.length ? hanging : margin, `${hanging}  `);
      lines.push(...own);
      hasRoom = own.length === 1 && !isConditional;
    }
  }
  return lines;
}

/** The finished text of these lines of code and `//` comments. */
export function wrap(lines: readonly string[]): string {
  const wrapped = lines.flatMap((line) => {
    const code = line.trimStart();
    const margin = line.slice(0, line.length - code.length);
    if (code.startsWith("// ")) return wrapText(code.slice(3), `${margin}// `);
    return wrapCode(code, margin, `${margin}    `);
  });
  return wrapped.join("\n");
}

// The many ways to spell a column of H or Y, such as h11_re, H_11.real, Re(h11) and h11_I.

export interface Name {
  /** Such as h11 or y2. */
  readonly stem: string;
  /** "i" is the real part beside a Q, and otherwise the imaginary part. */
  readonly part: "whole" | "re" | "im" | "i" | "q";
}

const PART = "(re|real|r|im|imag|imaginary|i|q)";
const STEM = String.raw`([hy])[_.({[]{0,2}(\d{1,3})(?:(?:[_.]|, ?|\]\[)(\d))?[)}\]]?`;
const PART_LAST = new RegExp(String.raw`^${STEM}(?:[-_. ]*[([]?${PART}[)\]._]?)?$`);
const PART_FIRST = new RegExp(String.raw`^${PART}[-_. ([{]*${STEM}[)\]}._]?$`);

function partOf(word: string | undefined): Name["part"] {
  if (word === undefined) return "whole";
  if (word === "i" || word === "q") return word;
  return word.startsWith("r") ? "re" : "im";
}

/** Undefined if the title, in lower case, is not of H or Y. */
export function parseName(title: string): Name | undefined {
  const last = PART_LAST.exec(title);
  if (last) return { stem: last.slice(1, 4).join(""), part: partOf(last[4]) };
  const first = PART_FIRST.exec(title);
  return first ? { stem: first.slice(2, 5).join(""), part: partOf(first[1]) } : undefined;
}

/**
 * The header in plain spelling: h11, h11_re, y2_im. Where H or Y is spelled plainly, other spellings
 * beside it are left alone, except for the imaginary part of a column such as h11.
 */
export function plainHeader(header: readonly string[]): string[] {
  const names = header.map(parseName);
  const titles = new Set(header);
  const hasPlain = (stem: string): boolean =>
    titles.has(stem) || (titles.has(`${stem}_re`) && titles.has(`${stem}_im`));
  const isPlain = { h: hasPlain("h11"), y: hasPlain("y1") || hasPlain("y11") };
  const stemsWith = (part: Name["part"]): Set<string> =>
    new Set(names.flatMap((name) => (name?.part === part ? [name.stem] : [])));
  const [withI, withQ, withRe] = [stemsWith("i"), stemsWith("q"), stemsWith("re")];
  const hasLongH = names.some((name) => name?.stem === "h11");
  return names.map((name, at) => {
    if (!name) return header[at];
    const { stem, part } = name;
    const isImaginary = part === "im" || part === "q" || (part === "i" && !withQ.has(stem));
    const hasRealPart = withRe.has(stem) || (withI.has(stem) && withQ.has(stem));
    const completes = isImaginary && titles.has(stem) && !hasRealPart;
    if (isPlain[stem[0] as "h" | "y"] && !completes) return header[at];
    // h2 is transmit antenna 2 of the only receive antenna.
    const long = /^h\d$/.test(stem) && !hasLongH ? `${stem}1` : stem;
    return part === "whole" ? long : `${long}_${isImaginary ? "im" : "re"}`;
  });
}

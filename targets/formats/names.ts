// What a file's name says about its content. Names such as .txt, .dat and .bin say nothing.

import { extname } from "node:path";
import { InputError } from "../errors.ts";

/** Other names for SigMF's complex datatypes: GNU Radio's, UHD's and SoapySDR's. */
export const DATATYPE_ALIASES: ReadonlyMap<string, string> = new Map([
  ["cfile", "cf32"],
  ["fc32", "cf32"],
  ["fc64", "cf64"],
  ["cs32", "ci32"],
  ["sc32", "ci32"],
  ["cs16", "ci16"],
  ["sc16", "ci16"],
  ["cs8", "ci8"],
  ["sc8", "ci8"],
]);

const EXTENSIONS = {
  csv: ["CSV", "csv"],
  tsv: ["tab-separated text", "tsv"],
  html: ["HTML", "html htm"],
  json: ["JSON", "json jsonl"],
  sigmf: ["SigMF", "sigmf sigmf-meta sigmf-data sigmf-collection"],
  mat: ["a MATLAB file", "mat"],
  numpy: ["a NumPy file", "npy npz"],
  data: ["another data format", "h5 hdf5 parquet feather pkl rds xml yaml yml"],
  spreadsheet: ["a spreadsheet", "xlsx xls ods"],
  document: ["a picture or a document", "png jpg jpeg gif svg pdf docx"],
  wav: ["a WAV file", "wav wave rf64"],
  audio: ["audio other than WAV", "flac mp3 ogg opus m4a aif aiff w64"],
  packed: ["a compressed file or an archive", "gz bz2 xz zst zip 7z tar tgz"],
  real: ["real samples", "f32 f64 s8 s16 s32 u8 u16 rf32 rf64 ri8 ri16 ri32 ru8 ru16 ru32"],
} as const;

export interface NamedFormat {
  readonly kind: keyof typeof EXTENSIONS | "samples";
  /** For messages, such as "CSV" or "cf32 samples". */
  readonly title: string;
  /** In lower case, without the dot. */
  readonly extension: string;
}

/** Undefined if the name states no format. */
export function formatOfName(path: string): NamedFormat | undefined {
  const extension = extname(path).slice(1).toLowerCase();
  if (DATATYPE_ALIASES.has(extension) || /^c[fisu](4|8|12|16|32|64)(_[lb]e)?$/.test(extension))
    return { kind: "samples", title: `${extension} samples`, extension };
  for (const [kind, [title, extensions]] of Object.entries(EXTENSIONS)) {
    if (extensions.split(" ").includes(extension))
      return { kind: kind as NamedFormat["kind"], title, extension };
  }
  return undefined;
}

/** Refuses a name that states another format than the one that will be written. */
export function checkOutputName(
  path: string | undefined,
  content: "csv" | "html" | "json" | "bin",
): void {
  const named = formatOfName(path ?? "-");
  if (!named || named.kind === content) return;
  const title = content === "bin" ? "a firmware image" : EXTENSIONS[content][0];
  throw new InputError(
    `the name ${path} stands for ${named.title}, but the output is ${title}; end the name in .${content}`,
  );
}

export function contradiction(path: string, { title }: NamedFormat, format: string): InputError {
  return new InputError(
    `the name ${path} stands for ${title}, but the format given is ${format}; change one of them`,
  );
}

/** Why the name is not one of samples, and what to do. It never advises a format that the name contradicts. */
export function whyNotSamples(path: string): string {
  const named = formatOfName(path);
  if (!named) return `the name ${path} does not give its format; add --format cf32, ci16 or wav`;
  const advice: Partial<Record<NamedFormat["kind"], string>> = {
    audio: "convert it to WAV",
    packed: "unpack it first",
  };
  const otherwise =
    "if it does hold I and Q, end its name in their datatype, such as .cf32 or .ci16";
  return `the name ${path} stands for ${named.title}, not samples of I and Q; ${advice[named.kind] ?? otherwise}`;
}

/** Refuses a table whose name states another format than `format`: csv, mat or npz. */
export function checkTableName(path: string, format: string): void {
  const named = formatOfName(path);
  // The CSV reader finds the separator itself.
  if (named && named.extension.replace("tsv", "csv") !== format.toLowerCase())
    throw contradiction(path, named, format);
}

// Reading SigMF: recordings, collections of them, and archives of either.

import { createHash } from "node:crypto";
import { existsSync, statSync } from "node:fs";
import { basename, dirname, extname, isAbsolute, join } from "node:path";
import { buffer } from "node:stream/consumers";
import { show } from "../../../src/fixed/checks.ts";
import { InputError, warn } from "../../errors.ts";
import { type Input, openInput } from "../input.ts";
import { formatOfName } from "../names.ts";
import { resolveDatatype } from "./datatypes.ts";
import { EXTENSION, settingsFromFields } from "./settings.ts";
import type { Stream } from "./stream.ts";
import { listMembers, openMember } from "./tar.ts";

const MAX_METADATA_BYTES = 2 ** 28;

type Section = Record<string, unknown>;
/** Opens a file on the disk, or in an archive. */
type Open = (path: string) => Input;

export interface Recordings {
  readonly streams: readonly Stream[];
  readonly metadata: readonly Input[];
}

export function sha512(bytes: string | Uint8Array): string {
  return createHash("sha512").update(bytes).digest("hex");
}

/** The two files of the recording that either of them names. */
export function recordingPaths(path: string): { meta: string; data: string } {
  const stem = path.slice(0, -"meta".length);
  const [meta, data] = /(META|DATA)$/.test(path) ? ["META", "DATA"] : ["meta", "data"];
  return { meta: stem + meta, data: stem + data };
}

function refuse({ name }: Input, problem: string): never {
  throw new InputError(`${name}: ${problem}`);
}

function sectionOf(value: unknown): Section {
  return typeof value === "object" && value !== null ? (value as Section) : {};
}

async function readJson(file: Input, hash?: unknown): Promise<Section> {
  // A small compressed archive could otherwise fill the memory.
  if ((file.size ?? 0) > MAX_METADATA_BYTES)
    refuse(file, `${file.size} bytes are too many for metadata`);
  const bytes = await buffer(file.chunks);
  if (hash && String(hash).toLowerCase() !== sha512(bytes))
    refuse(file, "its SHA-512 is not the one in the collection, so it has been changed");
  try {
    return sectionOf(JSON.parse(new TextDecoder().decode(bytes)));
  } catch (error) {
    return refuse(file, `not valid JSON (${(error as Error).message})`);
  }
}

function checkExtensions(file: Input, section: Section): void {
  const declared = section["core:extensions"];
  // Before SigMF 1.0, an object gave each name a version or the word "optional".
  const extensions: Section[] = Array.isArray(declared)
    ? declared.map(sectionOf)
    : Object.entries(sectionOf(declared)).map(([name, version]) => ({
        name,
        version,
        optional: version === "optional",
      }));
  for (const { name, version, optional } of extensions) {
    if (name !== EXTENSION.name) {
      if (optional === false)
        refuse(file, `it requires the extension ${show(name)}, which ostbc does not know`);
    } else if (Number.parseInt(String(version), 10) !== Number.parseInt(EXTENSION.version, 10)) {
      refuse(
        file,
        `its settings are of version ${show(version)}, but this ostbc reads ${EXTENSION.version}`,
      );
    }
  }
}

function sampleRateOf(meta: Input, value: unknown): number | undefined {
  if (value === undefined || value === null) return undefined;
  if (Number(value) > 0 && Number.isFinite(Number(value))) return Number(value);
  warn(`${meta.name}: "core:sample_rate" is ${show(value)}, which is no rate, so it is not used`);
  return undefined;
}

/** Real channels are taken in pairs, which is how a stereo WAV is described. */
function layoutOf(meta: Input, typeName: unknown, channels: number) {
  const real = /^r([fiu]\d+(_[lb]e)?)$/i.exec(String(typeName));
  if (!real) return { datatype: resolveDatatype(typeName, meta.name), channels };
  if (channels % 2 !== 0)
    refuse(
      meta,
      `the datatype ${show(typeName)} is real, not complex, and "core:num_channels" is ${channels}, but I and Q need two channels for each antenna`,
    );
  warn(
    `${meta.name} has ${channels} real channels, and each pair is read as I and Q of one antenna`,
  );
  return { datatype: resolveDatatype(`c${real[1]}`, meta.name), channels: channels / 2 };
}

async function openRecording(path: string, open: Open, hash?: unknown): Promise<Recordings> {
  const paths = recordingPaths(path);
  const meta = open(paths.meta);
  const content = await readJson(meta, hash);
  const global = sectionOf(content.global);
  const typeName = global["core:datatype"];
  if (typeName === undefined) refuse(meta, 'there is no "core:datatype" under "global"');
  checkExtensions(meta, global);

  function count(section: unknown, key: string, least: number): number {
    const value = sectionOf(section)[key] ?? least;
    if (Number.isSafeInteger(value) && (value as number) >= least) return value as number;
    return refuse(meta, `"${key}" must be a whole number from ${least} up, not ${show(value)}`);
  }

  const { datatype, channels } = layoutOf(meta, typeName, count(global, "core:num_channels", 1));
  if (datatype.bytes > 1 && !/_[lb]e$/i.test(String(typeName)))
    refuse(meta, `the datatype ${show(typeName)} lacks its byte order, _le or _be`);
  const captures: unknown[] = Array.isArray(content.captures) ? content.captures : [];
  // Indices are absolute, and the file's first sample has the index "core:offset".
  const [start, offset] = [
    count(captures[0], "core:sample_start", 0),
    count(global, "core:offset", 0),
  ];
  if (start > 0 && start < offset)
    warn(
      `${meta.name}: "core:sample_start" is below "core:offset", so it is counted from the start of the file`,
    );
  const origin = start < offset ? 0 : offset;
  const headers = captures
    .filter((capture) => count(capture, "core:header_bytes", 0) > 0)
    .map((capture) => ({
      sample: count(capture, "core:sample_start", 0) - origin,
      bytes: count(capture, "core:header_bytes", 0),
    }));
  if (headers.some(({ sample }, at) => sample < (headers[at - 1]?.sample ?? start - origin)))
    refuse(meta, 'the captures are not in the order of their "core:sample_start"');
  // A dataset with a name of its own lies beside its metadata.
  const dataset = global["core:dataset"];
  const stream = {
    datatype,
    channels,
    sampleRate: sampleRateOf(meta, global["core:sample_rate"]),
    headers,
    trailingBytes: count(global, "core:trailing_bytes", 0),
    start: start - origin,
    sha512: global["core:sha512"] ? String(global["core:sha512"]).toLowerCase() : undefined,
    stated: { origin: meta.name, settings: settingsFromFields(global, meta.name) },
    input: open(dataset ? join(dirname(path), basename(String(dataset))) : paths.data),
  };
  return { streams: [stream], metadata: [meta] };
}

async function openCollection(path: string, open: Open): Promise<Recordings> {
  const file = open(path);
  const collection = sectionOf((await readJson(file)).collection);
  checkExtensions(file, collection);
  const entries = collection["core:streams"];
  if (!Array.isArray(entries) || entries.length === 0)
    refuse(file, 'there are no "core:streams" under "collection"');
  const [streams, metadata]: [Stream[], Input[]] = [[], [file]];
  for (const entry of entries) {
    // SigMF allows both [name, hash] and { name, hash }.
    const [name, hash] = Array.isArray(entry) ? entry : [entry?.name, entry?.hash];
    if (typeof name !== "string") refuse(file, 'an entry of "core:streams" has no name');
    const stem = isAbsolute(name) ? name : join(dirname(path), name);
    const recording = await openRecording(
      `${stem.replace(/\.sigmf-meta$/, "")}.sigmf-meta`,
      open,
      hash,
    );
    streams.push(...recording.streams);
    metadata.push(...recording.metadata);
  }
  return { streams, metadata };
}

async function openArchive(path: string): Promise<Recordings> {
  // macOS's tar adds a file "._NAME" with the attributes of each NAME.
  const members = (await listMembers(path)).filter(({ name }) => !basename(name).startsWith("._"));
  const open: Open = (wanted) => {
    // A collection names its recordings without the folders that the archive keeps them in.
    const alike = members.filter(({ name }) => basename(name) === basename(wanted));
    const member =
      alike.length === 1 ? alike[0] : alike.find(({ name }) => join(name) === join(wanted));
    if (!member) throw new InputError(`${path} does not hold ${wanted}`);
    return openMember(path, member);
  };
  const ofKind = (extension: string): string[] =>
    members.map(({ name }) => name).filter((name) => extname(name) === extension);
  const [collections, recordings] = [ofKind(".sigmf-collection"), ofKind(".sigmf-meta")];
  if (collections.length === 1) return openCollection(collections[0], open);
  if (recordings.length === 1) return openRecording(recordings[0], open);
  if (recordings.length === 0) throw new InputError(`${path} holds no SigMF recording`);
  throw new InputError(
    `${path} holds ${recordings.length} recordings, and no single collection says that they are antennas. ` +
      "Unpack it with tar -xf, and name those to read",
  );
}

/** SigMF's own library takes a recording's name without its extension. */
export function withSigmfExtension(path: string): string {
  const exists = (name: string): boolean => existsSync(name) && !statSync(name).isDirectory();
  if (path === "-" || exists(path)) return path;
  const names = ["-meta", "-collection", ""].map((end) => `${path.replace(/\.$/, "")}.sigmf${end}`);
  return names.find(exists) ?? path;
}

/** The name of an archive without what tar and gzip add to it. */
export function withoutPacking(path: string): string {
  return path.replace(/(?<=\.sigmf)\.(gz|tar|tar\.gz|tgz)$/i, "");
}

/** Undefined if the name is not one of SigMF's. */
export function openSigmf(path: string): Promise<Recordings> | undefined {
  if (/\.sigmf(-\w+|\.tar)?\.(gz|xz|bz2|zst|zip)$/i.test(withoutPacking(path)))
    throw new InputError(
      `${path} is compressed; unpack it, and name the .sigmf or .sigmf-meta file`,
    );
  const named = formatOfName(withoutPacking(path));
  if (named?.kind !== "sigmf") return undefined;
  if (named.extension === "sigmf") return openArchive(path);
  return (named.extension === "sigmf-collection" ? openCollection : openRecording)(path, openInput);
}

// The settings that a recording carries, as fields of the SigMF extension "ostbc".

import { MAX_SPS, MIN_SPS } from "../../../sim/front-end/waveform.ts";
import { MAX_PILOT_BLOCKS } from "../../../src/api/formats.ts";
import { show } from "../../../src/fixed/checks.ts";
import { resolveCode, TOLERANCE } from "../../../src/signal/codes.ts";
import { MODULATIONS } from "../../../src/signal/constellations.ts";
import { InputError } from "../../errors.ts";
import { choice, integer, real, single } from "../values.ts";
import { parseLabels, to3gpp } from "./label-table.ts";

/** Optional, since any reader can use the samples without it. */
export const EXTENSION = { name: "ostbc", version: "1.0.0", optional: true } as const;

const MAX_DATA_BLOCKS = 16384;

/** The ranges of the settings, which are the same in a file and on the command line. */
export const SETTING_PARSERS = {
  code: (text: string) => resolveCode(text).name,
  mod: choice(MODULATIONS),
  labels: parseLabels,
  pilots: integer(1, MAX_PILOT_BLOCKS),
  dataBlocks: integer(1, MAX_DATA_BLOCKS),
  amplitude: single(real(1e-6, 1e6)),
  packets: (text: string) => text === "true",
  sps: single(real(MIN_SPS, MAX_SPS)),
};

type Key = keyof typeof SETTING_PARSERS;
export type Settings = { readonly [K in Key]?: ReturnType<(typeof SETTING_PARSERS)[K]> };

const KEYS = Object.keys(SETTING_PARSERS) as Key[];
const spelled = (key: Key, joint: string): string =>
  key.replace(/[A-Z]/g, (capital) => joint + capital.toLowerCase());
const fieldOf = (key: Key): string => `${EXTENSION.name}:${spelled(key, "_")}`;

/** The numbers that a code or a labeling stands for, since two spellings may mean the same. */
function numbersOf(key: Key, { code, labels }: Settings, { mod }: Settings): number[] | undefined {
  if (key === "labels" && mod) return [...to3gpp(mod, labels ?? "3gpp")];
  if (key !== "code" || code === undefined) return undefined;
  const { tx, slots, dispersion } = resolveCode(code);
  return [tx, slots, ...dispersion.flatMap((matrix) => [...matrix])];
}

function agree(key: Key, first: Settings, second: Settings, known: Settings): boolean {
  if (first[key] === second[key]) return true;
  const [a, b] = [first, second].map((settings) => numbersOf(key, settings, known));
  if (!a || a.length !== b?.length) return false;
  return a.every((value, at) => Math.abs(value - b[at]) < TOLERANCE);
}

export function settingsToFields(settings: Settings): Record<string, unknown> {
  return Object.fromEntries(KEYS.map((key) => [fieldOf(key), settings[key]]));
}

/** Files of release 0.1.0 have no such fields, but their description names some settings. */
function fieldsFromProse(global: Record<string, unknown>): Record<string, unknown> {
  if (global["core:recorder"] !== "ostbc 0.1.0") return {};
  const description = String(global["core:description"]);
  const found =
    /^Code (?<code>.+), (?<mod>\w+), (?<labels>\S+) labels; frames of (?<pilots>\d+) pilot and (?<dataBlocks>\d+) data blocks$/.exec(
      description,
    ) ?? /^Code (?<code>.+) after a simulated channel: /.exec(description);
  return settingsToFields(found?.groups ?? {});
}

/** The settings in the "global" object of the metadata file `name`. */
export function settingsFromFields(global: Record<string, unknown>, name: string): Settings {
  const own = Object.entries(global).filter(([field]) => field.startsWith(`${EXTENSION.name}:`));
  const settings: Record<string, unknown> = {};
  for (const [field, value] of own.length > 0 ? own : Object.entries(fieldsFromProse(global))) {
    if (value === undefined) continue;
    const key = KEYS.find((one) => fieldOf(one) === field);
    if (!key)
      throw new InputError(
        `${name}: the setting ${show(field)} is unknown to this version of ostbc`,
      );
    try {
      if (key === "packets" && typeof value !== "boolean")
        throw new Error("Expected true or false.");
      settings[key] = SETTING_PARSERS[key](String(value));
    } catch (error) {
      throw new InputError(`${name}: "${field}" is ${show(value)}. ${(error as Error).message}`);
    }
  }
  return settings;
}

export interface StatedSettings {
  /** The file that states them. It is absent for the user's own settings, which come last. */
  readonly origin?: string;
  readonly settings: Settings;
}

/** Merges the settings from several places, and refuses those that conflict. */
export function joinSettings(statements: readonly StatedSettings[]): Settings {
  const known: Record<string, unknown> = {};
  for (const key of KEYS) {
    const [first, ...others] = statements.filter(({ settings }) => settings[key] !== undefined);
    if (!first) continue;
    const value = first.settings[key];
    for (const { origin, settings } of others) {
      if (agree(key, first.settings, settings, known)) continue;
      const long = `--${spelled(key, "-")}`;
      const other = origin === undefined ? `${long} is` : `${origin} with`;
      throw new InputError(
        `${first.origin} was made with ${long} ${show(value)}, but ${other} ${show(settings[key])}`,
      );
    }
    known[key] = value;
  }
  return known;
}

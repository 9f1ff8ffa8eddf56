// The settings that a recording carries, as fields of the SigMF extension "ostbc".

import { Option } from "commander";
import { MAX_SPS, MIN_SPS } from "../../../sim/front-end/waveform.ts";
import { show } from "../../../src/fixed/checks.ts";
import { resolveCode, TOLERANCE } from "../../../src/signal/codes.ts";
import {
  type Labeling,
  type Modulation,
  resolveConstellation,
} from "../../../src/signal/constellations.ts";
import { integer, OPTIONS, option, real, single } from "../../cli/options/shared.ts";
import { InputError } from "../../errors.ts";

/** Optional, since any reader can use the samples without it. */
export const EXTENSION = { name: "ostbc", version: "1.0.0", optional: true } as const;

/** Each key is that of the setting's flag. */
export interface Settings {
  readonly code?: string;
  readonly mod?: Modulation;
  readonly labels?: Labeling;
  readonly pilots?: number;
  readonly dataBlocks?: number;
  readonly amplitude?: number;
  readonly packets?: boolean;
  readonly sps?: number;
}

interface Setting<T> {
  /** Gives the field its name (--data-blocks is ostbc:data_blocks) and checks its value. */
  option(): Option;
  /** Whether two different values mean the same, given the settings known so far. */
  same?(a: T, b: T, known: Settings): boolean;
}

const SETTINGS: { readonly [Key in keyof Settings]-?: Setting<NonNullable<Settings[Key]>> } = {
  code: {
    option: () => OPTIONS.code().argParser((text) => resolveCode(text).name),
    same: sameCode,
  },
  mod: { option: OPTIONS.mod },
  labels: { option: OPTIONS.labels, same: sameLabels },
  pilots: { option: OPTIONS.pilots },
  dataBlocks: { option: OPTIONS.dataBlocks },
  amplitude: { option: amplitudeOption },
  packets: { option: packetsOption },
  sps: { option: spsOption },
};

const ROWS = Object.entries(SETTINGS) as [keyof Settings, Setting<unknown>][];

export function amplitudeOption(description = ""): Option {
  return option("--amplitude <factor>", description, single(real(1e-6, 1e6)));
}

export function packetsOption(): Option {
  return new Option("--packets", "the samples are packets for a real radio, not bare frames");
}

export function spsOption(): Option {
  return option("--sps <count>", "samples a slot of --packets", integer(MIN_SPS, MAX_SPS), 4);
}

function sameNumbers(a: readonly number[], b: readonly number[]): boolean {
  return a.length === b.length && a.every((value, at) => Math.abs(value - b[at]) < TOLERANCE);
}

function sameCode(a: string, b: string): boolean {
  const numbers = (text: string): number[] => {
    const { tx, slots, dispersion } = resolveCode(text);
    return [tx, slots, ...dispersion.flatMap((matrix) => [...matrix])];
  };
  return sameNumbers(numbers(a), numbers(b));
}

function sameLabels(a: Labeling, b: Labeling, { mod }: Settings): boolean {
  if (mod === undefined) return false;
  const points = (labels: Labeling): number[] => [...resolveConstellation(mod, labels).points];
  return sameNumbers(points(a), points(b));
}

function fieldOf(setting: Setting<unknown>): string {
  return `${EXTENSION.name}:${setting.option().name().replaceAll("-", "_")}`;
}

/** The settings among some flags. */
export function settingsOf(flags: Settings): Settings {
  const present = ROWS.filter(([key]) => flags[key] !== undefined);
  return Object.fromEntries(present.map(([key]) => [key, flags[key]]));
}

export function settingsToFields(settings: Settings): Record<string, unknown> {
  return Object.fromEntries(ROWS.map(([key, setting]) => [fieldOf(setting), settings[key]]));
}

/** Release 0.1.0 has no fields, but its two descriptions name some of the settings. */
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
    const row = ROWS.find(([, setting]) => fieldOf(setting) === field);
    if (!row)
      throw new InputError(
        `${name}: the setting ${show(field)} is unknown to this version of ostbc`,
      );
    const { parseArg } = row[1].option();
    try {
      if (!parseArg && typeof value !== "boolean") throw new Error("Expected true or false.");
      settings[row[0]] = parseArg ? parseArg(String(value), undefined) : value;
    } catch (error) {
      throw new InputError(`${name}: "${field}" is ${show(value)}. ${(error as Error).message}`);
    }
  }
  return settings;
}

export interface Claim {
  /** The file that makes it; none for the command line, which comes last. */
  readonly origin?: string;
  readonly settings: Settings;
}

/** All the settings that are claimed. Refuses claims that conflict. */
export function joinSettings(claims: readonly Claim[]): Settings {
  const known: Record<string, unknown> = {};
  for (const [key, { option, same }] of ROWS) {
    const [first, ...others] = claims.filter(({ settings }) => settings[key] !== undefined);
    if (!first) continue;
    const value = first.settings[key];
    for (const { origin, settings } of others) {
      if (value === settings[key] || same?.(value, settings[key], known)) continue;
      const { long } = option();
      const other = origin === undefined ? `${long} is` : `${origin} with`;
      throw new InputError(
        `${first.origin} was made with ${long} ${show(value)}, but ${other} ${show(settings[key])}`,
      );
    }
    known[key] = value;
  }
  return known;
}

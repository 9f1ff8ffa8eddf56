// The options that several commands share, and parsers for their values.

import { isDeepStrictEqual } from "node:util";
import { Command, InvalidArgumentError, Option } from "commander";
import { MAX_PILOT_BLOCKS } from "../../../src/api/formats.ts";
import type { ChannelMode, Output } from "../../../src/api/interface.ts";
import { DEFAULT_NEWTON_STEPS, MAX_NEWTON_STEPS } from "../../../src/fixed/reciprocal.ts";
import {
  CHANNEL_MODES,
  DECISIONS,
  type Decision,
  type KernelOptions,
  OUTPUTS,
} from "../../../src/plan/config.ts";
import { CODE_NAMES, MAX_ANTENNAS } from "../../../src/signal/codes.ts";
import {
  LABELINGS,
  type Labeling,
  MODULATIONS,
  type Modulation,
} from "../../../src/signal/constellations.ts";
import { InputError, warn } from "../../errors.ts";
import { DECIMAL_MARKS, LIKE_THOUSANDS, parseReal } from "../../formats/csv/numbers.ts";
import { usesNewtonSteps } from "../../module/link.ts";
import { BACKENDS, type Backend } from "../../module/source.ts";

export type Parser<T> = (text: string) => T;

/** A decimal comma is taken, but not in silence: it may have been meant to part two values. */
function announced(text: string, value: number): number {
  if (text.includes(",")) warn(`${text} is read as the one number ${value}`);
  return value;
}

/** For a quantity of which people give lists, where "10,20" is hardly 10.2. */
export function single(parse: Parser<number>): Parser<number> {
  return (text) => {
    if (!text.includes(",")) return parse(text);
    throw new InvalidArgumentError("Expected one number, not a list; the decimal mark is a point.");
  };
}

export function real(min: number, max: number): Parser<number> {
  return (text) => {
    const value = parseReal(text, "point");
    if (value >= min && value <= max) return announced(text, value);
    throw new InvalidArgumentError(`Expected a number from ${min} to ${max}.`);
  };
}

export function integer(min: number, max: number): Parser<number> {
  return (text) => {
    const value = parseReal(text, "point");
    if (!(Number.isInteger(value) && value >= min && value <= max)) {
      throw new InvalidArgumentError(`Expected a whole number from ${min} to ${max}.`);
    }
    if (LIKE_THOUSANDS.test(text)) warn(`${text} is read as ${value}, not as thousands`);
    return announced(text, value);
  };
}

export function positive(text: string): number {
  const value = parseReal(text, "point");
  if (value > 0 && Number.isFinite(value)) return announced(text, value);
  throw new InvalidArgumentError("Expected a number above 0.");
}

/** Forgives letter case and the dash of "16-QAM". */
export function choice<T extends string>(choices: readonly T[]): Parser<T> {
  return (text) => {
    const found = choices.find(
      (one) => one.replace("-", "") === text.toLowerCase().replace("-", ""),
    );
    if (found) return found;
    throw new InvalidArgumentError(`Expected one of ${choices.join(", ")}.`);
  };
}

export function listOf<T>(parse: Parser<T>): Parser<T[]> {
  return (text) => [...new Set(text.split(",").map((item) => parse(item.trim())))];
}

export function option<T>(
  flags: string,
  description: string,
  parse: Parser<T>,
  fallback?: T,
): Option {
  const made = new Option(flags, description).argParser(parse);
  return fallback === undefined ? made : made.default(fallback, String(fallback));
}

export function choiceOption<T extends string>(
  flags: string,
  what: string,
  choices: readonly T[],
  fallback?: T,
): Option {
  return option(flags, `${what}: ${choices.join(", ")}`, choice(choices), fallback);
}

class ListOption extends Option {}

/** An option whose values add up when it is repeated. */
export function listOption<T>(
  flags: string,
  description: string,
  parse: Parser<T[]>,
  fallback?: readonly T[],
): Option {
  const made = new ListOption(flags, description).argParser(parse);
  return fallback ? made.default(fallback, String(fallback)) : made;
}

/**
 * Repeated lists add up. Of repeated single values the last counts, since scripts override their
 * defaults so. A forgotten value does not swallow the next option.
 */
function watchValues(command: Command, one: Option): void {
  const name = one.attributeName();
  let earlier: { readonly value: unknown; readonly typed: string } | undefined;
  // Commander's own listener has stored the new value by now.
  command.on(`option:${one.name()}`, (text?: string | null) => {
    const typed = `${one.long} ${text ?? ""}`.trimEnd();
    if (command.options.some((other) => other.long === text)) {
      throw new InputError(`${one.long} needs a value, but the option ${text} follows it`);
    }
    let value = command.getOptionValue(name);
    if (earlier && one instanceof ListOption) {
      value = [...new Set([earlier.value, value].flat())];
      command.setOptionValueWithSource(name, value, "cli");
    } else if (earlier && !one.variadic && !isDeepStrictEqual(earlier.value, value)) {
      warn(`${one.long} takes one value: ${typed} replaces ${earlier.typed}`);
    }
    earlier = { value, typed };
  });
}

export function defineCommand(
  name: string,
  summary: string,
  examples: readonly string[],
  options: readonly Option[],
): Command {
  const command = new Command(name).description(summary);
  for (const one of options) watchValues(command.addOption(one), one);
  const lines = examples.map((example) => `  ostbc ${name} ${example}`.trimEnd());
  return command.addHelpText("after", `\nExamples:\n${lines.join("\n")}`);
}

export const CODE_HELP = `${CODE_NAMES.join(", ")}, or a matrix such as "s1, s2; -s2*, s1*"`;
export const DECISION_HELP = "divide by σ, or scale the thresholds by it";
const MAX_SEED = 2 ** 32 - 1;
const MAX_DATA_BLOCKS = 16384;

export const OPTIONS = {
  code: () => new Option("--code <code>", CODE_HELP),
  rx: () => option("--rx <count>", "receive antennas", integer(1, MAX_ANTENNAS), 1),
  mod: () => choiceOption("--mod <name>", "constellation", MODULATIONS),
  labels: () => choiceOption("--labels <name>", "bit labels", LABELINGS, "3gpp"),
  channel: () =>
    choiceOption("--channel <mode>", "how often H changes", CHANNEL_MODES, "per-frame"),
  output: () => choiceOption("--output <kind>", "what to give", OUTPUTS, "bits"),
  decision: () => choiceOption("--decision <name>", DECISION_HELP, DECISIONS, "newton"),
  backend: (fallback?: Backend) => choiceOption("--backend <name>", "back end", BACKENDS, fallback),
  newtonSteps: () =>
    option(
      "--newton-steps <count>",
      "steps of the reciprocal",
      integer(0, MAX_NEWTON_STEPS),
      DEFAULT_NEWTON_STEPS,
    ),
  pilots: () =>
    option(
      "--pilots <count>",
      "pilot blocks at the start of a frame",
      integer(1, MAX_PILOT_BLOCKS),
      2,
    ),
  dataBlocks: () =>
    option("--data-blocks <count>", "data blocks in a frame", integer(1, MAX_DATA_BLOCKS), 32),
  decimal: () =>
    choiceOption("--decimal <mark>", "the decimal mark of an ambiguous CSV file", DECIMAL_MARKS),
  seed: () => option("--seed <number>", "seed of the random numbers", integer(0, MAX_SEED), 1),
  baud: () => option("--baud <rate>", "speed of the port", integer(300, 4_000_000), 115200),
  out: () => new Option("--out <file>", "write here, not to standard output"),
  json: () => new Option("--json", "print JSON"),
} satisfies Record<string, () => Option>;

export interface FrameFlags {
  readonly pilots: number;
  readonly dataBlocks: number;
}

export interface KernelFlags {
  readonly code: string;
  readonly rx: number;
  readonly mod: Modulation;
  readonly labels: Labeling;
  readonly channel?: ChannelMode;
  readonly carriers?: number;
  readonly decision?: Decision;
  readonly output?: Output;
  readonly newtonSteps?: number;
}

export function refuseIdleNewtonSteps(
  options: Pick<KernelOptions, "decision" | "output">,
  command: Command,
): void {
  if (usesNewtonSteps(options) || !wasGiven(command, "newtonSteps")) return;
  throw new InputError(
    "--newton-steps has no effect with --decision scaled, whose bits need no reciprocal",
  );
}

export function kernelOptionsOf(flags: KernelFlags, command: Command): KernelOptions {
  const { code, rx, mod, labels, channel, carriers, decision, output, newtonSteps } = flags;
  refuseIdleNewtonSteps(flags, command);
  return { code, rx, modulation: mod, labels, channel, carriers, decision, output, newtonSteps };
}

/** A warning and no refusal, since a script may give the same options to every run. */
export function warnIfGiven(command: Command, flag: string, when: string): void {
  if (wasGiven(command, new Option(flag).attributeName())) warn(`${flag} has no effect ${when}`);
}

/** Default values pass, because a module's banner spells them out. */
export function warnOfIdleOptions(
  flags: Omit<KernelFlags, "code" | "rx"> & { readonly encoder?: boolean },
  command: Command,
): void {
  const { mod, labels, output = "bits", decision, newtonSteps = DEFAULT_NEWTON_STEPS } = flags;
  const byAngle = output === "bits" && mod.endsWith("psk") && `on ${mod} bits, which need no σ`;
  if (labels !== "3gpp") {
    if (mod === "8psk") warnIfGiven(command, "--labels", "on 8psk, which has one labeling");
    else if (output === "symbols" && !flags.encoder) warnIfGiven(command, "--labels", "on symbols");
  }
  if (decision === "scaled" && (byAngle || output === "llr")) {
    warnIfGiven(command, "--decision", byAngle || "on LLRs, which are never divided by σ");
  }
  if (byAngle && newtonSteps !== DEFAULT_NEWTON_STEPS)
    warnIfGiven(command, "--newton-steps", byAngle);
}

/** Whether the user gave any of these options, by their names in camel case. */
export function wasGiven(command: Command, ...names: string[]): boolean {
  return names.some((name) => command.getOptionValueSource(name) === "cli");
}

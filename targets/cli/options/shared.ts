// The options that several commands share, and the checks for options that would have no effect.

import { isDeepStrictEqual } from "node:util";
import { Command, InvalidArgumentError, Option } from "commander";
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
import { DECIMAL_MARKS } from "../../formats/csv/numbers.ts";
import { SETTING_PARSERS } from "../../formats/samples/settings.ts";
import { choice, integer, type Parser, ValueError } from "../../formats/values.ts";
import { usesNewtonSteps } from "../../module/link.ts";
import { BACKENDS, type Backend } from "../../module/source.ts";

/** Commander adds the option's name only to its own kind of error. */
function forCommander<T>(parse: Parser<T>): Parser<T> {
  return (text) => {
    try {
      return parse(text);
    } catch (error) {
      throw error instanceof ValueError ? new InvalidArgumentError(error.message) : error;
    }
  };
}

export function option<T>(
  flags: string,
  description: string,
  parse: Parser<T>,
  fallback?: T,
): Option {
  const made = new Option(flags, description).argParser(forCommander(parse));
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
  const made = new ListOption(flags, description).argParser(forCommander(parse));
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

export const CODE_HELP = `${CODE_NAMES.join(", ")}, siso, or a matrix such as "s1, s2; -s2*, s1*"`;
export const DECISION_HELP =
  "whether to divide by the channel energy σ, or scale the thresholds by it";
export const NEWTON_HELP = "Newton iterations for 1/σ";
const MAX_SEED = 2 ** 32 - 1;

export const OPTIONS = {
  code: () => new Option("--code <code>", CODE_HELP),
  rx: () => option("--rx <count>", "receive antennas", integer(1, MAX_ANTENNAS), 1),
  mod: () => choiceOption("--mod <name>", "constellation", MODULATIONS),
  labels: () => choiceOption("--labels <name>", "the mapping of bits to points", LABELINGS, "3gpp"),
  channel: () =>
    choiceOption("--channel <mode>", "how often H changes", CHANNEL_MODES, "per-frame"),
  output: () => choiceOption("--output <kind>", "what the decoder returns", OUTPUTS, "bits"),
  decision: () => choiceOption("--decision <name>", DECISION_HELP, DECISIONS, "newton"),
  backend: (fallback?: Backend) => choiceOption("--backend <name>", "back end", BACKENDS, fallback),
  newtonSteps: () =>
    option(
      "--newton-steps <count>",
      NEWTON_HELP,
      integer(0, MAX_NEWTON_STEPS),
      DEFAULT_NEWTON_STEPS,
    ),
  amplitude: (help: string) => option("--amplitude <factor>", help, SETTING_PARSERS.amplitude),
  decimal: () =>
    choiceOption("--decimal <mark>", "the decimal mark of an ambiguous CSV file", DECIMAL_MARKS),
  seed: () => option("--seed <number>", "seed of the random numbers", integer(0, MAX_SEED), 1),
  port: () =>
    new Option(
      "--port <path>",
      "the board's serial port (default: $UPLOAD_PORT, or the only USB one)",
    ),
  baud: () =>
    option("--baud <rate>", "the serial port's baud rate", integer(300, 4_000_000), 115200),
  out: () => new Option("--out <file>", "write to this file instead of standard output"),
  json: () => new Option("--json", "print JSON"),
} satisfies Record<string, (argument: never) => Option>;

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

export function refuseUnusedNewtonSteps(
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
  refuseUnusedNewtonSteps(flags, command);
  return { code, rx, modulation: mod, labels, channel, carriers, decision, output, newtonSteps };
}

const warnedOf = new Set<string>();

/** This only warns, once for each option, since a script may give the same options to every run. */
export function warnIfGiven(command: Command, flag: string, when: string): void {
  if (warnedOf.has(flag) || !wasGiven(command, new Option(flag).attributeName())) return;
  warnedOf.add(flag);
  warn(`${flag} has no effect ${when}`);
}

/** Refuses the first of these options that the user gave. `reason` follows its name. */
export function refuseIfGiven(command: Command, options: readonly Option[], reason: string): void {
  const given = options.find((one) => wasGiven(command, one.attributeName()));
  if (given) throw new InputError(`${given.long} ${reason}`);
}

type DecoderFlags = Omit<KernelFlags, "code" | "rx"> & { readonly encoder?: boolean };

/** For each option that cannot act on this decoder, the words that say why. */
function ineffectiveOptions({ mod, labels, output = "bits", encoder }: DecoderFlags) {
  const byAngle = output === "bits" && mod.endsWith("psk") && `on ${mod} bits, which need no σ`;
  return {
    "--labels":
      (mod === "8psk" && LABELINGS.includes(labels) && "on 8psk, which has one labeling") ||
      (output === "symbols" && !encoder && "on symbols"),
    "--decision": byAngle || (output === "llr" && "on LLRs, which are never divided by σ"),
    "--newton-steps": byAngle,
  };
}

/**
 * Warns of the options that act on none of a run's decoders. A default value draws no warning,
 * because the command in a module's banner spells them all out.
 */
export function warnOfIneffectiveOptions(
  flags: DecoderFlags | readonly DecoderFlags[],
  command: Command,
): void {
  const decoders = [flags].flat();
  const isChanged = {
    "--labels": decoders.some(({ labels }) => labels !== "3gpp"),
    "--decision": decoders.some(({ decision }) => decision === "scaled"),
    "--newton-steps": decoders.some(
      ({ newtonSteps = DEFAULT_NEWTON_STEPS }) => newtonSteps !== DEFAULT_NEWTON_STEPS,
    ),
  };
  for (const flag of ["--labels", "--decision", "--newton-steps"] as const) {
    const reasons = new Set(decoders.map((decoder) => ineffectiveOptions(decoder)[flag]));
    if (isChanged[flag] && !reasons.has(false))
      warnIfGiven(command, flag, [...reasons].join(", or "));
  }
}

/** Whether the user gave any of these options, by their names in camel case. */
export function wasGiven(command: Command, ...names: string[]): boolean {
  return names.some((name) => command.getOptionValueSource(name) === "cli");
}

import type { Command, Option } from "commander";
import { DEFAULT_CONFIGURATIONS, type Subject, subjectsFor } from "../../esp32/firmware.ts";
import type { Backend } from "../../module/source.ts";
import { shellWord } from "../../tools.ts";
import { configurationOf, type ModuleFlags, moduleOptionList } from "./module.ts";
import { OPTIONS, wasGiven } from "./shared.ts";

export interface FirmwareFlags extends ModuleFlags {
  readonly backend?: Backend;
}

export const FIRMWARE_HELP = `
With none of build's options the firmware holds a G2 link and a G4 decoder, at 16-QAM. With any,
it holds what build would write, where --code defaults to g2 and --mod to 16qam. Without --backend
it holds all three.`;

export function firmwareOptions(): Option[] {
  return [...moduleOptionList(false), OPTIONS.backend()];
}

export function subjectsOf(flags: FirmwareFlags, command: Command): Subject[] {
  const isCustom = wasGiven(command, ...moduleOptionList(false).map((one) => one.attributeName()));
  const custom = configurationOf(
    { ...flags, code: flags.code ?? "g2", mod: flags.mod ?? "16qam" },
    command,
  );
  return subjectsFor(
    isCustom ? [custom] : DEFAULT_CONFIGURATIONS,
    flags.backend && [flags.backend],
  );
}

/** The firmware's options that were given, as one would type them. */
export function typedOptions(command: Command): string {
  const given = firmwareOptions().filter((one) => wasGiven(command, one.attributeName()));
  const words = given.flatMap((one) =>
    one.required ? [one.long, command.getOptionValue(one.attributeName())] : [one.long],
  );
  return words.map((word) => shellWord(String(word))).join(" ");
}

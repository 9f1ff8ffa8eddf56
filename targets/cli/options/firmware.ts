import type { Command, Option } from "commander";
import {
  buildFirmware,
  DEFAULT_CONFIGURATIONS,
  type Firmware,
  subjectsFor,
} from "../../esp32/firmware.ts";
import type { Backend } from "../../module/source.ts";
import { configurationOf, type ModuleFlags, moduleOptionList } from "./module.ts";
import { OPTIONS, wasGiven } from "./shared.ts";

export interface FirmwareFlags extends ModuleFlags {
  readonly backend?: Backend;
  readonly board?: string;
}

export const FIRMWARE_HELP = `
With none of build's options the firmware holds a G2 link and a G4 decoder, at 16-QAM. With any,
it holds what build would write, where --code defaults to g2 and --mod to 16qam. Without --backend
it holds all three.`;

export function firmwareOptions(): Option[] {
  return [...moduleOptionList(false), OPTIONS.backend()];
}

export function firmwareFor(flags: FirmwareFlags, command: Command): Promise<Firmware> {
  const isCustom = wasGiven(command, ...moduleOptionList(false).map((one) => one.attributeName()));
  const custom = configurationOf(
    { ...flags, code: flags.code ?? "g2", mod: flags.mod ?? "16qam" },
    command,
  );
  return buildFirmware(
    subjectsFor(isCustom ? [custom] : DEFAULT_CONFIGURATIONS, flags.backend && [flags.backend]),
    undefined,
    flags.board,
  );
}

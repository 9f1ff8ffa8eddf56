// The options that describe a module, for `build`, `flash` and `profile`.

import { type Command, InvalidArgumentError, Option } from "commander";
import { MAX_BLOCKS, MAX_PILOT_BLOCKS, SYMBOL_Q } from "../../../src/api/formats.ts";
import { INT16_MAX } from "../../../src/fixed/primitives.ts";
import { InputError } from "../../errors.ts";
import type { Configuration } from "../../esp32/firmware.ts";
import { SETTING_PARSERS } from "../../formats/samples/settings.ts";
import { integer } from "../../formats/values.ts";
import { refuseWithoutPackets } from "./samples.ts";
import {
  type KernelFlags,
  kernelOptionsOf,
  OPTIONS,
  option,
  warnOfIneffectiveOptions,
} from "./shared.ts";

export interface ModuleFlags extends KernelFlags {
  readonly pilots?: number;
  readonly encoder?: boolean;
  readonly amplitude?: number;
  readonly packets?: boolean;
  readonly sps: number;
  readonly dataBlocks: number;
}

function samplesPerSlot(text: string): number {
  if (text === "2" || text === "4") return Number(text);
  throw new InvalidArgumentError("The packet receiver takes 2 or 4 samples a slot.");
}

/** `build` needs a code and a constellation. */
export function moduleOptionList(mandatory: boolean): Option[] {
  return [
    OPTIONS.code().makeOptionMandatory(mandatory),
    OPTIONS.rx(),
    OPTIONS.mod().makeOptionMandatory(mandatory),
    OPTIONS.labels(),
    OPTIONS.channel(),
    option(
      "--carriers <count>",
      "the number of carriers, for --channel per-carrier",
      integer(1, MAX_BLOCKS),
    ),
    OPTIONS.output(),
    OPTIONS.decision(),
    OPTIONS.newtonSteps(),
    option(
      "--pilots <count>",
      "add an estimator and a receiver for this many pilot blocks; they have one H a frame, whatever --channel is",
      integer(1, MAX_PILOT_BLOCKS),
    ),
    new Option("--encoder", "add an encoder"),
    option(
      "--amplitude <value>",
      `the sample value of a unit symbol from the encoder (default: ${1 << SYMBOL_Q})`,
      integer(1, INT16_MAX),
    ),
    new Option(
      "--packets",
      "add the packet receiver; its frames have the pilot blocks of --pilots, or else 2",
    ),
    option("--sps <count>", "samples in each time slot, with --packets: 2 or 4", samplesPerSlot, 4),
    option(
      "--data-blocks <count>",
      "data blocks in a frame, with --packets",
      SETTING_PARSERS.dataBlocks,
      32,
    ),
  ];
}

export function configurationOf(flags: ModuleFlags, command: Command): Required<Configuration> {
  const { channel, carriers, pilots: pilotBlocks, encoder, amplitude, sps, dataBlocks } = flags;
  refuseWithoutPackets(flags, command, "sps", "dataBlocks");
  if (amplitude !== undefined && !encoder) throw new InputError("--amplitude needs --encoder");
  if ((channel === "per-carrier") !== (carriers !== undefined)) {
    throw new InputError("--channel per-carrier and --carriers need each other");
  }
  const options = kernelOptionsOf(flags, command);
  warnOfIneffectiveOptions(flags, command);
  const packets = flags.packets ? { sps, pilotBlocks, dataBlocks } : undefined;
  return { options, parts: { pilotBlocks, encoder, amplitude, packets } };
}

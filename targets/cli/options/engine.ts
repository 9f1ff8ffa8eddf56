// The flags that say where `decode` runs.

import type { Command, Option } from "commander";
import type { EngineSettings } from "../../decode/run.ts";
import { InputError } from "../../errors.ts";
import { real } from "../../formats/values.ts";
import { choiceOption, OPTIONS, option, wasGiven } from "./shared.ts";

export function engineOptions(): Option[] {
  return [
    OPTIONS.backend("unrolled"),
    choiceOption("--engine <name>", "where to decode", ["node", "xs", "board"], "node"),
    OPTIONS.port(),
    OPTIONS.baud(),
    option("--timeout <seconds>", "how long to wait for the board's answer", real(0.01, 86400), 30),
  ];
}

/** Without --backend, a board runs the best back end that its firmware holds. */
export function engineSettingsOf(flags: EngineSettings, command: Command): EngineSettings {
  const { engine, backend, port, baud, timeout } = flags;
  if (engine !== "board" && wasGiven(command, "port", "baud", "timeout"))
    throw new InputError("--port, --baud and --timeout are for --engine board");
  return {
    engine,
    port,
    baud,
    timeout,
    backend: wasGiven(command, "backend") ? backend : undefined,
  };
}

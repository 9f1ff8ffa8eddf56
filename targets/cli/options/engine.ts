// The flags that say where `decode` runs.

import { type Command, Option } from "commander";
import type { KernelOptions } from "../../../src/plan/config.ts";
import { boardEngine } from "../../decode/board/engine.ts";
import { type Engine, nodeEngine, xsEngine } from "../../decode/engines.ts";
import { InputError } from "../../errors.ts";
import type { Backend } from "../../module/source.ts";
import { choiceOption, OPTIONS, option, real, wasGiven } from "./shared.ts";

const ENGINES = ["node", "xs", "board"] as const;

export interface EngineFlags {
  readonly engine: (typeof ENGINES)[number];
  readonly backend: Backend;
  readonly port?: string;
  readonly baud: number;
  readonly timeout: number;
}

export function engineOptions(): Option[] {
  return [
    OPTIONS.backend("unrolled"),
    choiceOption("--engine <name>", "where to decode", ENGINES, "node"),
    new Option(
      "--port <path>",
      "the board's serial port (default: $UPLOAD_PORT, or the only USB one)",
    ),
    OPTIONS.baud(),
    option("--timeout <seconds>", "how long to wait for the board's answer", real(0.01, 86400), 30),
  ];
}

export async function openEngine(
  options: KernelOptions,
  blocks: number,
  flags: EngineFlags,
  command: Command,
): Promise<Engine> {
  const { engine, backend } = flags;
  if (engine === "board") {
    const chosen = wasGiven(command, "backend") ? backend : undefined;
    return boardEngine(options, blocks, { ...flags, backend: chosen });
  }
  if (wasGiven(command, "port", "baud", "timeout"))
    throw new InputError("--port, --baud and --timeout are for --engine board");
  if (engine === "xs") return xsEngine(options, backend, blocks);
  if (backend === "native")
    throw new InputError("--backend native is C bound to XS, so it needs --engine xs or board");
  return nodeEngine(options, backend, blocks);
}

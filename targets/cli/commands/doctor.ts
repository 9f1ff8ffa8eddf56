import { nextSdkStep, type Step } from "../../esp32/next-step.ts";
import { flashRequirements, type Requirement } from "../../esp32/sdk.ts";
import { listPorts } from "../../esp32/serial-port.ts";
import { printJson } from "../../formats/output.ts";
import { cacheFolder, VERSION } from "../../paths.ts";
import { findProgram, TOOLS, type Tool } from "../../tools.ts";
import { checkToolchain, type Machine } from "../../xs/engine.ts";
import { defineCommand, OPTIONS } from "../options/shared.ts";

function program({ command, what, install }: Tool): Requirement {
  return {
    what,
    found: findProgram(command),
    remedy: `${command} is not on PATH. To get it: ${install}`,
  };
}

function compiler(machine: Machine, { what }: Tool): Promise<Requirement> {
  return checkToolchain(machine).then(
    (found) => ({ what, found, remedy: "" }),
    (error: Error) => ({ what, found: undefined, remedy: error.message }),
  );
}

const FLASH: Step = {
  purpose: "plug in a board, and name its chip if that is another",
  command: "ostbc flash --board esp32",
};

async function examine(): Promise<Record<string, Requirement[]>> {
  const download = [program(TOOLS.npm), program(TOOLS.tar)];
  const ports = (await listPorts()).join(", ") || undefined;
  return {
    "decode, encode, channel, sim, ops, build": [
      { what: "Node", found: process.version, remedy: "" },
    ],
    "decode --engine xs": [await compiler("desktop", TOOLS.cc), ...download],
    "profile --emulate": [await compiler("rv32", TOOLS.riscvGcc), program(TOOLS.qemu), ...download],
    flash: flashRequirements(),
    "profile --port": [
      {
        what: "a USB serial port",
        found: ports,
        remedy: "none found. Plug in a board, with a cable that carries data",
      },
    ],
  };
}

async function doctor(flags: { json?: boolean }): Promise<void> {
  const needs = Object.entries(await examine());
  const next = nextSdkStep() ?? FLASH;
  if (flags.json) {
    const checks = needs.flatMap(([neededFor, list]) =>
      list.map(({ what, found, remedy }) => ({
        neededFor,
        what,
        found: found ?? null,
        remedy: found ? null : remedy,
      })),
    );
    printJson({
      format: "ostbc-doctor",
      version: 1,
      ostbc: VERSION,
      cache: cacheFolder(),
      checks,
      next,
    });
    return;
  }
  console.log(`ostbc ${VERSION}, cache in ${cacheFolder()}`);
  for (const [neededFor, list] of needs) {
    console.log(`\nFor ${neededFor}`);
    for (const { what, found, remedy } of list)
      console.log(`  ${found ? "ok     " : "missing"}  ${what}: ${found ?? remedy}`);
  }
  console.log("\nostbc flash --image FILE needs only Node and a serial port.");
  const again = next === FLASH ? "" : ", and then run ostbc doctor again";
  console.log(`To build a firmware, ${next.purpose}${again}:\n  ${next.command}`);
}

export const doctorCommand = defineCommand(
  "doctor",
  "show what is installed, what is missing, and how to get it",
  [""],
  [OPTIONS.json()],
).action(doctor);

import { resolve } from "node:path";
import { type Command, InvalidArgumentError, Option } from "commander";
import { InputError, warn } from "../../errors.ts";
import {
  BOARDS,
  type Board,
  buildImage,
  commandLines,
  deployImage,
  isPlainWord,
  prepareProject,
} from "../../esp32/flash.ts";
import { flashRequirements } from "../../esp32/sdk.ts";
import { choosePort } from "../../esp32/serial-port.ts";
import { choice } from "../../formats/values.ts";
import { isWindows } from "../../tools.ts";
import {
  FIRMWARE_HELP,
  type FirmwareFlags,
  firmwareFor,
  firmwareOptions,
} from "../options/firmware.ts";
import { defineCommand, option } from "../options/shared.ts";

interface Flags extends FirmwareFlags {
  readonly board: Board;
  readonly port?: string;
  readonly dryRun?: boolean;
}

const PLAIN_PORT = "a path without spaces or special characters, such as /dev/ttyUSB0 or COM3";

function portName(text: string): string {
  if (isPlainWord(text)) return text;
  throw new InvalidArgumentError(`Expected ${PLAIN_PORT}.`);
}

async function portToFlash(given: string | undefined): Promise<string> {
  const chosen = await choosePort(given);
  // The SDK looks for the port from a folder of its own.
  const port = isWindows() ? chosen : resolve(chosen);
  if (isPlainWord(port)) return port;
  throw new InputError(`the SDK cannot use the port ${port}. Give --port ${PLAIN_PORT}`);
}

/** A dry run needs no board, so it only says what a real run would refuse. */
function portToShow(given: string | undefined): Promise<string | undefined> {
  return portToFlash(given).catch(({ message }: Error) => {
    warn(message);
    return given;
  });
}

/** A chip's own USB port restarts with it, and cannot undo a BOOT button that was held. */
const AFTER_USB_FLASH =
  "If you held BOOT to flash, press the reset button first. The port may come back under another name: ostbc doctor lists it.";

async function flash(flags: Flags, command: Command): Promise<void> {
  const firmware = await firmwareFor(flags, command);
  const missing = flashRequirements().filter(({ found }) => !found);
  const needs = [
    "flashing needs:",
    ...missing.map(({ what, remedy }) => `  ${what}: ${remedy}`),
  ].join("\n");
  if (flags.dryRun) {
    const project = prepareProject(firmware, flags.board, await portToShow(flags.port));
    console.log(commandLines(project).join("\n"));
    if (missing.length > 0) warn(needs);
    return;
  }
  if (missing.length > 0) throw new Error(needs);
  const port = await portToFlash(flags.port);
  const project = prepareProject(firmware, flags.board, port);
  console.error(`Building for the ${flags.board} on ${port}`);
  await buildImage(project);
  // A first build takes minutes, in which the board may have been unplugged.
  await choosePort(port);
  await deployImage(project);
  console.error(`Flashed. Now run: ostbc profile --port ${port}`);
  if (flags.board.endsWith("_cdc")) console.error(AFTER_USB_FLASH);
}

const boardName = (text: string): Board => choice(BOARDS)(text.replace(/^esp32\//, ""));

export const flashCommand = defineCommand(
  "flash",
  "build the self-test and profiling firmware with the Moddable SDK, and flash it",
  [
    "--board esp32 --port /dev/ttyUSB0",
    "--board esp32c3 --code h3 --rx 2 --mod 64qam --backend native --dry-run",
    "--board esp32s3 --mod qpsk --packets --sps 4 --backend native",
  ],
  [
    option("--board <name>", BOARDS.join(", "), boardName).makeOptionMandatory(),
    option(
      "--port <path>",
      "the serial port (default: $UPLOAD_PORT, or the only USB one)",
      portName,
    ),
    new Option("--dry-run", "prepare the firmware, and only print the SDK's commands"),
    ...firmwareOptions(),
  ],
)
  .addHelpText("after", FIRMWARE_HELP)
  .action(flash);

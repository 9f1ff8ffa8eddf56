import { resolve } from "node:path";
import { type Command, Option } from "commander";
import { InputError, warn } from "../../errors.ts";
import { buildFirmware, type Subject } from "../../esp32/firmware.ts";
import {
  BOARDS,
  type Board,
  buildImage,
  builtParts,
  chipOf,
  commandLines,
  deployImage,
  isPlainWord,
  prepareProject,
} from "../../esp32/flash.ts";
import { CHIP_HEAPS, oversizedPart } from "../../esp32/heap.ts";
import { mergeImage, readImage } from "../../esp32/image.ts";
import { flashRequirements } from "../../esp32/sdk.ts";
import { choosePort } from "../../esp32/serial-port.ts";
import { openInput } from "../../formats/input.ts";
import { checkOutputName } from "../../formats/names.ts";
import { openOutput, writeWhole } from "../../formats/output.ts";
import { grouped } from "../../formats/text-table.ts";
import { choice, integer } from "../../formats/values.ts";
import { isWindows, shellWord } from "../../tools.ts";
import {
  FIRMWARE_HELP,
  type FirmwareFlags,
  firmwareOptions,
  subjectsOf,
  typedOptions,
} from "../options/firmware.ts";
import { defineCommand, OPTIONS, option, refuseIfGiven, warnIfGiven } from "../options/shared.ts";
import { startProgress } from "../terminal/progress.ts";

interface Flags extends FirmwareFlags {
  readonly board?: Board;
  readonly saveImage?: string;
  readonly image?: string;
  readonly baud: number;
  readonly port?: string;
  readonly dryRun?: boolean;
}

function unusablePort(port: string): InputError {
  return new InputError(
    `the SDK cannot use the port ${port}. Give --port a path without spaces or special characters, such as /dev/ttyUSB0 or COM3`,
  );
}

async function portToFlash(given: string | undefined): Promise<string> {
  const chosen = await choosePort(given);
  // The SDK looks for the port from a folder of its own.
  const port = isWindows() ? chosen : resolve(chosen);
  if (isPlainWord(port)) return port;
  throw unusablePort(port);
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

function sayFlashed(port: string, board: Board): void {
  console.error(`Flashed. Now run: ostbc profile --port ${shellWord(port)}`);
  if (board.endsWith("_cdc")) console.error(AFTER_USB_FLASH);
}

async function flashImage(path: string, flags: Flags, command: Command): Promise<void> {
  refuseIfGiven(
    command,
    firmwareOptions(),
    "cannot change a finished image. Give it to flash --save-image",
  );
  const input = openInput(path);
  const image = await readImage(input.name, input.chunks);
  const { name, board, ostbc, options } = image;
  if (flags.board && flags.board !== board)
    throw new InputError(
      `${name} was built for --board ${board}, not ${flags.board}. An image needs no --board`,
    );
  const port = await choosePort(flags.port);
  console.error(
    `Writing ${name} to ${port}: ostbc ${ostbc} for the ${board}, with ${options || "the default parts"}`,
  );
  const { writeImage } = await import("../../esp32/loader.ts");
  const { update, stop } = startProgress("Flashing");
  const wasReset = await writeImage(image, port, flags.baud, update).finally(stop);
  console.error("The flash's MD5 matches the file's.");
  if (!wasReset) warn(`${port} has no DTR and RTS, so press the board's reset button`);
  sayFlashed(port, board);
}

/** The C6 is judged by the C3's figures. */
function warnIfTooLarge(subjects: readonly Subject[], chip: string): void {
  const known = Object.hasOwn(CHIP_HEAPS, chip) ? chip : "esp32c3";
  const heap = CHIP_HEAPS[known];
  const part = oversizedPart(subjects, heap);
  if (!part) return;
  const region = heap.region ? `, and at most ${grouped(heap.region)} in one piece` : "";
  warn(
    `this firmware ${known === chip ? "will" : "may"} not fit the ${chip}'s memory. One part's buffers take ${grouped(part.total)} bytes, the largest of them ${grouped(part.largest)}. An ${known} has ${grouped(heap.free)} free${region}. Lower --carriers or --rx`,
  );
}

async function build(board: Board, flags: Flags, command: Command): Promise<void> {
  warnIfGiven(command, "--baud", "without --image");
  if (flags.port !== undefined && !isPlainWord(flags.port)) throw unusablePort(flags.port);
  checkOutputName(flags.saveImage, "bin");
  // Opened first, so that a wrong path is found before the build and not after it.
  const output = flags.saveImage === undefined ? undefined : openOutput(flags.saveImage);
  if (output?.isTerminal) throw new InputError("an image is not text. Give --save-image a file");
  const subjects = subjectsOf(flags, command);
  warnIfTooLarge(subjects, chipOf(board));
  const firmware = await buildFirmware(subjects, undefined, board);
  const missing = flashRequirements().filter(({ found }) => !found);
  const needs = [
    "building a firmware needs:",
    ...missing.map(({ what, remedy }) => `  ${what}: ${remedy}`),
    "ostbc doctor gives the next command. flash --image FILE writes a finished image without these",
  ].join("\n");
  if (flags.dryRun) {
    console.log(
      commandLines(prepareProject(firmware, board, await portToShow(flags.port))).join("\n"),
    );
    if (missing.length > 0) warn(needs);
    return;
  }
  if (missing.length > 0) throw new Error(needs);
  if (output) {
    const project = prepareProject(firmware, board);
    console.error(`Building for the ${board}`);
    await buildImage(project);
    await writeWhole(output, mergeImage(builtParts(project), board, typedOptions(command)));
    console.error(
      `Saved. To flash it, run: ostbc flash --image ${shellWord(flags.saveImage ?? "")}`,
    );
    return;
  }
  const port = await portToFlash(flags.port);
  const project = prepareProject(firmware, board, port);
  console.error(`Building for the ${board} on ${port}`);
  await buildImage(project);
  // A first build takes minutes, in which the board may have been unplugged.
  await choosePort(port);
  await deployImage(project);
  sayFlashed(port, board);
}

function flash(flags: Flags, command: Command): Promise<void> {
  if (flags.image !== undefined) return flashImage(flags.image, flags, command);
  if (flags.board) return build(flags.board, flags, command);
  throw new InputError("required option '--board <name>' not specified. Only --image needs none");
}

const boardName = (text: string): Board => choice(BOARDS)(text.replace(/^esp32\//, ""));

export const flashCommand = defineCommand(
  "flash",
  "flash the self-test and profiling firmware, from an image or built with the Moddable SDK",
  [
    "--image ostbc-esp32c3.bin",
    "--board esp32c3 --mod qpsk --save-image qpsk.bin",
    "--board esp32 --port /dev/ttyUSB0",
    "--board esp32c3 --code h3 --rx 2 --mod 64qam --backend native --dry-run",
    "--board esp32s3 --mod qpsk --packets --sps 4 --backend native",
  ],
  [
    option("--board <name>", BOARDS.join(", "), boardName),
    OPTIONS.port(),
    new Option(
      "--save-image <file>",
      "build the firmware into one image for offset 0, and flash nothing",
    ).conflicts(["port", "dryRun"]),
    new Option("--image <file>", "flash such an image, which needs no SDK").conflicts([
      "saveImage",
      "dryRun",
    ]),
    option(
      "--baud <rate>",
      "the baud rate at which --image is written",
      integer(115200, 4_000_000),
      921600,
    ),
    new Option("--dry-run", "prepare the firmware, and only print the SDK's commands"),
    ...firmwareOptions(),
  ],
)
  .addHelpText("after", FIRMWARE_HELP)
  .action(flash);

// Writes an image through the loader in the chip's ROM, with Espressif's esptool-js.

import { createHash } from "node:crypto";
import { ESPLoader, type FlashSizeValues, Transport } from "esptool-js";
import { InputError, warn } from "../errors.ts";
import { chipOf } from "./flash.ts";
import type { Image } from "./image.ts";
import { usbIdsOf } from "./serial-port.ts";
import { WebSerialPort } from "./web-serial.ts";

const HOLD_BOOT = "Hold BOOT, press and release the reset button, let go of BOOT, and flash again";
const HALF_WRITTEN = "The board now holds only part of a firmware";
/** RTS pulls the chip's reset line, while DTR leaves its boot pin high. The library's own reset never pulls it. */
const RESET_SEQUENCE = "D0|R1|W200|R0|W200";
const QUIET = { clean(): void {}, write(): void {}, writeLine(): void {} };

/** The library would print some traces whether or not it was asked to. */
class QuietTransport extends Transport {
  override trace(): void {}
}

const megabytes = (bytes: number): string => `${bytes / 2 ** 20} MB`;

/** Why the image does not suit this chip, if it does not. */
async function mismatchOf(
  loader: ESPLoader,
  { name, board, flashBytes }: Image,
): Promise<string | undefined> {
  const chip = loader.chip.CHIP_NAME.toLowerCase().replace("-", "");
  if (chip !== chipOf(board))
    return `${name} is for the ${chipOf(board)}, but the chip is an ${chip}`;
  const detected = await loader.detectFlashSize();
  const size = detected && loader.flashSizeBytes(detected as FlashSizeValues);
  if (!size) warn(`the flash does not tell its size, and ${name} needs ${megabytes(flashBytes)}`);
  else if (size < flashBytes)
    return `${name} is for ${megabytes(flashBytes)} of flash, but the chip has ${megabytes(size)}`;
  return undefined;
}

/** Returns whether the board could be reset. */
export async function writeImage(
  image: Image,
  path: string,
  baudrate: number,
  onProgress: (share: number) => void,
): Promise<boolean> {
  const port = new WebSerialPort(path, await usbIdsOf(path));
  // It has all of Web Serial that the library uses.
  const transport = new QuietTransport(port as unknown as Transport["device"]);
  const loader = new ESPLoader({ transport, baudrate, terminal: QUIET });
  let isLost = false;
  const lost = port.lost.then((): never => {
    isLost = true;
    throw new Error("the port closed");
  });
  lost.catch(() => {});
  const step = <T>(work: Promise<T>, explain: (reason: string) => string): Promise<T> =>
    Promise.race([work, lost]).catch((error: Error) => {
      throw error instanceof InputError
        ? error
        : new Error(explain(error.message.replace(/[.!]$/, "")));
    });
  const reset = (): Promise<void> => loader.after("custom_reset", false, RESET_SEQUENCE);
  const warnOfExit = (): void => warn(`flashing was interrupted. ${HALF_WRITTEN}, so flash again`);

  try {
    const mismatch = await step(
      loader.main().then(() => mismatchOf(loader, image)),
      (reason) =>
        isLost
          ? `${path} closed before anything was written. Plug the board in, and flash again`
          : `the board on ${path} does not answer (${reason}). ${HOLD_BOOT}`,
    );
    if (mismatch) {
      await reset();
      throw new InputError(`${mismatch}. Nothing was erased`);
    }
    process.on("exit", warnOfExit);
    await step(
      loader.writeFlash({
        fileArray: [{ address: 0, data: image.data }],
        ...({ flashMode: "keep", flashFreq: "keep", flashSize: "keep" } as const),
        eraseAll: false,
        compress: true,
        calculateMD5Hash: (data) => createHash("md5").update(data).digest("hex"),
        reportProgress: (_, written, total) => onProgress(written / total),
      }),
      (reason) =>
        `writing to ${path} failed: ${reason}. ${HALF_WRITTEN}. Check the cable, and flash again${isLost ? "" : ", with --baud 115200 if this repeats"}`,
    ).finally(() => process.off("exit", warnOfExit));
    await reset();
    return port.hasSignals;
  } finally {
    await port.close();
  }
}

// flash --image against a loader on a pseudo-terminal, on a machine with no SDK.

import { join } from "node:path";
import { expect, test } from "vitest";
import { mergeImage } from "../../targets/esp32/image.ts";
import { openPty } from "../helpers/board.ts";
import { folderWith, startOstbc } from "../helpers/cli.ts";
import { builtParts, serveLoader } from "../helpers/rom-loader.ts";

const imageFor = (board) => mergeImage(builtParts(), board, "--mod qpsk");

function flash({ path }, image = imageFor("esp32c3")) {
  const file = join(folderWith({ "a.bin": image }), "a.bin");
  return startOstbc(`flash --image ${file} --port ${path}`, { env: { PATH: "" } });
}

test("the image reaches the flash, and nothing after it changes", async () => {
  const [pty, image] = [await openPty(), imageFor("esp32c3")];
  const chip = serveLoader(pty, { megabytes: 8 });
  const { status, stdout, stderr } = await flash(pty).result;
  expect([status, stdout], stderr).toEqual([0, ""]);
  expect(
    chip.flash.subarray(0, image.length + 1).equals(Buffer.concat([image, Buffer.of(0x55)])),
  ).toBe(true);
  expect(stderr).toMatch(
    /with --mod qpsk\n.*MD5 matches.*\n.*press the board's reset button\nFlashed/,
  );
});

test.each([
  ["esp32s3", 4, "is for the esp32s3, but the chip is an esp32c3"],
  ["esp32c3", 2, "is for 4 MB of flash, but the chip has 2 MB"],
])(
  "an image for the %s is refused on a C3 with %i MB, before anything is erased",
  async (board, megabytes, message) => {
    const pty = await openPty();
    const chip = serveLoader(pty, { megabytes });
    const { status, stderr } = await flash(pty, imageFor(board)).result;
    expect([status, chip.hasErased]).toEqual([2, false]);
    expect(stderr).toContain(message);
  },
);

test("a silent board gets the advice to hold BOOT", async () => {
  const { status, stderr } = await flash(await openPty()).result;
  expect(status).toBe(1);
  expect(stderr).toMatch(/does not answer.*Hold BOOT/);
});

test.each([
  [
    "a pulled cable",
    ({ pty }) => ({ onBlock: (count) => count === 2 && pty.unplug() }),
    1,
    "closed",
  ],
  ["a wrong MD5", () => ({ damage: (flash) => flash[70_000]++ }), 1, "MD5"],
  ["Ctrl-C", (run) => ({ onBlock: () => run.child.kill("SIGINT") }), 130, "interrupted"],
])("%s gets the advice to flash again", async (_, faultOf, expected, cause) => {
  const run = { pty: await openPty() };
  serveLoader(run.pty, faultOf(run));
  const { status, stderr } = await Object.assign(run, flash(run.pty)).result;
  expect(status).toBe(expected);
  expect(stderr).toContain(cause);
  expect(stderr).toMatch(/only part of a firmware.*flash again/);
  expect(stderr).not.toMatch(/Flashed|^\s+at /m);
});

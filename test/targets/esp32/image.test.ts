// What flash --image refuses before it looks for a port.

import { expect, test } from "vitest";
import { mergeImage } from "../../../targets/esp32/image.ts";
import { folderWith, refusal } from "../../helpers/cli.ts";
import { builtParts } from "../../helpers/rom-loader.ts";

const IMAGE = mergeImage(builtParts(), "esp32c3", "");
const edited = (from, to) => Buffer.from(IMAGE.toString("latin1").replace(from, to), "latin1");
const refusalOf = (args, image = IMAGE) =>
  refusal(`flash ${args}`, { cwd: folderWith({ "a.bin": image }) });

test.each([
  ["an empty file", "", "is not a firmware image"],
  ["text", "hello", "is not a firmware image"],
  ["half an image", IMAGE.subarray(0, 80_000), "is cut short"],
  ["all but its last byte", IMAGE.subarray(0, -1), "is cut short"],
  ["an image with a flipped bit", IMAGE.map((byte, at) => byte ^ (at === 70_000)), "is damaged"],
  ["an unknown board", edited("esp32c3", "esp32c9"), "is damaged"],
  ["a later version", edited('"version":1', '"version":2'), "update ostbc"],
])("%s is refused", (_, image, message) => {
  expect(refusalOf("--image a.bin --port none", image)).toContain(message);
});

test.each([
  ["--image b.bin", "cannot read b.bin"],
  ["--image a.bin --mod qpsk", "--mod cannot change a finished image"],
  ["--image a.bin --backend native", "--backend cannot change"],
  ["--image a.bin --board esp32", "was built for --board esp32c3"],
  ["--image a.bin --board esp32c3 --port none", "cannot open none"],
  ["--image a.bin --dry-run", "cannot be used with"],
  ["--image a.bin --save-image b.bin", "cannot be used with"],
  ["--save-image b.bin", "--board"],
  ["--board esp32 --save-image b.bin --port x", "cannot be used with"],
  ["--board esp32 --save-image b.zip", "end the name in .bin"],
  ["--board esp32 --save-image no/b.bin", "cannot write no/b.bin"],
])("flash %s is refused", (args, message) => {
  expect(refusalOf(args)).toContain(message);
});

// The MAC16 kernels on an emulated Xtensa, against the desktop's bits.

import fc from "fast-check";
import { expect, test } from "vitest";
import { countOnXtensa, decoderCall, xtensaFilterInstructions } from "../../scripts/xtensa.ts";
import { gainsByMac16 } from "../../src/codegen/kernels/mac16.ts";
import { createDecoder } from "../../src/index.ts";
import { resolveConfig } from "../../src/plan/config.ts";
import { createPlan } from "../../src/plan/decoder.ts";
import { createRandom, fillBits } from "../../targets/esp32/device/vectors.ts";
import { anyOptions } from "../helpers/signals.ts";

const G2 = { code: "g2", rx: 1, modulation: "16qam" };
const tuned = anyOptions.filter((options) => gainsByMac16(createPlan(resolveConfig(options))));

function callWith(options, [hBits, yBits]) {
  const decoder = createDecoder({ ...options, maxBlocks: 9 });
  const random = createRandom(hBits);
  fillBits(decoder.h, hBits, random);
  fillBits(decoder.y, yBits, random);
  return decoderCall(options, decoder);
}

test.each([G2, { ...G2, code: "g4" }, ...fc.sample(tuned, { numRuns: 10, seed: 1 })])(
  "$code, $rx rx, $modulation, $channel, $output",
  async (options) => {
    for (const widths of [
      [16, 16],
      [5, 5],
      [17, 17],
    ]) {
      await expect(countOnXtensa(callWith(options, widths), true)).resolves.toBeGreaterThan(0);
    }
  },
);

test("samples that do not start a word take the plain C", async () => {
  const call = callWith(G2, [13, 13]);
  const arrays = { ...call.arrays, y: Int16Array.of(0, ...call.arrays.y) };
  const shifted = { ...call, arrays, call: call.call.replace("y,", "y + 1,") };
  expect(await countOnXtensa(shifted, true)).toBeGreaterThan(await countOnXtensa(call, true));
});

test("control: a wrong instruction is seen", async () => {
  const call = callWith(G2, [13, 13]);
  const wrong = { ...call, source: call.source.replace("muls.", "mula.") };
  await expect(countOnXtensa(wrong, true)).rejects.toThrow("differs from portable");
});

test.each([
  [2, 1, 2],
  [4, 3, 1],
])("the matched filter is right and faster: %i samples a slot, %i rx", async (sps, rx, perSlot) => {
  const counts = [false, true].map((mac16) =>
    xtensaFilterInstructions({ ...G2, sps, rx }, mac16, perSlot),
  );
  const [plain, withMac16] = await Promise.all(counts);
  expect(withMac16).toBeLessThan(plain);
});

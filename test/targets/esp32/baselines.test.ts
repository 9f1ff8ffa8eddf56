import { expect, test } from "vitest";
import { subjectModule } from "../../../targets/esp32/firmware.ts";
import { bundleForXs } from "../../../targets/module/bundle.ts";
import { decodeRandomBlocks } from "../../helpers/signals.ts";

test.each(["dense float", "best float", "dividing float", "dividing float32"])(
  "the %s baseline is a real decoder",
  async (backend) => {
    for (const [code, rx, modulation] of [
      ["g2", 1, "16qam"],
      ["g3", 2, "256qam"],
      ["h3", 1, "qpsk"],
    ]) {
      const options = { code, rx, modulation };
      const bundle = await bundleForXs(subjectModule({ options, backend }, "baseline").source);
      const { createDecoder } = await import(
        `data:text/javascript;base64,${Buffer.from(bundle).toString("base64")}`
      );
      const baseline = createDecoder({ maxBlocks: 1 });
      for (const channelBits of [6, 8, 10, 12]) {
        const { decoder } = decodeRandomBlocks(options, { blocks: 1, channelBits, noise: 0.02 });
        baseline.h.set(decoder.h);
        baseline.y.set(decoder.y);
        baseline.decode(1);
        expect(baseline.out).toEqual(decoder.out);
      }
    }
  },
);

import fc from "fast-check";
import { expect, test } from "vitest";
import { averageNoise, createNoise } from "../../../src/api/noise-average.ts";
import { createUnrolledReceiver } from "../../../src/codegen/index.ts";
import { ConfigError, createReceiver } from "../../../src/index.ts";
import { createRandom, fillBits } from "../../../targets/esp32/device/vectors.ts";
import { runEach } from "../../helpers/xs.ts";

const MAX = 2 ** 31 - 1;
const LINK = { code: "g2", rx: 1, modulation: "qpsk", output: "llr" };
const RECEIVER = { ...LINK, pilotBlocks: 2, maxBlocks: 2 };

function averages(frames, estimates) {
  const noise = createNoise(frames);
  return estimates.map((estimate) => averageNoise(noise, estimate));
}

test("the average is the rounded mean of a group, filled up from the previous one", () => {
  const estimate = fc.oneof(fc.integer({ min: 1, max: MAX }), fc.constantFrom(1, 2, MAX));
  const property = fc.property(
    fc.integer({ min: 2, max: 20 }),
    fc.array(estimate, { minLength: 50 }),
    (frames, estimates) => {
      const expected = [];
      for (const at of estimates.keys()) {
        const start = at - (at % frames);
        const terms = estimates.slice(start, at + 1);
        while (start > 0 && terms.length < frames) terms.push(expected[start - 1]);
        expected.push(Math.round(terms.reduce((sum, term) => sum + term) / terms.length));
      }
      expect(averages(frames, estimates)).toEqual(expected);
    },
  );
  fc.assert(property, { seed: 1 });
});

test.each([1, MAX])("a steady %i stays as it is over the most frames", (estimate) => {
  expect(new Set(averages(1024, Array(2100).fill(estimate)))).toEqual(new Set([estimate]));
});

test("the strongest burst is forgotten within twice the frames", () => {
  for (let before = 1; before <= 16; before++) {
    expect(averages(16, [...Array(before).fill(MAX), ...Array(32).fill(3)]).at(-1)).toBe(3);
  }
});

test("over 16 frames, 1/N0 is true to 10% for estimates of 2 complex degrees of freedom", () => {
  let seed = 1;
  const exponential = () => {
    seed = (seed * 48271) % MAX;
    return -Math.log(seed / MAX);
  };
  const estimates = Array.from({ length: 4000 }, () =>
    Math.ceil(5000 * (exponential() + exponential())),
  );
  const ratios = averages(16, estimates)
    .slice(16)
    .map((average) => 10000 / average);
  expect(ratios.reduce((sum, ratio) => sum + ratio) / ratios.length).toBeCloseTo(1.025, 1);
  expect(Math.max(...ratios)).toBeLessThan(4);
});

test.each([createReceiver, createUnrolledReceiver])(
  "%o averages, and starts again when N0 is set",
  (create) => {
    const [plain, averaging] = [create(RECEIVER), create({ ...RECEIVER, noiseFrames: 16 })];
    const random = createRandom(5);
    const frame = () => {
      fillBits(plain.y, 10, random);
      averaging.y.set(plain.y);
      plain.receive(2);
      averaging.receive(2);
      return plain.noiseVariance;
    };
    const first = frame();
    expect([averaging.noiseVariance, averaging.out]).toEqual([first, plain.out]);
    expect(Math.round((first + frame()) / 2)).toBe(averaging.noiseVariance);
    expect(averaging.out).not.toEqual(plain.out);
    averaging.noiseVariance = 0.5;
    expect(frame()).toBe(averaging.noiseVariance);
  },
);

test.each([0, 1025, 1.5, "16", Number.NaN])("noiseFrames %s is refused", (noiseFrames) => {
  expect(() => createReceiver({ ...RECEIVER, noiseFrames })).toThrow(
    /noiseFrames must be an integer from 1 to 1024/,
  );
});

test("noiseFrames is refused where the pilots leave no noise", () => {
  expect(() => createReceiver({ ...RECEIVER, pilotBlocks: 1, noiseFrames: 2 })).toThrow(
    ConfigError,
  );
});

test("built modules give the library's averages and LLRs in XS", async () => {
  const run = (receiver, vectors) => {
    const [random, seen] = [vectors.createRandom(3), []];
    for (let frame = 0; frame < 12; frame++) {
      vectors.fillBits(receiver.y, [16, 9, 0, 12, 3][frame % 5], random);
      if (frame === 8) receiver.noiseVariance = 0.25;
      seen.push([receiver.receive(2), receiver.noiseVariance, receiver.out.join()].join());
    }
    return seen.join();
  };
  const subjects = ["portable", "unrolled", "native"].map((backend) => ({
    options: LINK,
    backend,
    parts: { pilotBlocks: 2 },
  }));
  const lines = await runEach(
    subjects,
    'export * from "./targets/esp32/device/vectors.ts";',
    () =>
      `const receiver = link.createReceiver({ maxBlocks: 2, noiseFrames: 3 });
      trace((${run})(receiver, shared) + "\\n");`,
  );
  const expected = run(createReceiver({ ...RECEIVER, noiseFrames: 3 }), {
    createRandom,
    fillBits,
  });
  expect(lines).toEqual([expected, expected, expected]);
});

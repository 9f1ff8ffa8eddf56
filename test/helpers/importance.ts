import { measuredFading } from "../../sim/channel/fading.ts";
import { Random } from "../../sim/channel/random.ts";
import { snrForBer } from "../../sim/channel/theory.ts";
import { ImportanceLink } from "../../sim/run/importance-link.ts";
import { Link } from "../../sim/run/link.ts";
import { DEEP_MARGIN, DEEP_MAX_BLOCKS, runPoint, theoryOf } from "../../sim/run/sweep.ts";
import { ostbc } from "./cli.ts";

/** The JSON of a run. One thread is quickest for short runs, and `args` may ask for more. */
export const sim = (args, options) =>
  JSON.parse(ostbc(`sim --threads 1 ${args} --json`, options).stdout);

const rows = new Float64Array(4 * 5000);
new Random(5).fillNormal(rows, 1);
export const MEASURED = measuredFading(rows);
export const rician = (kFactor) => ({ kind: "rician", kFactor });

export const scenarioOf = (changes) => ({
  ...{ code: "g2", rx: 1, modulation: "16qam", labels: "3gpp", adcBits: 16, headroomDb: 18 },
  ...{ newtonSteps: 2, blocksPerChannel: 1, pilots: 0, fading: { kind: "rayleigh" } },
  ...changes,
});

export const snrFor = (scenario, ber) => snrForBer(theoryOf(scenario), ber);

/** Runs on this thread, and only the batches that are awaited. */
export const poolOf = (link) => ({
  size: 0.5,
  run: async (_, batch) => link.run(batch),
});

export const deepPoint = (scenario, snrDb, more, link = new ImportanceLink(scenario)) =>
  runPoint(scenario, snrDb, {
    seed: 1,
    maxBlocks: DEEP_MAX_BLOCKS,
    deepMargin: DEEP_MARGIN,
    pool: poolOf(link),
    ...more,
  });

export const plainPoint = (scenario, snrDb, errors) =>
  runPoint(scenario, snrDb, { seed: 1, maxBlocks: 2e7, errors, pool: poolOf(new Link(scenario)) });

/** The upper half of an interval, over its rate. */
export const marginOf = (point, name) => point[`${name}Interval`][1] / point[name] - 1;

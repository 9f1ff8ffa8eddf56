import { snrForBer } from "../../sim/channel/theory.ts";
import { ImportanceLink } from "../../sim/run/importance-link.ts";
import { Link } from "../../sim/run/link.ts";
import { DEEP_MARGIN, DEEP_MAX_BLOCKS, runPoint, theoryOf } from "../../sim/run/sweep.ts";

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

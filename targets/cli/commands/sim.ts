import type { Command } from "commander";
import { type AdcStudy, groupByLink, studyAdc } from "../../../sim/run/adc-study.ts";
import { Pool } from "../../../sim/run/pool.ts";
import { whyNotDeep } from "../../../sim/run/scenario.ts";
import { type Curve, DEEP_MAX_BLOCKS, runSweep, type Sweep } from "../../../sim/run/sweep.ts";
import { warn } from "../../errors.ts";
import { openInput } from "../../formats/input.ts";
import { checkOutputName } from "../../formats/names.ts";
import {
  isStandardOutput,
  openOutput,
  refuseSharedOutputs,
  writeWhole,
} from "../../formats/output.ts";
import { VERSION } from "../../paths.ts";
import { shellWord } from "../../tools.ts";
import {
  defineCommand,
  refuseUnusedNewtonSteps,
  warnIfGiven,
  warnOfIneffectiveOptions,
  wasGiven,
} from "../options/shared.ts";
import { type SimFlags, scenariosOf, simOptions, warnOfIdleKFactor } from "../options/sim.ts";
import { checkLinks, PACKET_MAX_BLOCKS } from "../options/sim-link.ts";
import { catchInterrupt } from "../terminal/interrupt.ts";
import { startProgress } from "../terminal/progress.ts";
import { sweepCsv, sweepJson, sweepSummary, sweepTable } from "../terminal/sim-output.ts";

/** A report compares these ADC widths, unless --adc-bits gives several. */
const REPORTED_BITS = [6, 8, 10, 12, 14, 16];

function withProgress<T>(
  title: string,
  sweep: Sweep,
  work: (sweep: Sweep) => Promise<T>,
): Promise<T> {
  const { update: onProgress, stop } = startProgress(title);
  return work({ ...sweep, onProgress }).finally(stop);
}

/** Compares ADC widths where that is shown: for each link of a deep run, or the first of a report. */
async function studyLinks(
  links: readonly AdcStudy[],
  flags: SimFlags,
  stdoutFlag: string | undefined,
  sweep: Sweep,
): Promise<AdcStudy[]> {
  const hasSeveral = flags.adcBits.length > 1;
  const isShown =
    flags.report !== undefined || (flags.deep && (!stdoutFlag || (flags.json && hasSeveral)));
  const studies: AdcStudy[] = [];
  for (const [at, link] of links.entries()) {
    const isReported =
      flags.report !== undefined && at === 0 && !whyNotDeep(link.curves[0].scenario);
    const bits =
      isReported && !hasSeveral
        ? [...new Set([...REPORTED_BITS, ...flags.adcBits])]
        : flags.adcBits;
    const study = (own: Sweep): Promise<AdcStudy> => studyAdc(link, bits, bits.length > 1, own);
    const studied =
      isShown && (flags.deep || isReported) && (await withProgress("ADC widths", sweep, study));
    studies.push(studied && !sweep.signal?.aborted ? studied : link);
  }
  return studies;
}

function limitsOf(
  flags: SimFlags,
  command: Command,
): Pick<Sweep, "errors" | "maxBlocks" | "deepMargin"> {
  const { blocks, deep, errors, margin, maxBlocks } = flags;
  if (blocks)
    return {
      errors: Number.POSITIVE_INFINITY,
      maxBlocks: blocks,
      deepMargin: deep ? 0 : undefined,
    };
  const usual = deep ? DEEP_MAX_BLOCKS : flags.packets ? PACKET_MAX_BLOCKS : maxBlocks;
  return {
    errors,
    maxBlocks: wasGiven(command, "maxBlocks") ? maxBlocks : usual,
    deepMargin: deep ? margin / 100 : undefined,
  };
}

function warnOfUnevenWeights(curves: readonly Curve[]): void {
  for (const { label, points } of curves) {
    const uneven = points
      .filter(({ trusted }) => trusted === false)
      .map((point) => point.ebn0Db ?? point.snrDb);
    if (uneven.length > 0)
      warn(
        `${label}: the weights are too uneven to trust at ${uneven.join(", ")} dB. More --blocks may help`,
      );
  }
}

/** Returns the option that takes standard output from the table, if one does. */
function checkOutputs({ json, csv, report }: SimFlags): string | undefined {
  const paths = {
    "--json": json ? "-" : undefined,
    "--csv": csv === true ? "-" : csv,
    "--report": report,
  };
  refuseSharedOutputs(paths);
  checkOutputName(paths["--csv"], "csv");
  checkOutputName(report, "html");
  return Object.entries(paths).find(([, path]) => path && isStandardOutput(path))?.[0];
}

function checkIneffectiveFlags(
  flags: SimFlags,
  stdoutFlag: string | undefined,
  command: Command,
): void {
  for (const decision of flags.decision ?? []) refuseUnusedNewtonSteps({ decision }, command);
  warnOfIdleKFactor(command);
  const { labels, decision: decisions = [undefined] } = flags;
  const decoders = flags.mod.flatMap((mod) =>
    decisions.flatMap((decision) =>
      flags.newtonSteps.map((newtonSteps) => ({ mod, labels, decision, newtonSteps })),
    ),
  );
  const output = flags.fec?.includes("none") === false ? "llr" : "bits";
  if (!flags.packets)
    warnOfIneffectiveOptions(
      decoders.map((one) => ({ ...one, output })),
      command,
    );
  if (flags.deep)
    warnIfGiven(command, "--blocks-per-channel", "with --deep, which draws an H for each block");
  if (flags.channels === undefined) warnIfGiven(command, "--decimal", "without --channels");
  if (flags.deep) warnIfGiven(command, "--errors", "with --deep, where --margin ends a point");
  else warnIfGiven(command, "--margin", "without --deep");
  if (stdoutFlag) warnIfGiven(command, "--tables", `with ${stdoutFlag}`);
  else if (!flags.deep) warnIfGiven(command, "--tables", "without --deep");
  if (stdoutFlag === "--csv" && !flags.report) {
    for (const flag of ["--target-ber", "--target-per"])
      warnIfGiven(command, flag, "on CSV, which has the points and not the loss");
  }
}

async function simulate(flags: SimFlags, command: Command): Promise<void> {
  const stdoutFlag = checkOutputs(flags);
  checkIneffectiveFlags(flags, stdoutFlag, command);
  const { channels, seed } = flags;
  const inputs = channels === undefined ? [] : [openInput(channels)];
  const pilots = flags.packets && !wasGiven(command, "pilots") ? [2] : flags.pilots;
  const scenarios = await scenariosOf({ ...flags, pilots }, inputs[0]);
  checkLinks(scenarios, flags.deep, command);
  // Opened first, so that a wrong path is found before the run and not after it.
  const standard = openOutput("-", inputs);
  const [csv, report] = [stdoutFlag !== "--csv" && flags.csv, flags.report].map(
    (path) => typeof path === "string" && openOutput(path, inputs),
  );

  const signal = catchInterrupt();
  const pool = new Pool(flags.threads);
  const sweep = {
    snrsDb: [...(flags.ebn0 ?? flags.snr)].sort((a, b) => a - b),
    isEbn0: flags.ebn0 !== undefined,
    seed,
    targetBer: flags.packets ? flags.targetPer : flags.targetBer,
    ...limitsOf(flags, command),
    pool,
    signal,
  };
  try {
    const curves = await withProgress("Simulating", sweep, (own) => runSweep(scenarios, own));
    const isCut = signal.aborted;
    // Files come first: a closed pipe ends the process.
    if (csv && curves.length > 0) await writeWhole(csv, sweepCsv(curves));
    const links = groupByLink(curves);
    const studies = await studyLinks(links, flags, stdoutFlag, sweep);
    if (report && curves.length > 0) {
      // The plotting library takes a while to load, so only a report pays for it.
      const { reportPage } = await import("../../../sim/report/page.ts");
      const shown = studies.filter(({ widths }) => widths.length > 1);
      const typed = ["ostbc", ...process.argv.slice(2)].map(shellWord).join(" ");
      const provenance = { command: typed, version: VERSION, csv: sweepCsv(curves) };
      await writeWhole(report, reportPage(curves, shown, sweep, provenance));
    }
    if (flags.json) await standard.write(sweepJson(curves, studies, sweep, isCut));
    else if (stdoutFlag === "--csv") await standard.write(sweepCsv(curves));
    else if (!stdoutFlag && flags.deep && !flags.tables)
      await standard.write(sweepSummary(studies, sweep));
    else if (!stdoutFlag)
      await standard.write(
        sweepTable(curves, flags.deep || flags.adcBits.length > 1 ? studies : links, sweep),
      );
    warnOfUnevenWeights(curves);
    if (report && curves.length > 0 && stdoutFlag !== "--report")
      console.error(`Report: ${flags.report}`);
    if (signal.aborted) console.error("ostbc: interrupted; the finished points are kept");
  } finally {
    await pool.close();
  }
}

export const simCommand = defineCommand(
  "sim",
  "compare the BER of fixed point, float and theory; each value of a list gives a curve",
  [
    "--code g2 --rx 1 --mod 16qam --snr 0:5:30",
    "--code g2,g4 --mod 64qam --adc-bits 8,10,12 --snr 20:3:38 --report adc.html",
    "--deep --mod 64qam --adc-bits 10,12,14,16 --snr 10:10:70 --target-ber 1e-9",
    "--code siso,g2 --rx 1,2 --mod qpsk --rx-correlation 0,0.9 --snr 0:5:25",
    "--mod qpsk --pilots 2 --blocks-per-channel 32 --doppler 1e-4,1e-3 --fec 1/2 --snr 2:2:12",
    "--mod qpsk --pilots 1 --snr 18:3:27 --json",
  ],
  simOptions(),
).action(simulate);

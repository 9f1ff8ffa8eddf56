// What `decode` says of how well its input fits.

import type { Output } from "../../src/api/interface.ts";
import { INT16_MAX } from "../../src/fixed/primitives.ts";
import { grouped } from "../formats/text-table.ts";
import type { ErrorEstimate } from "./diagnostics/fit-statistics.ts";
import { type Diagnosis, textbookTranspose, UNFIT_BER } from "./diagnostics/hypotheses.ts";
import { LinkMonitor } from "./diagnostics/link-monitor.ts";
import type { Cause } from "./diagnostics/radio-faults.ts";
import type { Batch, Job } from "./job.ts";

/** A fault is reported if the decisions are this much noisier than the pilots, at a notable BER. */
const SUSPECT_NOISE_RATIO = 3;
const NOTABLE_BER = 1e-3;

export function percent(share: number): string {
  return share < 1e-4 ? "0.0%" : `${(100 * share).toFixed(share < 0.01 ? 2 : 1)}%`;
}

export const counted = (count: number, noun: string): string =>
  `${grouped(count)} ${noun}${count === 1 ? "" : "s"}`;

function berText(ber: number): string {
  if (ber < 1e-9) return "under 1e-9";
  return `about ${ber < 0.01 ? ber.toExponential(0) : ber.toFixed(2)}`;
}

function fitProblem(estimate: ErrorEstimate): string | undefined {
  const { snrDb, evm, minPilotBer, minDecisionBer, minNoiseRatio } = estimate;
  if (minPilotBer > UNFIT_BER) return `the pilots do not fit (SNR ${snrDb.toFixed(1)} dB)`;
  if (minNoiseRatio > SUSPECT_NOISE_RATIO && minDecisionBer > NOTABLE_BER)
    return `the decisions fit far worse than the pilots (EVM ${percent(evm)})`;
  return minDecisionBer > UNFIT_BER ? `the decisions do not fit (EVM ${percent(evm)})` : undefined;
}

export interface QualityReport {
  readonly figures: Record<string, number | null>;
  readonly summary: string;
  readonly notes: readonly string[];
  readonly warnings: string[];
  /** Of a loss, beside those of the radio. */
  readonly causes?: readonly Cause[];
}

/** What the packets of a run, if it has any, tell of its fit. */
interface PacketOutcome {
  /** They have error correction, which the decoder's BER comes before. */
  readonly isCoded?: boolean;
  /** A poor fit needs no warning: its cause has been named, or its errors were corrected. */
  readonly isExplained?: boolean;
}

export class QualityEstimator {
  readonly monitor: LinkMonitor;
  readonly #job: Job;
  readonly #output: Output;
  #erased = 0;
  #saturated = 0;

  constructor(job: Job, output: Output) {
    this.#job = job;
    this.#output = output;
    this.monitor = new LinkMonitor(job.link, job.blocks);
  }

  /** Takes a batch that has been decoded. */
  add(batch: Batch): void {
    this.monitor.add(batch);
    for (let call = 0; call < batch.count; call++) this.#erased += batch.erased[call];
    if (this.#output === "bits") return;
    const { out } = batch;
    for (let at = 0; at < out.length; at++) if (Math.abs(out[at]) >= INT16_MAX) this.#saturated++;
  }

  /** `count` states the errors that were counted, if any bits were known. */
  report(count?: string, { isCoded, isExplained }: PacketOutcome = {}): QualityReport {
    const diagnosis = this.#job.diagnose();
    const { code, constellation } = this.#job.link;
    const harmlessScale = this.#output === "bits" && constellation.bits <= 3 && diagnosis?.factor;
    if (harmlessScale) this.monitor.rescale(harmlessScale);
    const transposeName = textbookTranspose(code);
    const notes: string[] = [];
    if (harmlessScale)
      notes.push(
        `the data fits best ${diagnosis.change}. That changes no bit of PSK, and the figures allow for it`,
      );
    if (transposeName)
      notes.push(
        `this matrix is ${transposeName} transposed, and no data can tell the two apart. Rows are slots here; if yours are antennas, give --code ${transposeName}`,
      );
    const estimate = this.monitor.errorEstimate();
    const [blocks, saturated, erased] = [this.monitor.blocks, this.#saturated, this.#erased];
    const proviso = isCoded ? " before error correction" : count ? "" : " if the labels are right";
    const fit = estimate
      ? `SNR ${estimate.snrDb.toFixed(1)} dB, EVM ${percent(estimate.evm)}, predicted BER ${berText(estimate.ber)}${proviso}, `
      : "";
    const summary = `${counted(blocks, "block")}, ${fit}${count ? `${count}, ` : ""}${grouped(saturated)} saturated, ${grouped(erased)} erased`;
    const fitWarning =
      estimate && !isExplained && this.#fitWarning(estimate, harmlessScale ? undefined : diagnosis);
    const warnings = fitWarning ? [fitWarning] : [];
    if (erased > 0) warnings.push(`erased blocks (all-zero channel): ${erased}`);
    if (this.#output === "symbols" && saturated > 0)
      warnings.push(`${saturated} values are saturated at 8 times a unit symbol`);
    const { snrDb = null, evm = null, ber = null } = estimate ?? {};
    return { figures: { blocks, saturated, erased, snrDb, evm, ber }, summary, notes, warnings };
  }

  #fitWarning(estimate: ErrorEstimate, diagnosis?: Diagnosis): string | undefined {
    const problem = fitProblem(estimate);
    if (diagnosis) {
      const better = `the first blocks fit much better (EVM ${percent(diagnosis.evm)}) ${diagnosis.change}`;
      return problem ? `${problem}; ${better}` : better;
    }
    const ofFrames = this.#job.packets
      ? "the code, and that the channel holds still over a frame"
      : "the code, the frames' sizes and their start, that the channel holds still over a frame, and that packets are read with --packets";
    const suspects = this.#job.link.pilotBlocks
      ? ofFrames
      : "the code, the constellation, and the order and scale of H and Y";
    return (
      problem &&
      `${problem}, so expect many wrong bits. Unless the signal is that weak, check ${suspects}`
    );
  }
}

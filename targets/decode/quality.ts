// What `decode` says of how well its input fits.

import type { Output } from "../../src/api/interface.ts";
import { clamp, INT16_MAX } from "../../src/fixed/primitives.ts";
import { grouped } from "../formats/text-table.ts";
import type { Verdict } from "./diagnostics/fit.ts";
import { Survey } from "./diagnostics/survey.ts";
import { type Finding, textbookTranspose, UNFIT_BER } from "./diagnostics/trials.ts";
import type { Batch, Job } from "./job.ts";

/** Decisions this much noisier than their pilots show a fault, once they cost this BER. */
const SUSPECT_EXCESS = 3;
const NOTABLE_BER = 1e-3;

export function percent(share: number): string {
  return share < 1e-4 ? "0.0%" : `${(100 * share).toFixed(share < 0.01 ? 2 : 1)}%`;
}

function berText(ber: number): string {
  if (ber < 1e-9) return "under 1e-9";
  return `about ${ber < 0.01 ? ber.toExponential(0) : ber.toFixed(2)}`;
}

function misfit({
  snrDb,
  evm,
  leastPilotBer,
  leastDecisionBer,
  leastExcess,
}: Verdict): string | undefined {
  if (leastPilotBer > UNFIT_BER) return `the pilots do not fit (SNR ${snrDb.toFixed(1)} dB)`;
  if (leastExcess > SUSPECT_EXCESS && leastDecisionBer > NOTABLE_BER)
    return `the decisions fit far worse than the pilots (EVM ${percent(evm)})`;
  return leastDecisionBer > UNFIT_BER
    ? `the decisions do not fit (EVM ${percent(evm)})`
    : undefined;
}

export interface Conclusion {
  readonly figures: Readonly<
    Record<"blocks" | "saturated" | "erased" | "snrDb" | "evm" | "ber", number | null>
  >;
  readonly summary: string;
  readonly notes: readonly string[];
  readonly warnings: readonly string[];
}

export class Quality {
  readonly survey: Survey;
  readonly #job: Job;
  readonly #output: Output;
  #firstFactor: number | undefined;
  #erased = 0;
  #saturated = 0;

  constructor(job: Job, output: Output) {
    this.#job = job;
    this.#output = output;
    this.survey = new Survey(job.reading, job.blocks);
  }

  /** Takes a batch that has been decoded. */
  add(batch: Batch): void {
    // Relative to the first, and bounded, so that a file of any scale has squares that doubles hold.
    const { count, h, y, factors, ownNoises } = batch;
    const units = new Float64Array(count);
    for (let call = 0; call < count; call++) {
      this.#firstFactor ??= factors[call];
      units[call] = clamp(this.#firstFactor / factors[call] || 1, 1e-60, 1e60);
    }
    this.survey.add({ count, h, y, units, pilotNoises: ownNoises });
    for (let call = 0; call < batch.count; call++) this.#erased += batch.erased[call];
    if (this.#output === "bits") return;
    const { out } = batch;
    for (let at = 0; at < out.length; at++) if (Math.abs(out[at]) >= INT16_MAX) this.#saturated++;
  }

  conclude(): Conclusion {
    const finding = this.#job.diagnose();
    const { code, constellation } = this.#job.reading;
    const harmless = this.#output === "bits" && constellation.bits <= 3 && finding?.factor;
    if (harmless) this.survey.rescale(harmless);
    const twin = textbookTranspose(code);
    const notes = [
      harmless &&
        `the data fits best ${finding.how}. That changes no bit of PSK, and the figures allow for it`,
      twin &&
        `this matrix is ${twin} transposed, and no data can tell the two apart. Rows are slots here; if yours are antennas, give --code ${twin}`,
    ];
    const verdict = this.survey.verdict();
    const figures = verdict
      ? [
          `SNR ${verdict.snrDb.toFixed(1)} dB`,
          `EVM ${percent(verdict.evm)}`,
          `BER ${berText(verdict.ber)}`,
        ]
      : [];
    const { blocks } = this.survey;
    const summary = [
      `${grouped(blocks)} ${blocks === 1 ? "block" : "blocks"}`,
      ...figures,
      `${grouped(this.#saturated)} saturated`,
      `${grouped(this.#erased)} erased`,
    ].join(", ");
    const clipsSymbols = this.#output === "symbols" && this.#saturated > 0;
    const warnings = [
      verdict && this.#fitWarning(verdict, harmless ? undefined : finding),
      this.#erased > 0 && `erased blocks (all-zero channel): ${this.#erased}`,
      clipsSymbols && `${this.#saturated} values are saturated at 8 times a unit symbol`,
    ];
    const texts = (all: unknown[]): string[] => all.filter((one) => typeof one === "string");
    const counts = { blocks, saturated: this.#saturated, erased: this.#erased };
    const [snrDb, evm, ber] = [verdict?.snrDb ?? null, verdict?.evm ?? null, verdict?.ber ?? null];
    return {
      figures: { ...counts, snrDb, evm, ber },
      summary,
      notes: texts(notes),
      warnings: texts(warnings),
    };
  }

  #fitWarning(verdict: Verdict, finding?: Finding): string | undefined {
    const problem = misfit(verdict);
    if (finding) {
      const better = `the first blocks fit much better (EVM ${percent(finding.evm)}) ${finding.how}`;
      return problem ? `${problem}; ${better}` : better;
    }
    const suspects = this.#job.reading.pilotBlocks
      ? "the code, the frames' sizes and their start, that the channel holds still over a frame, and that packets are read with --packets"
      : "the code, the constellation, and the order and scale of H and Y";
    return (
      problem &&
      `${problem}, so expect many wrong bits. Unless the signal is that weak, check ${suspects}`
    );
  }
}

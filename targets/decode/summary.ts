// What `decode` says and writes when its input has ended: the summary, the JSON and the report.

import { warn } from "../errors.ts";
import { jsonText, type Output, openOutput, writeWhole } from "../formats/output.ts";
import { type Column, formatTable, grouped } from "../formats/text-table.ts";
import type { ErrorCount } from "./error-count.ts";
import type { Job } from "./job.ts";
import type { PacketLog, PacketRecord } from "./packet-log.ts";
import { counted, percent, type QualityEstimator } from "./quality.ts";

const PACKET_COLUMNS: readonly Column<PacketRecord>[] = [
  ["packet", ({ sequence }) => sequence],
  ["sample", ({ position }) => position.toFixed(1)],
  ["bytes", ({ bytes }) => bytes],
  ["SNR dB", ({ snrDb }) => snrDb.toFixed(1)],
  ["cycles/sample", ({ offset }) => offset.toFixed(6).replace(/^-(?=[0.]+$)/, "")],
  ["ppm", ({ ppm }) => Math.round(ppm) + 0],
  ["EVM", ({ evm }) => percent(evm)],
  ["CRC", ({ crc, isRepeat }) => (isRepeat ? `${crc}, a repeat` : crc)],
];

export interface SummarySettings {
  /** "-" is standard output. */
  readonly reportPath?: string;
  readonly jsonPath?: string;
  readonly quiet?: boolean;
  /** In Hz, if it is known. */
  readonly sampleRate?: number;
}

interface Ending {
  /** Describes the missing packets, and is added to the warnings. */
  readonly loss?: string;
  /** Why the run failed. The caller prints it. */
  readonly error?: Error;
  /** Only the files are written, since the failure has nothing to do with the data. */
  readonly isSilent?: boolean;
}

function packetsText({ records }: PacketLog): string {
  const whole = records.filter(({ crc }) => crc === "ok").length;
  return `${counted(records.length, "packet")}, ${grouped(whole)} whole; `;
}

export class DecodeSummary {
  readonly #job: Job;
  readonly #count: ErrorCount | undefined;
  readonly #isQuiet: boolean;
  readonly #report: Output | undefined;
  readonly #json: Output | undefined;

  /** Opens its files at once, so that a wrong path is found before the work. */
  constructor(job: Job, { reportPath, jsonPath, quiet }: SummarySettings, count?: ErrorCount) {
    this.#count = count;
    this.#job = job;
    this.#isQuiet = Boolean(quiet);
    [this.#report, this.#json] = [reportPath, jsonPath].map((path) =>
      path === undefined ? undefined : openOutput(path, job.inputs),
    );
  }

  say(line: string): void {
    if (!this.#isQuiet) console.error(`ostbc: ${line}`);
  }

  async write(quality: QualityEstimator, { loss, error, isSilent }: Ending): Promise<void> {
    if (isSilent && !this.#report && !this.#json) return;
    const count = this.#count;
    const { inputs, packets } = this.#job;
    const { figures, notes, warnings, ...conclusion } = quality.report(count?.summary);
    warnings.push(...(count?.warnings(figures.ber) ?? []));
    const records = packets?.records ?? [];
    const repeats = records.filter(({ isRepeat }) => isRepeat).length;
    warnings.push(...(packets?.warnings ?? []));
    if (loss) warnings.push(loss);
    if (repeats > 0)
      warnings.push(
        `packets that arrived again or out of order, and whose bytes are not used: ${repeats}`,
      );
    const summary = (packets ? packetsText(packets) : "") + conclusion.summary;
    if (records.length > 0 && !this.#isQuiet && !isSilent)
      console.error(formatTable(PACKET_COLUMNS, records));
    if (!isSilent) warnings.forEach(warn);
    if (this.#report) {
      // Loaded on demand: the plotting library takes longer than most files do.
      const { decodePage } = await import("./diagnostics/report-page.ts");
      const { htmlTable, section } = await import("../../sim/report/html.ts");
      const caption = packets?.problem() ?? "All arrived whole.";
      const table = packets
        ? section("packets", "Packets", caption, htmlTable(PACKET_COLUMNS, records))
        : "";
      const problems = error ? [`The run failed: ${error.message}`, ...warnings] : warnings;
      const page = decodePage(inputs[0].name, summary, problems, quality.monitor, table);
      await writeWhole(this.#report, page);
    }
    const ofPackets = packets && {
      complete: packets.isComplete,
      packets: records,
      lost: packets.lost,
      unreadable: packets.unreadable,
    };
    const ofCount = count && {
      countedBer: count.ber,
      countedErrors: count.errors,
      countedBits: count.bits,
    };
    const all = {
      format: "ostbc-decode",
      version: 1,
      error: error?.message,
      ...figures,
      ...ofCount,
      warnings,
      ...ofPackets,
    };
    if (this.#json) await writeWhole(this.#json, jsonText(all));
    if (isSilent) return;
    for (const note of notes) this.say(`note: ${note}`);
    this.say(summary);
  }
}

// What `decode` says and writes when its input has ended: the summary, the JSON and the report.

import type { Packet } from "../../sim/front-end/receiver.ts";
import { warn } from "../errors.ts";
import { jsonText, type Output, openOutput, writeWhole } from "../formats/output.ts";
import { type Column, formatTable, grouped } from "../formats/text-table.ts";
import type { ErrorCount } from "./error-count.ts";
import type { Job } from "./job.ts";
import type { PacketLog, PacketRecord } from "./packet-log.ts";
import { PacketLoss } from "./packet-output.ts";
import { counted, percent, type QualityEstimator } from "./quality.ts";

const hertz = (offset: number, sampleRate: number): number => Math.round(offset * sampleRate) + 0;
const cycles = (offset: number): string => offset.toFixed(6).replace(/^-(?=[0.]+$)/, "");

const EVM_COLUMN: Column<PacketRecord> = [
  "EVM",
  ({ evm }) => (Number.isNaN(evm) ? "-" : percent(evm)),
];

const packetColumns = (isFixed: boolean, sampleRate?: number): Column<PacketRecord>[] => [
  ["packet", ({ sequence }) => sequence],
  ["sample", ({ position }) => position.toFixed(isFixed ? 0 : 1)],
  ["bytes", ({ bytes }) => bytes],
  ["SNR dB", ({ snrDb }) => snrDb.toFixed(isFixed ? 0 : 1)],
  ["cycles/sample", ({ offset }) => cycles(offset)],
  ...(sampleRate
    ? [["Hz", ({ offset }) => hertz(offset, sampleRate)] as Column<PacketRecord>]
    : []),
  ["ppm", ({ ppm }) => Math.round(ppm) + 0],
  ...(isFixed ? [] : [EVM_COLUMN]),
  ["CRC", ({ crc, isRepeat }) => (isRepeat ? `${crc}, a repeat` : crc)],
];

export interface SummarySettings {
  /** "-" is standard output. */
  readonly reportPath?: string;
  readonly jsonPath?: string;
  readonly quiet?: boolean;
  /** In Hz, if it is known. */
  readonly sampleRate?: number;
  readonly frontEnd?: "float" | "fixed";
}

export type Quality = Pick<QualityEstimator, "monitor" | "report">;
type Subject = Pick<Job, "inputs" | "packets" | "faults">;
type Carrier = Pick<Packet, "offset" | "isInverted">;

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

/** How the radios were tuned, by the first packet. */
function carrierText({ offset, isInverted }: Carrier, sampleRate?: number): string {
  const size = sampleRate
    ? `${grouped(hertz(offset, sampleRate))} Hz`
    : `${cycles(offset)} cycles/sample`;
  return `; offset ${size}${isInverted ? ", spectrum inverted" : ""}`;
}

export class DecodeSummary {
  readonly #job: Subject;
  readonly #frontEnd: "float" | "fixed";
  readonly #sampleRate: number | undefined;
  readonly #count: ErrorCount | undefined;
  readonly #isQuiet: boolean;
  readonly #report: Output | undefined;
  readonly #json: Output | undefined;

  /** Opens its files at once, so that a wrong path is found before the work. */
  constructor(
    job: Subject,
    { reportPath, jsonPath, quiet, sampleRate, frontEnd = "float" }: SummarySettings,
    count?: ErrorCount,
  ) {
    this.#count = count;
    this.#job = job;
    this.#frontEnd = frontEnd;
    this.#sampleRate = sampleRate;
    this.#isQuiet = Boolean(quiet);
    [this.#report, this.#json] = [reportPath, jsonPath].map((path) =>
      path === undefined ? undefined : openOutput(path, job.inputs),
    );
  }

  say(line: string): void {
    if (!this.#isQuiet) console.error(`ostbc: ${line}`);
  }

  /** After a run to the input's end. A loss of packets is an error only where the file is written. */
  async finish(quality: Quality, writesFile: boolean): Promise<void> {
    const loss = this.#job.packets?.problem();
    if (!loss || !writesFile) return this.#write(quality, { loss });
    return this.fail(quality, new PacketLoss(`${loss}. What arrived is kept`), true);
  }

  /** Throws the error. The summary is said only if the data is at fault. */
  async fail(quality: Quality, error: Error, isOfData: boolean): Promise<never> {
    // A second failure must not hide the first.
    await this.#write(quality, { error, isSilent: !isOfData }).catch(() => {});
    throw error;
  }

  async #write(quality: Quality, { loss, error, isSilent }: Ending): Promise<void> {
    if (isSilent && !this.#report && !this.#json) return;
    const count = this.#count;
    const { inputs, packets, faults } = this.#job;
    const [sampleRate, found] = [this.#sampleRate, faults?.first];
    const isFixed = this.#frontEnd === "fixed";
    const records = packets?.records ?? [];
    const own = records[0] && { offset: records[0].offset, isInverted: records[0].inverted };
    const first: Carrier | undefined = isFixed ? own : found;
    const causes = faults?.causes(packets?.isComplete) ?? [];
    const isCoded = found && found.header.fec !== "none";
    const isExplained = causes.length > 0 || (found?.header.version === 2 && packets?.isComplete);
    const { figures, notes, warnings, ...conclusion } = quality.report(count?.summary, {
      isCoded,
      isExplained,
    });
    causes.unshift(...(conclusion.causes ?? []));
    const said = error?.message ?? loss ?? "";
    warnings.push(...causes.map(({ text }) => text).filter((text) => !said.includes(text)));
    warnings.push(...(count?.warnings(figures.ber) ?? []));
    const repeats = records.filter(({ isRepeat }) => isRepeat).length;
    warnings.push(...(packets?.warnings ?? []));
    if (loss) warnings.push(loss);
    const summary =
      (packets ? packetsText(packets) : "") +
      conclusion.summary +
      (first ? carrierText(first, sampleRate) : "");
    const columns = packetColumns(isFixed, sampleRate);
    if (records.length > 0 && !this.#isQuiet && !isSilent)
      console.error(formatTable(columns, records));
    if (!isSilent) warnings.forEach(warn);
    if (this.#report) {
      // Loaded on demand: the plotting library takes longer than most files do.
      const { decodePage } = await import("./diagnostics/report-page.ts");
      const { htmlTable, section } = await import("../../sim/report/html.ts");
      const { spectrumSection } = await import("./diagnostics/spectrum-chart.ts");
      const occupancy = faults?.occupancy;
      const spectrum = occupancy && spectrumSection(occupancy.spectrum, occupancy.band, sampleRate);
      const caption = packets?.problem() ?? "All arrived whole.";
      const table =
        records.length > 0
          ? section("packets", "Packets", caption, htmlTable(columns, records))
          : "";
      const problems = error ? [`The run failed: ${error.message}`, ...warnings] : warnings;
      const page = decodePage(inputs[0].name, summary, problems, quality.monitor, spectrum, table);
      await writeWhole(this.#report, page);
    }
    const ofPackets = packets && {
      frontEnd: this.#frontEnd,
      complete: packets.isComplete,
      sampleRate,
      offset: first?.offset,
      offsetHz: first && sampleRate && first.offset * sampleRate,
      inverted: first?.isInverted,
      causes,
      packets: sampleRate
        ? records.map((record) => ({ ...record, offsetHz: record.offset * sampleRate }))
        : records,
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
    if (repeats > 0) this.say(`note: packets that are repeats, and so are not used: ${repeats}`);
    this.say(summary);
  }
}

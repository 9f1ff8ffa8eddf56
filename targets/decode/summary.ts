// What `decode` says and writes when its input has ended: the closing lines, the JSON and the report.

import type { DecodeFlags } from "../cli/options/decode.ts";
import { warn } from "../errors.ts";
import { checkOutputName } from "../formats/names.ts";
import { type Output, openOutput, refuseSharedOutputs } from "../formats/output.ts";
import { type Column, formatTable, grouped } from "../formats/text-table.ts";
import type { Job } from "./job.ts";
import type { PacketLog, PacketRecord } from "./packet-log.ts";
import { percent, type Quality } from "./quality.ts";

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

/** Where the data goes: nowhere, if the JSON alone was asked for. */
export function dataPath(
  { out, json, report, output }: DecodeFlags,
  isOutputGiven: boolean,
): string | undefined {
  const jsonPath = json === true ? "-" : json;
  const data = out ?? (jsonPath === "-" && !isOutputGiven ? undefined : "-");
  if (output !== "bytes") checkOutputName(data, "csv");
  checkOutputName(report, "html");
  checkOutputName(jsonPath, "json");
  const dataFlag = out === undefined ? "--output" : "--out";
  refuseSharedOutputs({ [dataFlag]: data, "--report": report, "--json": jsonPath });
  return data;
}

function packetsText({ records }: PacketLog): string {
  const whole = records.filter(({ crc }) => crc === "ok").length;
  return `${grouped(records.length)} ${records.length === 1 ? "packet" : "packets"}, ${grouped(whole)} whole; `;
}

export class Closing {
  readonly #job: Job;
  readonly #isQuiet: boolean;
  readonly #report: Output | undefined;
  readonly #json: Output | undefined;

  /** Opens its files at once, so that a wrong path is found before the work. */
  constructor(job: Job, { report, json, quiet }: DecodeFlags) {
    this.#job = job;
    this.#isQuiet = Boolean(quiet);
    [this.#report, this.#json] = [report, json === true ? "-" : json].map((path) =>
      path === undefined ? undefined : openOutput(path, job.inputs),
    );
  }

  say(line: string): void {
    if (!this.#isQuiet) console.error(`ostbc: ${line}`);
  }

  /** `loss` is what the packets lack, if that is to be a warning. */
  async conclude(quality: Quality, loss?: string): Promise<void> {
    const { inputs, packets } = this.#job;
    const { figures, notes, ...conclusion } = quality.conclude();
    const records = packets?.records ?? [];
    const repeats = records.filter(({ isRepeat }) => isRepeat).length;
    const more = [
      loss,
      repeats > 0 &&
        `packets whose numbers had been passed, and whose bytes are not used: ${repeats}`,
    ];
    const warnings = [...conclusion.warnings, ...more.filter((one) => typeof one === "string")];
    const summary = (packets ? packetsText(packets) : "") + conclusion.summary;
    if (records.length > 0 && !this.#isQuiet) console.error(formatTable(PACKET_COLUMNS, records));
    warnings.forEach(warn);
    if (this.#report) {
      // Loaded on demand: the plotting library takes longer than most files do.
      const { decodePage } = await import("./diagnostics/report-page.ts");
      const { htmlTable, section } = await import("../../sim/report/html.ts");
      const caption = packets?.problem() ?? "All arrived whole.";
      const table = packets
        ? section("packets", "Packets", caption, htmlTable(PACKET_COLUMNS, records))
        : "";
      await this.#report.write(
        decodePage(inputs[0].name, summary, warnings, quality.survey, table),
      );
      this.#report.commit();
    }
    const ofPackets = packets && {
      complete: packets.isComplete,
      packets: records,
      lost: packets.lost,
      unreadable: packets.unreadable,
    };
    const all = { format: "ostbc-decode", version: 1, ...figures, warnings, ...ofPackets };
    await this.#json?.write(`${JSON.stringify(all, null, 2)}\n`);
    this.#json?.commit();
    for (const note of notes) this.say(`note: ${note}`);
    this.say(summary);
  }
}

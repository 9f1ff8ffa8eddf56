// The measured channels that --channels names: a table, an array, or an ESP32's CSI log.

import { Readable } from "node:stream";
import { measuredFading } from "../../sim/channel/fading.ts";
import type { Scenario } from "../../sim/run/scenario.ts";
import type { Code } from "../../src/signal/codes.ts";
import { InputError, warn } from "../errors.ts";
import { concatenated } from "./arrays/array.ts";
import type { ArraySettings } from "./arrays/axes.ts";
import { arrayChannels } from "./arrays/channels.ts";
import { holdsArrays, readArrayFile, refuseArrayFlags } from "./arrays/file.ts";
import { type CsiLog, readCsiLog, reportCsiLog } from "./csi/log.ts";
import { channelSchema } from "./csv/columns.ts";
import type { DecimalMark } from "./csv/numbers.ts";
import { openTable } from "./csv/reader.ts";
import { type Bytes, identify, unreadable } from "./kinds.ts";

/** The channels for one code, with `rx` receive antennas or else all that were measured. */
export type ChannelSource = (code: Code, rx?: number) => Promise<Pick<Scenario, "rx" | "fading">>;

function measured(name: string, rx: number, values: Float64Array): Pick<Scenario, "rx" | "fading"> {
  if (!values.some(Boolean)) throw new InputError(`${name} has no channel other than zero`);
  return { rx, fading: measuredFading(values) };
}

function fromTable(open: () => Bytes, mark?: DecimalMark): ChannelSource {
  return async (code, rx) => {
    const file = open();
    const { width, batches } = await openTable(file, channelSchema(code, rx), mark);
    const parts: Float64Array[] = [];
    for await (const { values } of batches) parts.push(values);
    return measured(file.name, width / 2 / code.tx, concatenated(parts));
  };
}

function fromLog({ name, values }: CsiLog): ChannelSource {
  const fading = measuredFading(values);
  const extent = `${name} is a CSI log, with 2 transmit antennas and 1 receive antenna`;
  return async (code, rx = 1) => {
    if (code.tx !== 2) {
      throw new InputError(`${extent}, but ${code.name} sends from ${code.tx}. Use --code g2`);
    }
    if (rx !== 1) throw new InputError(`${extent}, so it has no channels for --rx ${rx}`);
    return { rx, fading };
  };
}

/** Reads the file once, since standard input cannot be read again for a second code. */
export async function readChannels(
  input: Bytes,
  mark?: DecimalMark,
  settings: ArraySettings = {},
): Promise<ChannelSource> {
  const file = await identify(input);
  if (holdsArrays(file.kind)) {
    if (mark) warn("--decimal has no effect on an array");
    const read = arrayChannels(await readArrayFile(file), settings);
    return async (code, givenRx) => {
      const { rx, values } = read(code, givenRx);
      return measured(file.name, rx, values);
    };
  }
  if (file.kind !== "csv") throw unreadable(file.name, file.kind);
  refuseArrayFlags(file.name, settings);
  const chunks: Buffer[] = [];
  for await (const chunk of file.chunks) chunks.push(chunk);
  const open = (): Bytes => ({ name: file.name, chunks: Readable.from(chunks) });
  const log = await readCsiLog(open());
  if (!log) return fromTable(open, mark);
  reportCsiLog(log);
  if (mark) warn("--decimal has no effect on a CSI log");
  return fromLog(log);
}

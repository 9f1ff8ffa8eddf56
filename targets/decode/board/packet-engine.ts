// A flashed board as the whole packet receiver. Its packets are checked against the desktop's.

import { isDeepStrictEqual } from "node:util";
import type { Packet } from "../../../src/api/packet-interface.ts";
import type { PacketLinkOptions } from "../../../src/packet/receiver/plan.ts";
import { type BoardInfo, PACKET_WIRE_VERSION, REQUEST } from "../../esp32/device/wire.ts";
import { packetKey } from "../../esp32/firmware.ts";
import { choosePort, openPort } from "../../esp32/serial-port.ts";
import { grouped } from "../../formats/text-table.ts";
import type { Backend } from "../../module/source.ts";
import { BATCH_HEAD_BYTES, type BatchSettings } from "../../xs/device/packet-batch.ts";
import { bytesOf } from "../engines.ts";
import { nodePacketEngine, type PacketEngine, parsePackets } from "../fixed/engines.ts";
import {
  type BoardSettings,
  flashAdvice,
  machineName,
  openFirst,
  REOPEN_MILLISECONDS,
} from "./engine.ts";
import { BoardLink } from "./link.ts";
import { words } from "./messages.ts";

/** Without a choice, the first of these that the board holds. */
const PREFERRED: readonly Backend[] = ["native", "unrolled", "portable"];

export async function boardPacketEngine(
  options: PacketLinkOptions,
  batch: BatchSettings,
  given: BoardSettings,
): Promise<PacketEngine> {
  const desktop = nodePacketEngine(options, "unrolled", batch);
  const settings = { ...given, port: await choosePort(given.port) };
  const port = await openPort(settings.port, settings.baud);
  const link = new BoardLink(port, settings.port, settings.timeout);
  const { code, rx, modulation, labels, sps, pilotBlocks, dataBlocks } = options;
  const flags = { packets: true, sps, pilots: pilotBlocks, "data-blocks": dataBlocks };
  const advice = (info?: BoardInfo): string =>
    flashAdvice({ code, rx, modulation, labels }, settings, info, flags);

  const { batchSamples, maxBytes, frequencyOffset } = batch;
  const choices = (settings.backend ? [settings.backend] : PREFERRED).map((backend) => {
    const key = packetKey(options, backend);
    const payload = words(PACKET_WIRE_VERSION, key, batchSamples, maxBytes, frequencyOffset);
    return { backend, payload };
  });
  const { backend, info } = await openFirst(
    link,
    REQUEST.openPackets,
    choices,
    "packet receiver",
    advice,
  );
  const total = { samples: 0, timed: 0, elapsed: 0, longest: 0 };
  /** The latest request that only keeps the receiver's state alive while a pipe is slow. */
  let keepAlive: Promise<unknown> = Promise.resolve();
  let timer: NodeJS.Timeout | undefined;

  function scheduleKeepAlive(): void {
    timer = setTimeout(() => {
      // A failure is met again by the next request.
      keepAlive = link.read(0, 4).then(scheduleKeepAlive, () => {});
    }, REOPEN_MILLISECONDS).unref();
  }

  async function cancelKeepAlive(): Promise<void> {
    clearTimeout(timer);
    await keepAlive;
    clearTimeout(timer);
  }

  scheduleKeepAlive();
  return {
    async run(samples: Int16Array): Promise<Packet[]> {
      const count = samples.length / (2 * rx);
      await cancelKeepAlive();
      await link.write(bytesOf(samples));
      await link.request(REQUEST.run, words(count, 0));
      const head = await link.read(0, BATCH_HEAD_BYTES);
      const [length, timed, elapsed, longest] = [0, 4, 8, 12].map((at) => head.readUInt32LE(at));
      const packets = parsePackets(await link.read(BATCH_HEAD_BYTES, length));
      scheduleKeepAlive();
      if (!isDeepStrictEqual(packets, await desktop.run(samples)))
        throw new Error(
          `the board and the desktop differ, in a packet that ends within ${grouped(total.samples + count)} samples. Does ostbc profile pass its self-tests? ${advice(info)}`,
        );
      total.samples += count;
      total.timed += timed;
      total.elapsed += elapsed;
      total.longest = Math.max(total.longest, longest);
      return packets;
    },
    async finish(): Promise<string> {
      await cancelKeepAlive();
      await link.request(REQUEST.close, words()).catch(() => {});
      const each = grouped(Math.round(total.elapsed / Math.max(total.timed, 1)));
      return [
        `${machineName(info)}, ${backend}: ${grouped(total.samples)} samples took ${each} ${info.unit} each, and the longest push ${grouped(total.longest)}`,
        "all packets match the desktop bit for bit",
        ...(link.retries > 0 ? [`messages sent again: ${link.retries}`] : []),
      ].join("; ");
    },
    close(): void {
      clearTimeout(timer);
      port.close();
    },
  };
}

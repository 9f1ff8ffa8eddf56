// The device's packet receiver on any back end, in Node or in the real XS, behind one interface.

import type { Packet } from "../../../src/api/packet-interface.ts";
import { createUnrolledPacketReceiver } from "../../../src/codegen/index.ts";
import type { PacketLinkOptions } from "../../../src/packet/receiver/plan.ts";
import { createPacketReceiver } from "../../../src/portable/packet/receiver.ts";
import { bundleForXs } from "../../module/bundle.ts";
import { packetModule } from "../../module/packets.ts";
import type { Backend } from "../../module/source.ts";
import {
  BATCH_HEAD_BYTES,
  type BatchSettings,
  createPacketBatch,
} from "../../xs/device/packet-batch.ts";
import { startXs } from "../../xs/run.ts";
import { bytesOf, receiverOf } from "../engines.ts";

export interface PacketEngine {
  /** Takes up to `batchSamples` of each antenna, and gives the packets that end in them. */
  run(words: Int16Array): Promise<Packet[]>;
  /** After the last batch: what the engine has to report. */
  finish?(): Promise<string>;
  close(): void;
}

/** The packets in the outputs of a batch, after their head. */
export function parsePackets(outputs: Uint8Array): Packet[] {
  const bytes = Buffer.from(outputs);
  const packets: Packet[] = [];
  for (let at = 0; at < bytes.length; ) {
    const start = at + 2 + bytes.readUInt16LE(at);
    const fields: Omit<Packet, "bytes"> = JSON.parse(bytes.toString("latin1", at + 2, start));
    at = start + fields.length;
    packets.push({ ...fields, bytes: new Uint8Array(bytes.subarray(start, at)) });
  }
  return packets;
}

export function nodePacketEngine(
  link: PacketLinkOptions,
  backend: "portable" | "unrolled",
  settings: BatchSettings,
): PacketEngine {
  const create = backend === "portable" ? createPacketReceiver : createUnrolledPacketReceiver;
  const batch = createPacketBatch((buffers) => create({ ...link, ...buffers }), settings);
  return {
    async run(words: Int16Array): Promise<Packet[]> {
      batch.inputs.set(bytesOf(words));
      const end = batch.run(words.length / (2 * link.rx));
      return parsePackets(batch.outputs.subarray(BATCH_HEAD_BYTES, end));
    },
    close(): void {},
  };
}

export async function xsPacketEngine(
  link: PacketLinkOptions,
  backend: Backend,
  settings: BatchSettings,
): Promise<PacketEngine> {
  const { source, cFiles } = packetModule(link, backend, "modem");
  const modules = {
    modem: await bundleForXs(source),
    serve: await bundleForXs(`export { servePackets } from "./targets/xs/device/serve.ts";
      export { createPacketBatch } from "./targets/xs/device/packet-batch.ts";`),
    preload: 'import "modem"; import "serve";',
    main: `import { createPacketReceiver } from "modem";
      import { createPacketBatch, servePackets } from "serve";
      const batch = createPacketBatch(createPacketReceiver, ${JSON.stringify(settings)});
      servePackets(batch, ${4 * link.rx});`,
  };
  const xs = await startXs({ machine: "desktop", modules, cFiles });
  const receive = receiverOf(xs);
  return {
    async run(words: Int16Array): Promise<Packet[]> {
      for (const array of [Int32Array.of(words.length / (2 * link.rx)), words])
        xs.input.write(bytesOf(array));
      const head = new Int32Array(BATCH_HEAD_BYTES / 4);
      await receive(bytesOf(head));
      const outputs = new Uint8Array(head[0]);
      await receive(outputs);
      return parsePackets(outputs);
    },
    close: xs.stop,
  };
}

// The packet receiver for one link on one back end, as a module that exports `createPacketReceiver`.

import type { LinkParts } from "../../src/codegen/index.ts";
import { checkOptionNames } from "../../src/fixed/checks.ts";
import {
  createPacketPlan,
  type PacketLinkOptions,
  packetParts,
} from "../../src/packet/receiver/plan.ts";
import type { KernelOptions } from "../../src/plan/config.ts";
import { spellingsOf } from "./built-options.ts";
import { completeOptions, frozen } from "./link.ts";
import type { Backend, DecoderModule } from "./source.ts";

/** The link of the packet receiver beside a decoder. */
export function packetOptions(
  { code, rx, modulation, labels }: KernelOptions,
  packets: NonNullable<LinkParts["packets"]>,
): PacketLinkOptions {
  checkOptionNames(packets, ["sps", "pilotBlocks", "dataBlocks"]);
  return { code, rx, modulation, labels, ...packets };
}

export function completePacketOptions(given: PacketLinkOptions): Required<PacketLinkOptions> {
  const { code, rx, modulation, labels } = completeOptions(packetParts(given).payload);
  const { sps, pilotBlocks, dataBlocks } = createPacketPlan(given);
  return { code, rx, modulation, labels, sps, pilotBlocks, dataBlocks };
}

/**
 * A module with the packet receiver alone. Its `source` is the `kernels`, which need no bundling,
 * and then the `api`. Its names, in JavaScript and in C, differ from those of a decoder's module.
 */
export function packetModule(
  given: PacketLinkOptions,
  backend: Backend,
  _name: string,
): DecoderModule & { kernels: string; api: string } {
  if (backend !== "portable") throw new Error("the packet receiver needs the portable back end");
  const link = completePacketOptions(given);
  const api = `import { checkBuiltOptions as checkRepeated } from "./src/api/built-options.ts";
import { checkPacketOptions, createPacketReceiver as createPortablePacketReceiver } from "./src/portable/packet/receiver.ts";
const PACKET_LINK = ${frozen(link)};
const PACKET_CODES = ${frozen(spellingsOf(given.code))};
export function createPacketReceiver(options) {
  checkPacketOptions(options);
  for (const name in PACKET_LINK) checkRepeated({ [name]: options[name] }, PACKET_LINK, PACKET_CODES);
  return createPortablePacketReceiver({ ...options, ...PACKET_LINK });
}`;
  return { source: api, kernels: "", api, cFiles: {} };
}

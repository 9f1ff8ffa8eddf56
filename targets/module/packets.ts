// The packet receiver for one link on one back end, as a module that exports `createPacketReceiver`.

import {
  generateEstimatorJavaScript,
  generateJavaScript,
  generatePacketC,
  generatePacketJavaScript,
  type LinkParts,
} from "../../src/codegen/index.ts";
import { checkOptionNames } from "../../src/fixed/checks.ts";
import {
  createPacketPlan,
  type PacketLinkOptions,
  packetParts,
} from "../../src/packet/receiver/plan.ts";
import type { KernelOptions } from "../../src/plan/config.ts";
import type { Files } from "../tools.ts";
import { spellingsOf } from "./built-options.ts";
import { completeOptions, frozen } from "./link.ts";
import { nativePacketFactories, packetBindingSource } from "./packet-binding.ts";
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

/** How a back end makes a receiver from `options`, and what it needs for that. */
interface Assembly {
  readonly kernels: string;
  readonly definitions: string;
  readonly create: string;
  readonly cFiles: Files;
}

const PORTABLE: Assembly = {
  kernels: "",
  definitions:
    'import { createPacketReceiver as createAnyPacketReceiver } from "./src/portable/packet/receiver.ts";',
  create: "createAnyPacketReceiver({ ...options, ...PACKET_LINK })",
  cFiles: {},
};

function generated(
  link: PacketLinkOptions,
  factories: string,
): Omit<Assembly, "kernels" | "cFiles"> {
  return {
    definitions: `import { assemblePacketReceiver } from "./src/packet/receiver/receiver.ts";
const PACKET_PLAN = ${frozen(createPacketPlan(link))};
${factories}`,
    create: "assemblePacketReceiver(PACKET_PLAN, options, PACKET_FACTORIES)",
  };
}

function unrolled(link: PacketLinkOptions): Assembly {
  const { pilots, header, payload } = packetParts(link);
  const [headerKernel, payloadKernel] = [header, payload].map((options) =>
    generateJavaScript(options, "createHeaderKernel"),
  );
  const isShared = payloadKernel === headerKernel;
  const kernels = [
    generatePacketJavaScript(link),
    generateEstimatorJavaScript(pilots).replace("createEstimateKernel", "createMeanPilotKernel"),
    headerKernel,
    ...(isShared ? [] : [generateJavaScript(payload, "createPayloadKernel")]),
  ];
  const factories = `const PACKET_FACTORIES = Object.freeze({
  kernels: createPacketKernels,
  estimator: createMeanPilotKernel,
  header: createHeaderKernel,
  payload: ${isShared ? "createHeaderKernel" : "createPayloadKernel"},
});`;
  return { ...generated(link, factories), kernels: `${kernels.join("\n\n")}\n\n`, cFiles: {} };
}

function native(link: PacketLinkOptions, name: string, iram: boolean): Assembly {
  const { header, source, kernels } = generatePacketC(link, name, iram);
  return {
    ...generated(link, nativePacketFactories(name, kernels)),
    kernels: "",
    cFiles: {
      [`${name}_packet_kernel.h`]: header,
      [`${name}_packet_kernel.c`]: source,
      [`${name}_packet_binding.c`]: packetBindingSource(name, kernels, iram),
    },
  };
}

const ASSEMBLIES = { portable: () => PORTABLE, unrolled, native };

/**
 * A module with the packet receiver alone. Its `source` is the `kernels`, which need no bundling,
 * and then the `api`. Its names, in JavaScript and in C, differ from those of a decoder's module.
 */
export function packetModule(
  given: PacketLinkOptions,
  backend: Backend,
  name: string,
  iram = false,
): DecoderModule & { kernels: string; api: string } {
  const link = completePacketOptions(given);
  const { kernels, definitions, create, cFiles } = ASSEMBLIES[backend](link, name, iram);
  const api = `import { checkBuiltOptions as checkRepeated } from "./src/api/built-options.ts";
import { checkOptionNames as checkNames } from "./src/fixed/checks.ts";
import { PACKET_BUFFER_OPTIONS } from "./src/packet/receiver/receiver.ts";
${definitions}
const PACKET_LINK = ${frozen(link)};
const PACKET_CODES = ${frozen(spellingsOf(given.code))};
export function createPacketReceiver(options) {
  checkNames(options, PACKET_BUFFER_OPTIONS.concat(Object.keys(PACKET_LINK)));
  for (const name in PACKET_LINK) checkRepeated({ [name]: options[name] }, PACKET_LINK, PACKET_CODES);
  return ${create};
}`;
  return { source: kernels + api, kernels, api, cFiles };
}

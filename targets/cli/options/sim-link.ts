// The options of `sim` for motion, correlation, gain control, coding and packets.

import { type Command, Option } from "commander";
import { configOf, type Scenario, whyNotDeep } from "../../../sim/run/scenario.ts";
import { FECS, type Fec } from "../../../src/packet/format.ts";
import { InputError } from "../../errors.ts";
import { choice, integer, listOf, type Parser, real } from "../../formats/values.ts";
import { listOption, option, warnIfGiven, wasGiven } from "./shared.ts";

/** Each thread holds a whole codeword's samples and channels in doubles. */
const MAX_PACKET_BYTES = 16384;
/** A packet takes far longer than its blocks alone would. */
export const PACKET_MAX_BLOCKS = 500_000;

export interface LinkFlags {
  readonly doppler?: readonly number[];
  readonly txCorrelation?: readonly number[];
  readonly rxCorrelation?: readonly number[];
  readonly agc?: readonly boolean[];
  readonly fec?: readonly Fec[];
  readonly packets?: boolean;
  readonly packetBytes: readonly number[];
  readonly dataBlocks: readonly number[];
  readonly sps: readonly number[];
  readonly targetPer: number;
}

export const DOPPLER_HELP = "Clarke fading, with this largest Doppler shift over the slot rate";
export const dopplerShift = real(0, 0.5);

const onOrOff: Parser<boolean> = (text) => choice(["on", "off"])(text) === "on";
const samplesASlot: Parser<number> = (text) => Number(choice(["2", "4"])(text));

export function linkOptions(): Option[] {
  const correlation = (side: string, antennas: string): Option =>
    listOption(
      `--${side}-correlation <values>`,
      `the correlation of neighbouring ${antennas} antennas, from 0 to 1`,
      listOf(real(0, 1)),
    ).conflicts("channels");
  return [
    listOption("--doppler <shifts>", DOPPLER_HELP, listOf(dopplerShift)).conflicts("channels"),
    correlation("tx", "transmit"),
    correlation("rx", "receive"),
    listOption(
      "--agc [states]",
      "the ADC's gain follows each frame's power; on,off draws both",
      listOf(onOrOff),
    )
      .preset("on")
      .conflicts("packets"),
    listOption(
      "--fec <rates>",
      `count errors after the packets' code: ${FECS.join(", ")}`,
      listOf(choice(FECS)),
    ),
    new Option("--packets", "send whole packets through the integer and the float front end"),
    listOption(
      "--packet-bytes <counts>",
      "bytes in a packet or a codeword",
      listOf(integer(1, MAX_PACKET_BYTES)),
      [1024],
    ),
    listOption(
      "--data-blocks <counts>",
      "data blocks in a packet's frames",
      listOf(integer(1, 1024)),
      [32],
    ),
    listOption("--sps <counts>", "a packet's samples a slot: 2, 4", listOf(samplesASlot), [4]),
    option(
      "--target-per <rate>",
      "the packet error rate at which the loss of --packets is given",
      real(1e-6, 0.9),
      0.1,
    ),
  ];
}

/** The lists of those that were chosen, by their names in a scenario. */
export function linkLists(flags: LinkFlags): Record<string, readonly unknown[]> {
  const { doppler, txCorrelation, rxCorrelation, agc, fec, packets, packetBytes, sps } = flags;
  const lists = {
    ...{ doppler, txCorrelation, rxCorrelation, agc, fec },
    ...(packets && { packets: [true], sps, blocksPerChannel: flags.dataBlocks }),
    ...((packets || fec?.some((rate) => rate !== "none")) && { packetBytes }),
  };
  return Object.fromEntries(
    Object.entries(lists).flatMap(([key, list]) => (list ? [[key, list]] : [])),
  );
}

/** Refuses what cannot be simulated, and warns of what changes no curve. */
export function checkLinks(
  scenarios: readonly Scenario[],
  deep: boolean | undefined,
  command: Command,
): void {
  const reason = deep && scenarios.map(whyNotDeep).find(Boolean);
  if (reason) throw new InputError(`--deep cannot weigh ${reason}. Run it without --deep`);
  const idle = (flags: readonly string[], when: string): void => {
    for (const flag of flags) warnIfGiven(command, flag, when);
  };
  if (scenarios[0].packets) {
    if (scenarios.some(({ pilots }) => pilots === 0))
      throw new InputError("--packets needs --pilots of 1 or more");
    idle(["--decision", "--newton-steps"], "with --packets, whose receiver has no such option");
    idle(["--blocks-per-channel"], "with --packets, whose frames --data-blocks sets");
    idle(["--target-ber"], "with --packets, whose loss is given at --target-per");
  } else idle(["--sps", "--data-blocks", "--target-per"], "without --packets");
  if (!scenarios[0].packetBytes) idle(["--packet-bytes"], "without --packets or a code");
  if (scenarios.every(({ fading }) => fading.kind === "none"))
    idle(
      ["--doppler", "--tx-correlation", "--rx-correlation"],
      "with --fading none, which has no scattered paths",
    );
  if (scenarios.every(({ rx }) => rx === 1)) idle(["--rx-correlation"], "with one receive antenna");
  if (wasGiven(command, "txCorrelation") && scenarios.every((one) => configOf(one).code.tx === 1))
    idle(["--tx-correlation"], "with one transmit antenna");
}

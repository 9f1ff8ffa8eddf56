import type { Fec } from "../../src/packet/format.ts";
import { type Config, type Decision, resolveConfig } from "../../src/plan/config.ts";
import type { Labeling, Modulation } from "../../src/signal/constellations.ts";
import type { Fading } from "../channel/fading.ts";

export const MIN_ADC_BITS = 4;
export const MAX_ADC_BITS = 16;
/** A Rayleigh-faded signal then clips too rarely to show at a BER of 1e-4. */
export const DEFAULT_HEADROOM_DB = 18;
export const MAX_BLOCKS_PER_CHANNEL = 16384;

/** Everything that makes one curve. */
export interface Scenario {
  readonly code: string;
  readonly rx: number;
  readonly modulation: Modulation;
  readonly labels: Labeling;
  readonly adcBits: number;
  /** Full scale over the RMS of one rail of y, noise included. */
  readonly headroomDb: number;
  /** Absent, here and in the reports, unless it was chosen. */
  readonly decision?: Decision;
  readonly newtonSteps: number;
  /** The blocks of one frame, which share a channel. */
  readonly blocksPerChannel: number;
  /** Pilot blocks a frame; 0 if the receiver is told the channel. */
  readonly pilots: number;
  readonly fading: Fading;
  /** The rest, like `decision`, are absent unless they were chosen. This is over the slot rate. */
  readonly doppler?: number;
  readonly txCorrelation?: number;
  readonly rxCorrelation?: number;
  readonly agc?: boolean;
  readonly fec?: Fec;
  /** Whole packets through the front ends, with `sps` samples a slot. */
  readonly packets?: boolean;
  readonly sps?: number;
  /** The payload of a packet, or of a codeword. */
  readonly packetBytes?: number;
}

export const isCoded = ({ fec = "none" }: Scenario): boolean => fec !== "none";

export function isCorrelated({ txCorrelation, rxCorrelation }: Scenario): boolean {
  return Boolean(txCorrelation || rxCorrelation);
}

export function configOf({ code, rx, modulation, labels, newtonSteps }: Scenario): Config {
  return resolveConfig({ code, rx, modulation, labels, newtonSteps });
}

export function fadingOf(scenario: Scenario): Fading {
  const { fading, txCorrelation: tx = 0, rxCorrelation: rx = 0, rx: rxAntennas } = scenario;
  return isCorrelated(scenario) ? { ...fading, correlation: { tx, rx, rxAntennas } } : fading;
}

/** Why importance sampling cannot weigh this scenario, if it cannot. */
export function whyNotDeep(scenario: Scenario): string | undefined {
  if (scenario.packets)
    return "--packets: it weighs single blocks, and a packet's fate hangs on thousands";
  if (isCoded(scenario))
    return "--fec: it weighs single blocks, and a codeword's errors hang on thousands";
  if (scenario.doppler)
    return "--doppler: its weights are for a channel that holds still through a block";
  if (isCorrelated(scenario)) return "a correlation: its weights are for independent paths";
  if (scenario.agc)
    return "--agc: it looks for the ADC's errors in deep fades, where AGC leaves few of them";
  return undefined;
}

export type Settings = Omit<Scenario, "fading"> & {
  readonly fading: Fading["kind"];
  readonly kFactor: number | null;
};

/** A scenario as it is reported: flat, and without measured data. */
export function settingsOf({ fading, ...rest }: Scenario): Settings {
  return {
    ...rest,
    fading: fading.kind,
    kFactor: fading.kind === "rician" ? fading.kFactor : null,
  };
}

export function modulationName(modulation: Modulation): string {
  return modulation.toUpperCase().replace(/\d+/, "$&-");
}

/** Names a scenario by its link, its ADC, and whatever else sets it apart from the others. */
export function labelOf(scenario: Scenario, all: readonly Scenario[]): string {
  const { code, rx, modulation, adcBits, headroomDb, newtonSteps, blocksPerChannel, pilots } =
    scenario;
  const varies = (key: keyof Scenario): boolean =>
    all.some((other) => other[key] !== scenario[key]);
  return [
    `${code}, ${rx} rx, ${modulationName(modulation)}, ${adcBits}-bit ADC`,
    (varies("headroomDb") || headroomDb !== DEFAULT_HEADROOM_DB) && `${headroomDb} dB headroom`,
    scenario.decision === "scaled" && "scaled",
    varies("newtonSteps") && `Newton steps ${newtonSteps}`,
    varies("blocksPerChannel") && `frames of ${blocksPerChannel}`,
    pilots > 0 && (!scenario.packets || varies("pilots")) && `pilot blocks ${pilots}`,
    scenario.fading.kind !== "rayleigh" && `fading ${scenario.fading.kind}`,
    scenario.fading.kind === "rician" && `K ${scenario.fading.kFactor}`,
    scenario.doppler !== undefined && `Doppler ${scenario.doppler}`,
    scenario.txCorrelation !== undefined && `tx correlation ${scenario.txCorrelation}`,
    scenario.rxCorrelation !== undefined && `rx correlation ${scenario.rxCorrelation}`,
    scenario.agc && "AGC",
    scenario.fec && `FEC ${scenario.fec}`,
    (scenario.packets || varies("packetBytes")) && `packets of ${scenario.packetBytes} bytes`,
    varies("sps") && `${scenario.sps} samples a slot`,
  ]
    .filter(Boolean)
    .join(", ");
}

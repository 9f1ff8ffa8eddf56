import { type Command, Option } from "commander";
import {
  FADING_KINDS,
  type Fading,
  type FadingKind,
  noiseVarianceAt,
  transmitGain,
} from "../../../sim/channel/fading.ts";
import { Random } from "../../../sim/channel/random.ts";
import { FadingChannel } from "../../../sim/front-end/fading-channel.ts";
import { type Impairments, impaired, withDc } from "../../../sim/front-end/impairments.ts";
import {
  faded,
  noisy,
  OPENING_SLOTS,
  sentAmplitude,
} from "../../../sim/front-end/packet-channel.ts";
import { joined } from "../../../sim/front-end/slots.ts";
import { type Code, resolveCode } from "../../../src/signal/codes.ts";
import { InputError, warn } from "../../errors.ts";
import { whyNotSamples } from "../../formats/names.ts";
import { amplitudeOfPilots } from "../../formats/samples/amplitude.ts";
import { readFrames } from "../../formats/samples/files.ts";
import { openSamples, type SampleSource } from "../../formats/samples/source.ts";
import { writeSamples } from "../../formats/samples/writer.ts";
import { real, single } from "../../formats/values.ts";
import { resolveRates } from "../options/rates.ts";
import {
  type FrameFlags,
  refuseWithoutPackets,
  sampleOptions,
  sampleOutputOptions,
  statedSettings,
  warnOfIdleFec,
} from "../options/samples.ts";
import { choiceOption, defineCommand, OPTIONS, option, warnIfGiven } from "../options/shared.ts";
import { decibels, fadingOf, kFactorOption, warnOfIdleKFactor } from "../options/sim.ts";
import { DOPPLER_HELP, dopplerShift } from "../options/sim-link.ts";
import { inputProgress } from "../terminal/progress.ts";

interface Flags extends FrameFlags, Impairments {
  readonly dc: number;
  readonly code?: string;
  readonly amplitude?: number;
  readonly skip?: number;
  readonly rx: number;
  readonly snr: number;
  readonly fading: FadingKind;
  readonly kFactor: number;
  readonly doppler?: number;
  readonly seed: number;
  readonly outFormat?: string;
}

interface Link {
  readonly code: Code;
  /** In a frame. */
  readonly slots: number;
  readonly fading: Fading;
  /** The input's value for 1. */
  readonly unit: number;
  /** Of the noise in I or in Q, at the signal's amplitude. */
  readonly deviation: number;
}

async function* received(
  runs: AsyncIterable<Float64Array>,
  { code, slots, fading, unit, deviation }: Link,
  { rx, seed, doppler }: Flags,
): AsyncGenerator<Float64Array> {
  const random = new Random(seed);
  const channel = new FadingChannel({
    fading,
    tx: code.tx,
    rx,
    gain: transmitGain(code) / unit,
    doppler,
  });
  if (doppler) channel.restart(random);
  for await (const sent of runs) {
    const y = new Float64Array((sent.length / code.tx) * rx);
    // Frame by frame, so that the result does not depend on how the input arrives.
    for (let first = 0; 2 * first * rx < y.length; first += slots) {
      const part = (values: Float64Array, antennas: number): Float64Array =>
        values.subarray(2 * first * antennas, 2 * (first + slots) * antennas);
      if (!doppler) channel.restart(random);
      random.fillNormal(part(y, rx), deviation);
      channel.pass(part(sent, code.tx), part(y, rx));
    }
    yield y;
  }
}

/** The amplitude that the SNR refers to: the stated one, or else that of the first pilots. */
function amplitudeOf(source: SampleSource, measured?: number, stated?: number): number {
  const { name } = source.inputs[0];
  const amplitude = stated ?? measured ?? 1;
  if (measured === undefined) {
    warn(
      `${name} does not start with this code's pilots; check --code, --pilots and --skip. ` +
        `The SNR holds if the amplitude is ${amplitude}`,
    );
  } else if (Math.abs(measured - amplitude) > 0.02 * amplitude + source.datatype.step) {
    warn(
      `the pilots of ${name} have the amplitude ${measured}, but the SNR is set for ${amplitude}`,
    );
  }
  return amplitude;
}

interface Passage {
  readonly runs: AsyncIterable<Float64Array>;
  /** Of the output. Packets come out with a unit symbol of 1, and say nothing. */
  readonly amplitude?: number;
  /** Of the noise in I or in Q. */
  readonly deviation: number;
}

async function* startingWith(
  first: Float64Array,
  rest: AsyncIterable<Float64Array>,
): AsyncGenerator<Float64Array> {
  yield first;
  yield* rest;
}

async function passFrames(
  source: SampleSource,
  code: Code,
  fading: Fading,
  flags: Flags,
): Promise<Passage> {
  const slots = (flags.pilots + flags.dataBlocks) * code.slots;
  const sent = readFrames(source, slots, code.tx, { allowCut: true });
  const first: Float64Array = (await sent.next()).value;
  const measured = amplitudeOfPilots(first, source.datatype, code, flags.pilots);
  const amplitude = amplitudeOf(source, measured, flags.amplitude);
  const deviation = amplitude * Math.sqrt(noiseVarianceAt(flags.snr) / 2);
  const link = { code, slots, fading, unit: source.datatype.unit, deviation };
  const runs = received(startingWith(first, sent), link, flags);
  const isImpaired = flags.delay !== 0 || flags.cfo !== 0 || flags.ppm !== 0;
  return { runs: isImpaired ? impaired(runs, flags.rx, flags) : runs, amplitude, deviation };
}

async function passPackets(
  source: SampleSource,
  code: Code,
  fading: Fading,
  flags: Flags,
): Promise<Passage> {
  const { rx, sps, seed, doppler } = flags;
  const sent = readFrames(source, 1, code.tx);
  let first: Float64Array = new Float64Array(0);
  while (first.length < 2 * code.tx * sps * OPENING_SLOTS) {
    const next = await sent.next();
    if (next.done) break;
    first = joined(first, next.value);
  }
  const amplitude = sentAmplitude(first, code, sps);
  if (amplitude === undefined)
    throw new InputError(
      `${source.name} does not start as encode --packets writes; check --code and --sps`,
    );
  const heard = faded(
    startingWith(first, sent),
    { code, rx, sps, fading, doppler, amplitude },
    new Random(seed),
  );
  const noiseVariance = noiseVarianceAt(flags.snr);
  const runs = noisy(impaired(heard, rx, flags), noiseVariance, sps, new Random(seed, 1));
  return { runs, deviation: Math.sqrt((noiseVariance * sps) / 2) };
}

async function passThroughChannel(paths: string[], given: Flags, command: Command): Promise<void> {
  warnOfIdleKFactor(command);
  if (given.fading === "none")
    warnIfGiven(command, "--doppler", "with --fading none, which has no scattered paths");
  const fading = fadingOf(given.fading, given.kFactor);
  const source = await openSamples(paths, given);
  if (!source) throw new InputError(whyNotSamples(paths[0]));
  const stated = statedSettings(source, given, command);
  refuseWithoutPackets({ ...given, ...stated }, command, "sps", "slotRate", "fec");
  warnOfIdleFec(command);
  // Without a slot rate, --sample-rate only labels the output, and may replace the input's label.
  const isLabel = given.sampleRate !== undefined && given.slotRate === undefined;
  const { sps, sampleRate } = resolveRates(
    { ...given, sps: stated.sps },
    isLabel ? undefined : source,
  );
  const settings = { ...stated, sps };
  const doppler = given.fading === "none" ? undefined : given.doppler;
  const flags = { ...given, ...stated, sps: sps ?? given.sps, doppler };
  if (flags.code === undefined)
    throw new InputError(
      "required option '--code <code>' not specified, and the input does not give it",
    );
  const code = resolveCode(flags.code);
  if (source.channels !== undefined && source.channels !== code.tx) {
    throw new InputError(
      `${source.name} has ${source.channels} channels, but the code has ${code.tx} transmit antennas. A channel here is a pair of I and Q`,
    );
  }
  if (flags.packets) {
    for (const flag of ["--pilots", "--data-blocks", "--amplitude"])
      warnIfGiven(command, flag, "on the channel of packets");
  }
  const { runs, amplitude, deviation } = flags.packets
    ? await passPackets(source, code, fading, flags)
    : await passFrames(source, code, fading, flags);
  const kind = fading.kind === "rician" ? `rician with K = ${fading.kFactor}` : fading.kind;
  await writeSamples(
    inputProgress("Fading"),
    source.inputs,
    flags.dc === 0 ? runs : withDc(runs, flags.dc * (amplitude ?? 1)),
    {
      out: flags.out,
      format: flags.outFormat,
      channels: flags.rx,
      sampleRate,
      rateFlag: isLabel ? "--sample-rate" : undefined,
      description: `Code ${code.name} after a simulated channel: fading ${kind}${flags.doppler ? `, Doppler ${flags.doppler}` : ""}, SNR ${flags.snr} dB`,
      // A default is only a guess at what the encoder did, so it is not stored.
      settings: { ...settings, code: code.name, amplitude },
      // Rounding adds step²/12 to the variance: at this step, a third of a dB.
      largestStep: deviation,
    },
  );
}

export const channelCommand = defineCommand(
  "channel",
  "pass encoded samples through a simulated channel, with a new H for each frame or packet",
  [
    "tx.sigmf-meta --rx 2 --snr 30 --out rx.sigmf-meta",
    "tx1.cf32 tx2.cf32 --code g2 --rx 2 --snr 30 --out rx%d.cf32",
    "tx.cf32 --code g2 --packets --snr 25 --delay 300.4 --cfo 0.004 --ppm 50 --dc 0.2 --out rx.cu8",
  ],
  [
    OPTIONS.code(),
    OPTIONS.rx(),
    option("--snr <dB>", "mean SNR at one receive antenna", decibels).makeOptionMandatory(),
    choiceOption("--fading <kind>", "fading", FADING_KINDS, "rayleigh"),
    kFactorOption(),
    option(
      "--doppler <shift>",
      `${DOPPLER_HELP}, in place of a new H each time`,
      single(dopplerShift),
    ),
    ...sampleOptions(),
    OPTIONS.amplitude("the size of a unit symbol in the input (default: that of its pilots)"),
    option(
      "--delay <samples>",
      "samples before the signal, with any fraction",
      single(real(0, 1e9)),
      0,
    ),
    option("--cfo <offset>", "frequency offset, in cycles a sample", single(real(-0.5, 0.5)), 0),
    option(
      "--ppm <offset>",
      "how much faster the receiver's sample clock is",
      single(real(-1000, 1000)),
      0,
    ),
    option(
      "--dc <level>",
      "added to every I and Q, where a unit symbol is 1",
      single(real(-1000, 1000)),
      0,
    ),
    OPTIONS.seed(),
    new Option(
      "--format <name>",
      "wav, or the datatype of raw input (default: by the file's name)",
    ),
    ...sampleOutputOptions("--out-format <name>"),
  ],
)
  .argument(
    "<files...>",
    "the output of encode, or one file for each antenna; - reads standard input",
  )
  .action(passThroughChannel);

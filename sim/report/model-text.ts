// What a reader who has only the report must know of the model.

import { MAX_OFFSET_SLOT_RATES, MAX_PPM } from "../run/packet-link.ts";
import { isCoded, isCorrelated, type Scenario } from "../run/scenario.ts";
import type { Curve } from "../run/sweep.ts";

/** A paragraph is shown if any curve's scenario needs it. */
const PARAGRAPHS: readonly (readonly [isNeeded: (scenario: Scenario) => unknown, text: string])[] =
  [
    [
      () => true,
      "The SNR is the mean signal power at one receive antenna over the complex noise variance N0. The transmit antennas share a total power of 1, and each path has a mean gain of 1. The channel is flat, with Rayleigh fading unless a curve's name says otherwise.",
    ],
    [
      () => true,
      "Two maximum-likelihood decoders get the same symbols, channels and noise. The float one sees the exact values. The fixed-point one is ostbc's 16-bit kernel, behind an ADC whose full scale lies the headroom, 18 dB unless named, above the RMS of I or Q.",
    ],
    [
      ({ pilots }) => pilots === 0,
      "Without pilot blocks, the decoders are told the channel. A new one is drawn for each frame, which is one block unless named.",
    ],
    [
      ({ pilots }) => pilots > 0,
      "With pilot blocks, each decoder estimates the channel from them. Their energy is not charged to the SNR.",
    ],
    [
      ({ doppler }) => doppler,
      "Doppler is the largest shift over the slot rate, in Clarke's model. The channel then changes from slot to slot, while a decoder has that of the block's first slot, or the pilots' estimate.",
    ],
    [
      isCorrelated,
      "With a correlation R, antennas i and j of that side have the correlation R^|i − j| in amplitude (the Kronecker model).",
    ],
    [
      ({ agc }) => agc,
      "With AGC, the ADC's gain follows the mean power that each frame's channel delivers.",
    ],
    [
      isCoded,
      "FEC is the convolutional code of constraint length 7 that 802.11 uses, interleaved over a packet and decoded by a soft Viterbi decoder. The error rates count information bits.",
    ],
    [
      ({ packets }) => packets,
      `Whole packets pass between two radios that are up to ${MAX_OFFSET_SLOT_RATES} of the slot rate and ${MAX_PPM} ppm apart, with new fading for each packet. A float and an integer front end must each find and decode them.`,
    ],
  ];

export function modelParagraphs(curves: readonly Curve[]): string[] {
  const needed = PARAGRAPHS.filter(([isNeeded]) =>
    curves.some(({ scenario }) => isNeeded(scenario)),
  );
  const axis =
    "Eb/N0 is the SNR over the information bits of a slot, with no charge for pilots or headers.";
  return [
    ...needed.map(([, text]) => text),
    ...(curves[0].ebn0OffsetDb === undefined ? [] : [axis]),
  ];
}

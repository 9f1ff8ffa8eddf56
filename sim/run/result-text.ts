// Results as text, with only the digits that their margins support.

import type { Interval } from "./statistics.ts";

export type Column<Row> = readonly [title: string, cell: (row: Row) => string | number];

/** "5.5 ± 0.3 dB": the margin has one digit, and at most three decimals. */
export function decibelsWithin(value: number, margin: number): string {
  const rounded = Math.max(Number(margin.toPrecision(1)), 0.001);
  const decimals = Math.max(-Math.floor(Math.log10(rounded)), 0);
  return `${value.toFixed(decimals).replace(/^-(?=[0.]+$)/, "")} ± ${rounded.toFixed(decimals)} dB`;
}

/** A rate that is not to be trusted gets a question mark. */
export function rateWithin(rate: number, [low, high]: Interval, trusted = true): string {
  if (low === 0) return "not found";
  const margin = high / rate - 1;
  return `${rate.toExponential(margin < 0.01 ? 2 : margin < 0.15 ? 1 : 0)}${trusted ? "" : "?"}`;
}

/** An SNR as the sweep's axis shows it. `offsetDb` is the SNR minus Eb/N0, if the axis is Eb/N0. */
export function axisText(snrDb: number, offsetDb: number | undefined): string {
  return `${offsetDb === undefined ? "" : "Eb/N0 "}${(snrDb - (offsetDb ?? 0)).toFixed(1)} dB`;
}

/** A target rate of bit errors, or for whole packets of packet errors. */
export function targetText(rate: number, isPackets?: boolean): string {
  return isPackets ? `PER ${rate}` : `BER ${rate.toExponential()}`;
}

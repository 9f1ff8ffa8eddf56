import { checkChoice } from "../fixed/checks.ts";

export const BITS_PER_SYMBOL = Object.freeze({
  bpsk: 1,
  qpsk: 2,
  "8psk": 3,
  "16qam": 4,
  "64qam": 6,
  "256qam": 8,
});

export type Modulation = keyof typeof BITS_PER_SYMBOL;
export const MODULATIONS = Object.freeze(Object.keys(BITS_PER_SYMBOL) as Modulation[]);
export const LABELINGS = Object.freeze(["3gpp", "802.11", "matlab"] as const);
export type Labeling = (typeof LABELINGS)[number];

/** Q15: cos 45°, and the tangent of the 22.5° that separates 8-PSK's sectors. */
export const COS_45 = 23170;
export const TAN_22_5 = 13573;

interface Points {
  readonly modulation: Modulation;
  readonly labels: Labeling;
  readonly bits: number;
  /** The axes of a symbol that carry bits: 1 for BPSK, else 2. */
  readonly rails: number;
  /** re, im of the point with each label, at unit average energy. A label's top bit is sent first. */
  readonly points: Float64Array;
}

/** BPSK and square QAM: each rail is sliced on its own. */
export interface Grid extends Points {
  readonly kind: "grid";
  /** Levels are the odd multiples of this. */
  readonly halfSpacing: number;
  /** For each rail, its levels' bits in their places in the label, from the most negative level. */
  readonly levelLabels: readonly (readonly number[])[];
  /** For each rail, where its bits stand in the symbol, from the sign bit down; 0 is sent first. */
  readonly bitPlaces: readonly (readonly number[])[];
  /** The top level's sign bit is 0, as in 3GPP. The 802.11 labels are the complement. */
  readonly positiveIsZero: boolean;
  /** Q's labels run from the top level down, as in MATLAB's qammod. */
  readonly mirrorsQ: boolean;
}

/** 8-PSK. */
export interface Ring extends Points {
  readonly kind: "ring";
  /** The labels of the points at 0°, 45°, … 315°. */
  readonly sectorLabels: readonly number[];
}

export type Constellation = Grid | Ring;

function grayCode(length: number): number[] {
  return Array.from({ length }, (_, index) => index ^ (index >> 1));
}

function ring(modulation: Modulation, labels: Labeling): Ring {
  const sectorLabels = grayCode(8);
  const cosines = [1, Math.SQRT1_2, 0, -Math.SQRT1_2, -1, -Math.SQRT1_2, 0, Math.SQRT1_2];
  const points = new Float64Array(16);
  sectorLabels.forEach((label, sector) => {
    points.set([cosines[sector], cosines[(sector + 6) & 7]], 2 * label);
  });
  return { kind: "ring", modulation, labels, bits: 3, rails: 2, points, sectorLabels };
}

function grid(modulation: Modulation, labels: Labeling): Grid {
  const bits = BITS_PER_SYMBOL[modulation];
  const rails = bits === 1 ? 1 : 2;
  const railBits = bits >> (rails - 1);
  const levels = 1 << railBits;
  const halfSpacing = Math.sqrt(3 / (rails * (levels * levels - 1)));
  const positiveIsZero = labels === "3gpp";
  const mirrorsQ = labels === "matlab";
  const bitPlaces = Array.from({ length: rails }, (_, rail) =>
    Array.from({ length: railBits }, (_, bit) =>
      labels === "3gpp" ? bit * rails + rail : rail * railBits + bit,
    ),
  );
  const railCodes = grayCode(levels).map((code) => (positiveIsZero ? code ^ (levels - 1) : code));
  const levelLabels = bitPlaces.map((places) =>
    railCodes.map((code) =>
      places.reduce(
        (label, place, bit) => label | (((code >> (railBits - 1 - bit)) & 1) << (bits - 1 - place)),
        0,
      ),
    ),
  );
  if (mirrorsQ) levelLabels[1]?.reverse();
  const points = new Float64Array(2 << bits);
  levelLabels.forEach((railLabels, rail) => {
    const mask = railLabels.reduce((all, label) => all | label);
    for (let label = 0; label < 1 << bits; label++) {
      points[2 * label + rail] = (2 * railLabels.indexOf(label & mask) + 1 - levels) * halfSpacing;
    }
  });
  const shape = { halfSpacing, levelLabels, bitPlaces, positiveIsZero, mirrorsQ };
  return { kind: "grid", modulation, labels, bits, rails, points, ...shape };
}

export function resolveConstellation(
  modulation: Modulation,
  labels: Labeling = "3gpp",
): Constellation {
  checkChoice("modulation", modulation, MODULATIONS);
  checkChoice("labels", labels, LABELINGS);
  return modulation === "8psk" ? ring(modulation, labels) : grid(modulation, labels);
}

/** The decision thresholds of one rail, rising. */
export function thresholdsOf({ levelLabels, halfSpacing }: Grid): number[] {
  const levels = levelLabels[0].length;
  return Array.from({ length: levels - 1 }, (_, index) => (2 * index + 2 - levels) * halfSpacing);
}

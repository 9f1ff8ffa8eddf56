// What the stages of a generated decoder hand one another.

import type { Node } from "../graph/graph.ts";
import type { Samples } from "./samples.ts";

/**
 * One symbol's label, as nodes whose bits never overlap. Their leaves are constants, which `place`
 * moves to where they are stored, so that placing costs nothing at run time.
 */
export type Slicer = (symbol: number, place: (label: number) => number) => Node[];

/** Takes one block's output. */
export interface Packer {
  values(values: readonly Node[]): void;
  labels(slice: Slicer): void;
}

export type BlockWriter = (y: Samples, packer: Packer) => void;

/** Writes a channel's set-up, with `onErased` for an all-zero H. */
export type ChannelStage = (
  h: Samples,
  onErased: () => void,
) => {
  readonly block: BlockWriter;
  /** A cheaper block with a dearer set-up, for the channels of which `isSafe` holds. */
  readonly quick?: { readonly block: BlockWriter; readonly isSafe: Node };
};

/** ‖H‖² = mantissa·2^exponent = energy·2^guard. `shift` and `unit` are the plan's s and e. */
export interface ChannelEnergy {
  readonly energy: Node;
  readonly guard: Node;
  readonly mantissa: Node;
  readonly exponent: Node;
  readonly shift: Node;
  readonly unit: Node;
}

export type Values = Readonly<Record<string, Node>>;

export interface OutputStage {
  /** What it needs of each channel. */
  channelValues(energy: ChannelEnergy): Values;
  write(values: Values, dots: readonly Node[], packer: Packer): void;
}

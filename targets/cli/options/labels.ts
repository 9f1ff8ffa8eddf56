// --labels for the commands that also take a file of points.

import { existsSync } from "node:fs";
import type { Option } from "commander";
import { LABELINGS, type Labeling, type Modulation } from "../../../src/signal/constellations.ts";
import { readLabels } from "../../formats/csv/points.ts";
import { type Input, openInput } from "../../formats/input.ts";
import type { Labels } from "../../formats/samples/label-table.ts";
import { choice, ValueError } from "../../formats/values.ts";
import { option } from "./shared.ts";

export type LabelsFlag = Labeling | { readonly path: string };

function nameOrPath(text: string): LabelsFlag {
  try {
    return choice(LABELINGS)(text);
  } catch {
    if (text !== "-" && existsSync(text)) return { path: text };
    throw new ValueError(
      `Expected one of ${LABELINGS.join(", ")}, or a file of points. No file has this name.`,
    );
  }
}

export function labelsOption(): Option {
  const description = `the mapping of bits to points: ${LABELINGS.join(", ")}, or a CSV file of the points (re,im) in label order`;
  return option<LabelsFlag>("--labels <name>", description, nameOrPath, "3gpp");
}

/** `inputs` has the file that was read, so that no output replaces it. */
export async function openLabels(
  flag: LabelsFlag,
  mod: Modulation,
): Promise<{ labels: Labels; inputs: Input[] }> {
  if (typeof flag === "string") return { labels: flag, inputs: [] };
  const input = openInput(flag.path);
  return { labels: await readLabels(input, mod), inputs: [input] };
}

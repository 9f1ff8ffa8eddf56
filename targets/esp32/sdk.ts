// What a build needs from the Moddable SDK and ESP-IDF, and whether this machine has it.

import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { findProgram } from "../tools.ts";

/** The SDK that the firmware is checked against, and the ESP-IDF which that insists on. */
const SDK_VERSION = "8.2.3";
const IDF_VERSION = "v6.0";
/** `native("…")` came with this major version. */
const OLDEST_SDK = 6;
const SDK_GUIDE = "https://github.com/Moddable-OpenSource/moddable/blob/public/documentation";

export interface Requirement {
  readonly what: string;
  /** Where it is or which version; undefined if it is missing. */
  readonly found: string | undefined;
  /** What is wrong, and how to mend it. */
  readonly remedy: string;
}

function folderIn(variable: string): { folder?: string; problem: string } {
  const folder = process.env[variable];
  if (folder && existsSync(folder)) return { folder, problem: "" };
  return {
    problem: folder ? `${variable} is ${folder}, which does not exist` : `${variable} is not set`,
  };
}

export function sdkRequirements(): Requirement[] {
  const { folder, problem } = folderIn("MODDABLE");
  const versionFile = join(folder ?? "", "tools/VERSION");
  const version = folder && existsSync(versionFile) ? readFileSync(versionFile, "utf8").trim() : "";
  const isOld = Number.parseInt(version, 10) < OLDEST_SDK;
  return [
    {
      what: "the Moddable SDK",
      found: folder && !isOld ? `${folder} ${version}`.trim() : undefined,
      remedy: `${isOld ? `version ${version} is too old` : problem}. Install ${SDK_VERSION} and point MODDABLE at it: ${SDK_GUIDE}/Moddable%20SDK%20-%20Getting%20Started.md`,
    },
    {
      what: "mcconfig",
      found: findProgram("mcconfig"),
      remedy:
        "it is not on PATH. Build the SDK's tools (make in $MODDABLE/build/makefiles/lin), and add $MODDABLE/build/bin/lin/release to PATH; on macOS, mac for lin",
    },
  ];
}

export function idfRequirement(): Requirement {
  const { folder, problem } = folderIn("IDF_PATH");
  return {
    what: "ESP-IDF",
    found: folder,
    remedy: `${problem}. Clone ESP-IDF ${IDF_VERSION}, run its install.sh, and source its export.sh: ${SDK_GUIDE}/devices/esp32.md`,
  };
}

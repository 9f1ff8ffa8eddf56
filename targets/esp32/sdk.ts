// What a build needs from the Moddable SDK and ESP-IDF, and whether this machine has it.

import { spawnSync } from "node:child_process";
import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { findProgram, isWindows } from "../tools.ts";

/** The SDK that the firmware is checked against, and the ESP-IDF that this SDK requires. */
export const SDK_VERSION = "8.2.3";
const IDF_VERSION = "v6.0";
/** `native("…")` came with this major version. */
const OLDEST_SDK = 6;
const SDK_GUIDE = "https://github.com/Moddable-OpenSource/moddable/blob/public/documentation";

export interface Requirement {
  readonly what: string;
  /** Where it is or which version; undefined if it is missing. */
  readonly found: string | undefined;
  /** What is wrong, and how to fix it. */
  readonly remedy: string;
}

/** A folder and its version, or what is wrong with it. */
interface Installation {
  readonly folder: string;
  readonly version?: string;
  readonly problem?: string;
}

function textOf(folder: string, file: string): string {
  const path = join(folder, file);
  return folder && existsSync(path) ? readFileSync(path, "utf8") : "";
}

/** The folder that a variable names, which must hold this file. */
function folderIn(variable: string, marker: string): Installation {
  const folder = process.env[variable] ?? "";
  if (!folder) return { folder, problem: `${variable} is not set` };
  if (existsSync(join(folder, marker))) return { folder };
  const fault = existsSync(folder) ? `has no ${marker}` : "does not exist";
  return { folder, problem: `${variable} is ${folder}, which ${fault}` };
}

export function findSdk(): Installation {
  const sdk = folderIn("MODDABLE", "tools/VERSION");
  if (sdk.problem) return sdk;
  const version = textOf(sdk.folder, "tools/VERSION").trim();
  if (Number.parseInt(version, 10) >= OLDEST_SDK) return { ...sdk, version };
  return { ...sdk, problem: `version ${version} is too old` };
}

/** The ESP-IDF that this SDK demands, from its manifest or else its makefile. */
export function wantedIdf({ folder, problem }: Installation): string {
  const files = problem
    ? []
    : ["build/devices/esp32/manifest.json", "tools/mcconfig/make.esp32.mk"];
  const text = files.map((file) => textOf(folder, file)).join("\n");
  return text.match(/EXPECTED_ESP_IDF\W+(v\d[\d.]*)/)?.[1] ?? IDF_VERSION;
}

/** The version that the SDK's makefile sees: the latest git tag, or on Windows a file's contents. */
function idfVersion(folder: string): string | undefined {
  if (isWindows()) {
    const numbers = textOf(folder, "tools/cmake/version.cmake").match(
      /(?<=_(MAJOR|MINOR|PATCH) )\d+/g,
    );
    return numbers ? `v${numbers.join(".")}` : undefined;
  }
  const git = spawnSync("git", ["describe", "--abbrev=0"], { cwd: folder, encoding: "utf8" });
  return git.status === 0 ? git.stdout.trim() : undefined;
}

export function findIdf(wanted: string): Installation {
  const idf = folderIn("IDF_PATH", "tools/idf.py");
  if (idf.problem) return idf;
  const version = idfVersion(idf.folder);
  if (!version) {
    const problem = `${idf.folder} has no version that the SDK can read: it needs git, and a checkout with its tags`;
    return { ...idf, problem };
  }
  // The SDK takes any patch release, and no pre-release such as v6.0-beta1.
  const series = (name: string): string => name.split(".", 2).join(".");
  if (series(version) === series(wanted)) return { ...idf, version };
  return {
    ...idf,
    problem: `${idf.folder} is ${version}, and the SDK demands ${series(wanted)}.x`,
  };
}

function requirement(
  what: string,
  { folder, version, problem }: Installation,
  advice: string,
): Requirement {
  return problem
    ? { what, found: undefined, remedy: `${problem}. ${advice}` }
    : { what, found: `${folder} ${version}`, remedy: "" };
}

export function flashRequirements(): Requirement[] {
  const sdk = findSdk();
  const wanted = wantedIdf(sdk);
  const [buildTools, setUpIdf] = isWindows()
    ? [
        "(build in %MODDABLE%\\build\\makefiles\\win), and add %MODDABLE%\\build\\bin\\win\\release to PATH",
        "run its install.bat and export.bat",
      ]
    : [
        "(make in $MODDABLE/build/makefiles/lin), and add $MODDABLE/build/bin/lin/release to PATH; on macOS, mac for lin",
        "run its install.sh, and source its export.sh",
      ];
  return [
    requirement(
      "the Moddable SDK",
      sdk,
      `Install ${SDK_VERSION} and point MODDABLE at it: ${SDK_GUIDE}/Moddable%20SDK%20-%20Getting%20Started.md`,
    ),
    {
      what: "mcconfig",
      found: findProgram("mcconfig"),
      remedy: `it is not on PATH. Build the SDK's tools ${buildTools}`,
    },
    requirement(
      "ESP-IDF",
      findIdf(wanted),
      `Clone ESP-IDF ${wanted} with --recursive, ${setUpIdf}: ${SDK_GUIDE}/devices/esp32.md`,
    ),
  ];
}

// The next command on the way to building a firmware. The steps and the folders are those of the
// SDK's "Getting Started" and its ESP32 page, and the packages are those that it and ESP-IDF list.

import { existsSync } from "node:fs";
import { homedir } from "node:os";
import { join } from "node:path";
import { findProgram, isWindows } from "../tools.ts";
import { findIdf, findSdk, SDK_VERSION, wantedIdf } from "./sdk.ts";

const SDK_REPOSITORY = "https://github.com/Moddable-OpenSource/moddable";
const IDF_REPOSITORY = "https://github.com/espressif/esp-idf.git";

export interface Step {
  readonly purpose: string;
  readonly command: string;
}

interface System {
  /** The SDK's name for it. */
  readonly name: string;
  inHome(...path: string[]): string;
  setVariable(name: string, value: string): string;
  readonly addTools: string;
  readonly buildTools: string;
  readonly installIdf: string;
  readonly exportIdf: string;
}

function unix(name: string, sdkPackages: string, idfPackages: string): System {
  return {
    name,
    inHome: (...path) => ["~", ...path].join("/"),
    setVariable: (variable, value) => `export ${variable}=${value}`,
    addTools: `export PATH="$PATH:$MODDABLE/build/bin/${name}/release"`,
    buildTools: `${sdkPackages}cd "$MODDABLE/build/makefiles/${name}" && make`,
    installIdf: `${idfPackages} && cd "$IDF_PATH" && ./install.sh`,
    exportIdf: 'source "$IDF_PATH/export.sh"',
  };
}

const LINUX = unix(
  "lin",
  "sudo apt-get install gcc git wget make libncurses-dev flex bison gperf libgtk-3-dev && ",
  "sudo apt-get install git wget flex bison gperf python3 python3-pip python3-venv cmake ninja-build ccache libffi-dev libssl-dev dfu-util libusb-1.0-0",
);
const MACOS = unix("mac", "", "brew install python3 cmake ninja dfu-util");
const WINDOWS: System = {
  name: "win",
  inHome: (...path) => `"${["%USERPROFILE%", ...path].join("\\")}"`,
  setVariable: (variable, value) => `set "${variable}=${value.replaceAll('"', "")}"`,
  addTools: 'set "PATH=%PATH%;%MODDABLE%\\build\\bin\\win\\release"',
  buildTools: 'cd /d "%MODDABLE%\\build\\makefiles\\win" && build',
  installIdf: 'cd /d "%IDF_PATH%" && install.bat',
  exportIdf: '"%IDF_PATH%\\export.bat"',
};
const COMPILERS: Readonly<Record<string, string>> = {
  mac: ", which needs Xcode",
  win: ", in Visual Studio's x86 Native Tools Command Prompt",
};

/** Clones into the usual folder, or into one named after the version if that holds something else. */
function getClone(
  system: System,
  what: string,
  variable: string,
  folders: string[][],
  clone: string,
): Step {
  const isThere = (folder: string[]): boolean => existsSync(join(homedir(), ...folder));
  const folder =
    folders.find((one) => join(homedir(), ...one) !== process.env[variable]) ?? folders[0];
  const path = system.inHome(...folder);
  return isThere(folder)
    ? {
        purpose: `point ${variable} at ${what}, here and in your shell's start-up settings`,
        command: system.setVariable(variable, path),
      }
    : { purpose: `get ${what}`, command: `${clone} ${path}` };
}

/** Undefined once a firmware can be built. */
export function nextSdkStep(): Step | undefined {
  const system = isWindows() ? WINDOWS : process.platform === "darwin" ? MACOS : LINUX;
  const sdk = findSdk();
  if (sdk.problem) {
    const folders = ["moddable", `moddable-${SDK_VERSION}`].map((name) => ["Projects", name]);
    return getClone(
      system,
      "the Moddable SDK",
      "MODDABLE",
      folders,
      `git clone -b ${SDK_VERSION} ${SDK_REPOSITORY}`,
    );
  }
  if (!findProgram("mcconfig")) {
    const tools = join(sdk.folder, "build/bin", system.name, "release");
    return ["mcconfig", "mcconfig.bat"].some((name) => existsSync(join(tools, name)))
      ? {
          purpose: "put the SDK's tools on PATH, here and in your shell's start-up settings",
          command: system.addTools,
        }
      : {
          purpose: `build the SDK's tools${COMPILERS[system.name] ?? ""}`,
          command: system.buildTools,
        };
  }
  const wanted = wantedIdf(sdk);
  if (findIdf(wanted).problem) {
    const folders = [`esp-idf-${wanted}`, `esp-idf-${wanted}-clone`].map((name) => ["esp32", name]);
    return getClone(
      system,
      `ESP-IDF ${wanted}`,
      "IDF_PATH",
      folders,
      `git clone -b ${wanted} --recursive ${IDF_REPOSITORY}`,
    );
  }
  // ESP-IDF's export script sets this, and its install script makes the folder.
  if (process.env.IDF_PYTHON_ENV_PATH) return undefined;
  const tools = process.env.IDF_TOOLS_PATH || join(homedir(), ".espressif");
  return existsSync(join(tools, "python_env"))
    ? { purpose: "set up ESP-IDF, which each new shell needs", command: system.exportIdf }
    : { purpose: "install ESP-IDF's compilers", command: system.installIdf };
}

// What we would ask of Windows. The platform's name and the serial library are stand-ins.

import { EventEmitter } from "node:events";
import { chmodSync } from "node:fs";
import { delimiter, join } from "node:path";
import { afterEach, beforeEach, expect, test, vi } from "vitest";
import { commandLines, isPlainWord } from "../../../targets/esp32/flash.ts";
import { flashRequirements } from "../../../targets/esp32/sdk.ts";
import { choosePort, openPort } from "../../../targets/esp32/serial-port.ts";
import { findProgram, invocation } from "../../../targets/tools.ts";
import { folderWith } from "../../helpers/cli.ts";

const opened = vi.hoisted(() => []);
vi.mock("serialport", () => ({
  SerialPort: class extends EventEmitter {
    static list = async () => [{ path: "COM1" }, { path: "COM12", vendorId: "303A" }];
    constructor(options) {
      super();
      opened.push(options);
    }
    open(done) {
      done();
    }
  },
}));

const { platform } = process;
beforeEach(() => {
  Object.defineProperty(process, "platform", { value: "win32" });
  vi.stubEnv("UPLOAD_PORT", "");
});
afterEach(() => {
  Object.defineProperty(process, "platform", { value: platform });
  vi.unstubAllEnvs();
});

function programs(...names) {
  const folder = folderWith(Object.fromEntries(names.map((name) => [name, ""])));
  for (const name of names) chmodSync(join(folder, name), 0o755);
  vi.stubEnv("PATH", [folderWith(), `"${folder}"`].join(delimiter));
  vi.stubEnv("PATHEXT", ".EXE;.BAT;.CMD");
  vi.stubEnv("ComSpec", "cmd.exe");
  return folder;
}

test("programs are found by PATHEXT", () => {
  const folder = programs("mcconfig.bat", "npm", "npm.cmd", "tar.bat", "tar.exe");
  expect(["mcconfig", "npm", "tar", "tar.bat"].map(findProgram)).toEqual(
    ["mcconfig.bat", "npm.cmd", "tar.exe", "tar.bat"].map((name) => join(folder, name)),
  );
});

test("only a batch file goes through cmd.exe, and its arguments stay text", () => {
  const folder = programs("mcconfig.bat", "tar.exe");
  expect(invocation("tar", ["50%"])).toMatchObject({
    file: join(folder, "tar.exe"),
    args: ["50%"],
  });
  expect(invocation("mcconfig", ["a & b!", "C:\\out\\"])).toEqual({
    file: "cmd.exe",
    args: [
      "/d",
      "/v:off",
      "/s",
      "/c",
      `""${join(folder, "mcconfig.bat")}" "a & b!" "C:\\out\\\\""`,
    ],
    windowsVerbatimArguments: true,
  });
  for (const word of ['" & dir', "%PATH%", "a\nb"])
    expect(() => invocation("mcconfig", [word])).toThrow("cannot pass");
});

test("backslash paths are plain words, and --dry-run prints lines for cmd.exe", () => {
  expect(["C:\\Users\\ABCDEF~1\\.cache", "\\\\.\\COM12"].every(isPlainWord)).toBe(true);
  expect(["C:\\a b", "C:\\a&b", "C:\\%a%", "C:\\a^b", "-p"].some(isPlainWord)).toBe(false);
  const project = { board: "esp32", port: "COM3", manifest: "C:\\m.json", output: "C:\\out" };
  expect(commandLines(project)[1]).toBe(
    'set "UPLOAD_PORT=COM3" && mcconfig -i -m -p esp32 -o C:\\out -t deploy C:\\m.json',
  );
});

test("a COM port must be one that Windows lists", async () => {
  expect(await choosePort(undefined)).toBe("COM12");
  expect(await choosePort("com1")).toBe("COM1");
  expect(await choosePort("\\\\.\\COM12")).toBe("COM12");
  await expect(choosePort("COM2")).rejects.toThrow(/no such COM port.*COM12/);
});

test("a port opens without DTR", async () => {
  await openPort("COM12", 115200);
  expect(opened).toMatchObject([{ path: "COM12", hupcl: false }]);
});

test("ESP-IDF needs no git checkout", () => {
  const version = "set(IDF_VERSION_MAJOR 6)\nset(IDF_VERSION_MINOR 0)\nset(IDF_VERSION_PATCH 1)\n";
  const idf = folderWith({ "tools/idf.py": "", "tools/cmake/version.cmake": version });
  vi.stubEnv("MODDABLE", "");
  vi.stubEnv("IDF_PATH", idf);
  expect(flashRequirements().find(({ what }) => what === "ESP-IDF").found).toBe(`${idf} v6.0.1`);
});

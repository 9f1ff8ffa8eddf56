// What doctor and flash say of a missing or wrong SDK.

import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { writeFiles } from "../../../targets/tools.ts";
import { folderWith, ostbc, refusal } from "../../helpers/cli.ts";
import { FLASH, mockSdk } from "../../helpers/mock-sdk.ts";

describe.runIf(process.platform === "linux")("with a mock SDK", () => {
  test("doctor leads step by step to flash", () => {
    const [HOME, mock] = [folderWith(), mockSdk()];
    const env = {
      ...mock.env,
      HOME,
      MODDABLE: "",
      IDF_PATH: "",
      IDF_PYTHON_ENV_PATH: "",
      IDF_TOOLS_PATH: "",
      PATH: "/usr/bin:/bin",
    };
    const made = (path) => () => writeFiles(HOME, { [path]: "8.2.3" });
    const set = (more) => () => Object.assign(env, more);
    for (const [command, follow] of [
      [/^git clone -b 8.2.3 \S+ ~\/Projects\/moddable$/, made("Projects/moddable/tools/VERSION")],
      [
        /^export MODDABLE=~\/Projects\/moddable$/,
        set({ MODDABLE: join(HOME, "Projects/moddable") }),
      ],
      [
        /libgtk-3-dev && cd .*makefiles\/lin" && make$/,
        made("Projects/moddable/build/bin/lin/release/mcconfig"),
      ],
      [/^export PATH=/, set({ PATH: mock.env.PATH })],
      [
        /^git clone -b v6.0 --recursive \S+ ~\/esp32\/esp-idf-v6.0$/,
        made("esp32/esp-idf-v6.0/README"),
      ],
      [/^export IDF_PATH=~\/esp32\/esp-idf-v6.0$/, set({ IDF_PATH: mock.env.IDF_PATH })],
      [/install.sh$/, made(".espressif/python_env/python")],
      [/^source .*export.sh"$/, set({ IDF_PYTHON_ENV_PATH: "set" })],
      [/^ostbc flash --board/, set({})],
    ]) {
      expect(ostbc("doctor", { env }).stdout.trim().split("\n").at(-1).trim()).toMatch(command);
      follow();
    }
  });

  const remedies = (env) =>
    JSON.parse(ostbc("doctor --json", { env }).stdout)
      .checks.filter((check) => check.neededFor === "flash" && check.remedy)
      .map((check) => check.remedy);

  test("flash and doctor name what is missing", () => {
    const env = { ...mockSdk().env, MODDABLE: "", IDF_PATH: "" };
    const message = refusal(FLASH, { env }, 1);
    expect(message).toMatch(/MODDABLE is not set.*https:/);
    expect(message).toMatch(/IDF_PATH is not set.*v6\.0/);
    expect(remedies(env)).toHaveLength(2);
  });

  test.each([{}, { idf: "v6.0.2" }, { version: "7.2.0", wants: "v5.5.1", idf: "v5.5" }])(
    "doctor accepts %j",
    (versions) => expect(remedies(mockSdk(versions).env)).toEqual([]),
  );

  test.each([
    [{ idf: "v5.5.1" }, "is v5.5.1, and the SDK demands v6.0.x"],
    [{ idf: "v6.1" }, "is v6.1, and the SDK demands v6.0.x"],
    [{ idf: "v6.0-beta1" }, "is v6.0-beta1, and"],
    [{ version: "7.2.0", wants: "v5.5.1" }, "demands v5.5.x. Clone ESP-IDF v5.5.1"],
    [{ version: "5.12.0" }, "version 5.12.0 is too old"],
  ])("doctor and flash refuse %j", (versions, message) => {
    const { env, targets } = mockSdk(versions);
    expect(remedies(env)).toEqual([expect.stringContaining(message)]);
    expect(refusal(FLASH, { env }, 1)).toContain(message);
    expect(targets()).toEqual([]);
  });

  test.each([
    ["MODDABLE", {}, "has no tools/VERSION"],
    ["IDF_PATH", {}, "has no tools/idf.py"],
    ["IDF_PATH", { "tools/idf.py": "" }, "a checkout with its tags"],
  ])("doctor refuses as %s a folder of %j", (variable, files, message) => {
    const env = { ...mockSdk().env, [variable]: folderWith(files) };
    expect(remedies(env)).toEqual([expect.stringContaining(message)]);
  });
});

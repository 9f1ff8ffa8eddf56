// flash and doctor, with a mock SDK. `checks/settings.sdk.check.ts` uses the real one.

import { chmodSync, existsSync, readdirSync, readFileSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { readImage } from "../../../targets/esp32/image.ts";
import { writeFiles } from "../../../targets/tools.ts";
import { folderWith, ostbc, refusal, succeed } from "../../helpers/cli.ts";
import { idlePort, usbPorts } from "../../helpers/ports.ts";
import { builtParts } from "../../helpers/rom-loader.ts";

const MOCK_MCCONFIG = `#!/bin/sh
echo "$*" >> "$MODDABLE/calls"
exec make --silent -f "$MODDABLE/makefile" OUT="$6" "$8"
`;

/**
 * As in the real build, ESP-IDF remakes its image only when the timestamp is out of date, the
 * makefile ignores a failure of ESP-IDF, and deploy asks a script for the port.
 */
const MOCK_MAKEFILE = `
PLATFORM_DIR = $(MODDABLE)
IDF = $(OUT)/tmp/build
.PHONY: build
build:
\tmkdir -p $(IDF) $(OUT)/bin
\t-test "$(BROKEN)" != link && $(MAKE) -f $(MODDABLE)/makefile $(IDF)/.bin_timestamp
\ttest -e $(IDF)/xs_esp32.elf
\t-cp $(IDF)/xs_esp32.bin $(OUT)/bin
\t-test -z "$(PARTS)" || cp $(PARTS)/* $(OUT)/bin
\trm -f $(UNPLUG_IN_BUILD)
$(IDF)/xs_esp32.elf:
\ttouch $@
$(IDF)/.bin_timestamp: $(IDF)/xs_esp32.elf
\ttest "$(BROKEN)" != image && touch $(IDF)/xs_esp32.bin $@
deploy:
\trm -f $(UNPLUG_IN_DEPLOY)
\ttest -e $(OUT)/bin/xs_esp32.bin
\tport=\`$(PLATFORM_DIR)/config/idfSerialPort\` && test -c $$port && echo $$port >> $(MODDABLE)/flashed
`;

/** Like the SDK's script, it falls back to another board. */
const MOCK_PORT_SCRIPT = `#!/bin/sh
if [ -c "$UPLOAD_PORT" ]; then echo "$UPLOAD_PORT"; else echo "$OTHER_BOARD"; fi
`;

function mockIdf(tag) {
  const cwd = folderWith({ "tools/idf.py": "" });
  const git = "git -c user.name=test -c user.email=test@example.com";
  const script = `${git} init && ${git} commit --allow-empty -m idf && ${git} tag -am idf ${tag}`;
  succeed("sh", ["-c", script], { cwd, env: { GIT_CONFIG_GLOBAL: "/dev/null" } });
  return cwd;
}

function mockSdk({ ports = [idlePort()], version = "8.2.3", wants = "v6.0", idf = "v6.0" } = {}) {
  const sdk = folderWith({
    mcconfig: MOCK_MCCONFIG,
    makefile: MOCK_MAKEFILE,
    "config/idfSerialPort": MOCK_PORT_SCRIPT,
    "tools/VERSION": `${version}\n`,
    "build/devices/esp32/manifest.json": JSON.stringify({ build: { EXPECTED_ESP_IDF: wants } }),
  });
  for (const name of ["mcconfig", "config/idfSerialPort"]) chmodSync(join(sdk, name), 0o755);
  const usb = usbPorts(ports);
  const env = {
    ...usb,
    MODDABLE: sdk,
    IDF_PATH: mockIdf(idf),
    OSTBC_CACHE: sdk,
    OTHER_BOARD: idlePort(),
    PATH: `${sdk}:${usb.PATH}`,
  };
  const lines = (name) =>
    existsSync(join(sdk, name)) ? readFileSync(join(sdk, name), "utf8").trim().split("\n") : [];
  const targets = () => lines("calls").map((call) => call.match(/-t (\w+)/)[1]);
  return { sdk, env, ports, lines, targets };
}

function linkTo(port) {
  const link = join(folderWith(), "usb-Espressif_USB_JTAG_58:CF-if00");
  symlinkSync(port, link);
  return link;
}

const FLASH = "flash --board esp32c3 --code h3 --backend native";

describe.runIf(process.platform === "linux")("with a mock SDK", () => {
  test("flash builds, then deploys, as --dry-run says it will", () => {
    const { sdk, env, lines } = mockSdk();
    const port = linkTo(idlePort());
    const planned = ostbc(`${FLASH} --port ${port} --dry-run`, { env }).stdout;
    expect(lines("calls")).toEqual([]);
    ostbc(`${FLASH} --port ${port}`, { env });
    expect(lines("calls")).toEqual(planned.match(/(?<=mcconfig ).*/g));
    expect(lines("calls")[0]).toMatch(/^-i -m -p esp32\/esp32c3 -o \S+ -t build /);
    succeed("sh", ["-ec", planned], { env });
    expect(lines("flashed")).toEqual([port, port]);
    const bundle = readFileSync(join(sdk, "firmware/esp32c3/ostbc/build/firmware/main.js"), "utf8");
    expect(bundle).toMatch(/"code": "h3".*"backend": "native"/s);
  });

  test("flash works again, and notices a failed build although an earlier image is there", () => {
    const { env, targets } = mockSdk();
    ostbc(FLASH, { env });
    ostbc(FLASH, { env });
    for (const BROKEN of ["link", "image"])
      expect(refusal(FLASH, { env: { ...env, BROKEN } }, 1)).toContain(
        "nothing was saved or flashed",
      );
    ostbc(FLASH, { env });
    expect(targets().join(" ")).toBe("build deploy build deploy build build build deploy");
  });

  test("with no --port, flash takes UPLOAD_PORT, or else the only USB serial port", () => {
    const { env, ports, lines } = mockSdk();
    const UPLOAD_PORT = idlePort();
    expect(ostbc(FLASH, { env }).stderr).toContain(`ostbc profile --port ${ports[0]}`);
    const { stderr } = ostbc(FLASH.replace("c3", "c3_cdc"), { env: { ...env, UPLOAD_PORT } });
    expect(stderr).toContain("press the reset button");
    expect(lines("flashed")).toEqual([ports[0], UPLOAD_PORT]);
  });

  test.each([FLASH, "profile"])("%s refuses to guess a port, or to use a wrong one", (command) => {
    const { sdk, env, ports, targets } = mockSdk({ ports: [idlePort(), idlePort()] });
    const listed = ports.join(", ");
    expect(refusal(command, { env })).toContain(`2 USB serial ports: ${listed}`);
    expect(refusal(command, { env: mockSdk({ ports: [] }).env })).toContain("no USB serial port");
    expect(refusal(`${command} --port ${sdk}/tty`, { env })).toMatch(
      new RegExp(`no such file.*${listed}`),
    );
    expect(refusal(command, { env: { ...env, UPLOAD_PORT: `${sdk}/tty` } })).toContain(
      "UPLOAD_PORT",
    );
    for (const path of ["/dev/null", sdk, `${sdk}/makefile`])
      expect(refusal(`${command} --port ${path}`, { env })).toContain("not a serial port");
    expect(targets()).toEqual([]);
  });

  test("a port reaches the SDK's shell only as a plain word", () => {
    const { sdk, env, ports, targets } = mockSdk();
    symlinkSync(ports[0], `${sdk}/a;b`);
    expect(refusal(`${FLASH} --port ${sdk}/a;b`, { env })).toContain("special characters");
    expect(refusal(FLASH, { env: { ...env, UPLOAD_PORT: `${sdk}/a;b` } })).toContain(
      "special characters",
    );
    expect(targets()).toEqual([]);
  });

  test("the folder that flash is run in changes nothing", () => {
    const { env, ports, lines } = mockSdk();
    const cwd = folderWith({ deploy: "" });
    symlinkSync(ports[0], join(cwd, "board"));
    ostbc(`${FLASH} --port board`, { cwd, env });
    expect(lines("flashed")).toEqual([join(cwd, "board")]);
  });

  test("a dry run needs no board, and says so", () => {
    const { sdk, env } = mockSdk({ ports: [] });
    const { stdout, stderr } = ostbc(`${FLASH} --port ${sdk}/tty --dry-run`, { env });
    expect(stdout).toContain(`UPLOAD_PORT=${sdk}/tty mcconfig`);
    expect(stderr).toMatch(/^ostbc: warning: cannot open/);
  });

  test.each([
    ["UNPLUG_IN_BUILD", 2, "plugged in"],
    ["UNPLUG_IN_DEPLOY", 1, "deploy failed"],
  ])("%s: no other board is flashed in place of one that has gone", (moment, status, message) => {
    const { env, ports, lines } = mockSdk();
    const port = linkTo(ports[0]);
    const options = { env: { ...env, [moment]: port } };
    expect(refusal(`${FLASH} --port ${port}`, options, status)).toContain(message);
    expect(lines("flashed")).toEqual([]);
  });

  test.each([
    ["nodemcu", 0x1000],
    ["esp32c3_cdc", 0],
  ])(
    "--save-image for the %s needs no board, and puts each part at its place",
    async (board, offset) => {
      const { env, targets } = mockSdk({ ports: [] });
      const { bootloader, table, app } = builtParts();
      const PARTS = folderWith({
        "bootloader.bin": bootloader,
        "partition-table.bin": table,
        "xs_esp32.bin": app,
      });
      const cwd = folderWith();
      const options = ["--code", "s1, s2; -s2*, s1*", "--encoder", "--backend", "native"];
      ostbc(["flash", "--board", board, ...options, "--save-image", "a.bin"], {
        cwd,
        env: { ...env, PARTS },
      });
      expect(targets()).toEqual(["build"]);
      const { data, ...info } = await readImage("a.bin", [readFileSync(join(cwd, "a.bin"))]);
      expect(info).toMatchObject({
        board,
        flashBytes: 4 << 20,
        options: "--code 's1, s2; -s2*, s1*' --encoder --backend native",
      });
      const placed = [
        data.indexOf(bootloader),
        data.indexOf(table),
        data.indexOf(app),
        data[0x9000],
        data.length % 4,
      ];
      expect(placed).toEqual([offset, 0x8000, 0x10000, 0xff, 0]);
    },
  );

  test("a build that lacks a part saves nothing", () => {
    const cwd = folderWith();
    expect(refusal(`${FLASH} --save-image a.bin`, { cwd, env: mockSdk().env }, 1)).toContain(
      "made no bootloader.bin",
    );
    expect(readdirSync(cwd)).toEqual([]);
  });

  test.each([
    ["esp32c3", 512, true],
    ["esp32c6", 512, true],
    ["esp32s3", 512, false],
    ["esp32c3", 64, false],
  ])("flash warns first if the %s cannot hold %i carriers", (board, carriers, warns) => {
    const link = `--code g4 --rx 8 --channel per-carrier --carriers ${carriers} --backend portable`;
    const { stderr } = ostbc(`flash --board ${board} ${link} --dry-run`, { env: mockSdk().env });
    expect(stderr.includes(`not fit the ${board}'s memory`)).toBe(warns);
  });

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

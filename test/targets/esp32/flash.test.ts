// How flash builds, saves and deploys a firmware.

import { readdirSync, readFileSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { readImage } from "../../../targets/esp32/image.ts";
import { folderWith, ostbc, refusal, succeed } from "../../helpers/cli.ts";
import { FLASH, mockSdk } from "../../helpers/mock-sdk.ts";
import { idlePort } from "../../helpers/ports.ts";
import { builtParts } from "../../helpers/rom-loader.ts";

function linkTo(port) {
  const link = join(folderWith(), "usb-Espressif_USB_JTAG_58:CF-if00");
  symlinkSync(port, link);
  return link;
}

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
});

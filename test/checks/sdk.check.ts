// The firmware and the example apps against the real Moddable SDK, with its tools built and on PATH.
// It needs no ESP-IDF and no board, and never runs a make target that flashes or opens a window.

import { spawn } from "node:child_process";
import { cpSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import { createInterface } from "node:readline";
import { describe, expect, onTestFinished, test } from "vitest";
import { CHIPS, platformOf } from "../../targets/esp32/flash.ts";
import { LogReader } from "../../targets/esp32/log-reader.ts";
import { BACKENDS } from "../../targets/module/source.ts";
import { PACKAGE_ROOT } from "../../targets/paths.ts";
import { scratchFolder } from "../../targets/tools.ts";
import { folderWith, ostbc, succeed } from "../helpers/cli.ts";
import { packed } from "../helpers/package.ts";
import { payloadOf, samplesOf } from "../helpers/radio.ts";

const SDK = process.env.MODDABLE;
if (!SDK) process.stderr.write("The SDK check was skipped: MODDABLE is not set.\n");

const FIRMWARE = join(PACKAGE_ROOT, "manifest.json");
/** One folder for all "lin" builds, which then compile XS once. */
const LIN_OUTPUT = SDK && scratchFolder();

function findFile(folder, name, within = "") {
  const paths = readdirSync(folder, { recursive: true });
  return join(
    folder,
    paths.find((path) => basename(path) === name && path.includes(within)),
  );
}

/** The SDK's own xsc and xsl steps for a chip: the generated makefile, less its ESP-IDF part. */
function link(manifest, chip) {
  const output = folderWith();
  succeed("mcconfig", ["-i", "-p", platformOf(chip), "-o", output, manifest]);
  const path = findFile(output, "makefile");
  const makefile = readFileSync(path, "utf8");
  const variables = makefile.slice(0, makefile.indexOf("#\n# Copyright"));
  const rules = makefile.match(/^\S+\.xs[bi]: .*\n(\t.*\n)+/gm).join("");
  const [linker] = makefile.match(/^\txsl .*\n/m);
  writeFileSync(`${path}.link`, `${variables}\nlink: $(MODULES)\n${linker}${rules}`);
  const { stdout, stderr } = succeed("make", ["--silent", "-f", `${path}.link`, "link"]);
  const warnings = (stdout + stderr).split("\n").filter((line) => /warning|error/i.test(line));
  return { variables, warnings, linked: readFileSync(join(dirname(path), "mc.xs.c"), "utf8") };
}

/** Builds for "lin", and gives the lines that the app prints. */
function runOnLinux(manifest) {
  const { stdout, stderr } = succeed("mcconfig", [
    "-i",
    "-m",
    "-p",
    "lin",
    "-o",
    LIN_OUTPUT,
    "-t",
    "build",
    manifest,
  ]);
  expect(stdout + stderr).not.toMatch(/(decoder|subject\d+|counter|main)\S*:.*warning/);
  const launcher = join(LIN_OUTPUT, "launcher");
  const glib = succeed("pkg-config", "--cflags --libs glib-2.0").stdout.trim().split(/\s+/);
  const source = join(PACKAGE_ROOT, "test/checks/lin-launcher.c");
  succeed("cc", [
    source,
    "-I",
    join(SDK, "build/simulators/modules"),
    ...glib,
    "-ldl",
    "-o",
    launcher,
  ]);
  const app = spawn(launcher, [findFile(LIN_OUTPUT, "mc.so", `/${basename(dirname(manifest))}/`)]);
  onTestFinished(() => app.kill());
  return createInterface({ input: app.stdout });
}

function exampleApp(backend) {
  const cwd = join(folderWith(), backend);
  cpSync(join(PACKAGE_ROOT, "examples/app"), cwd, { recursive: true });
  ostbc(
    `build --code g2 --rx 1 --mod 16qam --pilots 2 --encoder --backend ${backend} --out decoder`,
    { cwd },
  );
  return join(cwd, "manifest.json");
}

function packetApp(backend) {
  const cwd = join(folderWith(), `packets-${backend}`);
  cpSync(join(PACKAGE_ROOT, "examples/packets"), cwd, { recursive: true });
  const [, command] = readFileSync(join(cwd, "main.js"), "utf8").match(/ostbc (build .*)/);
  ostbc(command.replace("native", backend), { cwd });
  return join(cwd, "manifest.json");
}

/** Puts a recording in place of the audio driver. Like the driver, it fills all that it is given or throws. */
function playInto(manifest, samples) {
  const folder = dirname(manifest);
  writeFileSync(join(folder, "recording.dat"), samples);
  writeFileSync(
    join(folder, "player.js"),
    `import Resource from "Resource";
    import Timer from "timer";
    const recording = new Resource("recording.dat");
    export default class {
      sampleRate = 48000;
      at = 0;
      end = 0;
      constructor({ onReadable }) { this.onReadable = onReadable; }
      read(bytes) {
        if (!(bytes instanceof Uint8Array) || this.at + bytes.length > this.end) throw new Error("invalid size");
        bytes.set(new Uint8Array(recording, this.at, bytes.length));
        this.at += bytes.length;
      }
      start() {
        Timer.set(() => {
          this.end = Math.min(this.at + 3000, recording.byteLength);
          this.onReadable(this.end - this.at);
          if (this.at < recording.byteLength) this.start();
          else trace("played\\n");
        });
      }
    }`,
  );
  const app = JSON.parse(readFileSync(manifest, "utf8"));
  app.include = app.include.filter((path) => !path.includes("/modules/io/"));
  app.modules["embedded:io/audio/in"] = "./player";
  app.data = { "*": "./recording" };
  app.creation = { stack: 384 };
  writeFileSync(manifest, JSON.stringify(app));
}

/** The example app on the library as npm packs it. Gives the manifest that mcpack writes for it. */
function mcpackApp() {
  const name = `ostbc-check-${process.pid}`;
  const link = 'code: "g2", modulation: "16qam"';
  const main = readFileSync(join(PACKAGE_ROOT, "examples/app/main.js"), "utf8")
    .replace('from "decoder"', 'from "ostbc"')
    .replace("createReceiver({", `createReceiver({ ${link}, rx: 1, pilotBlocks: 2,`)
    .replace("createEncoder({", `createEncoder({ ${link},`);
  const cwd = folderWith({
    "package.json": JSON.stringify({ name, type: "module", main: "main.js" }),
    // XS freezes what it preloads.
    "main.js": `${main}\ntrace(\`preloaded: \${Object.isFrozen(createReceiver)}\\n\`);`,
  });
  const installed = join(cwd, "node_modules/ostbc");
  mkdirSync(installed, { recursive: true });
  succeed("tar", ["-xf", packed(), "-C", installed, "--strip-components=1"]);
  // mcpack writes here whatever -o says.
  const written = join(SDK, "build/tmp", name);
  onTestFinished(() => rmSync(written, { recursive: true, force: true }));
  succeed("mcpack", ["mcconfig", "-i", "-p", platformOf("esp32c3"), "-o", folderWith()], { cwd });
  return join(written, "manifest.json");
}

describe.skipIf(!SDK)("with the SDK", () => {
  test.each(CHIPS)("%s: the firmware is preloaded, stripped and linked with no warning", (chip) => {
    const { variables, warnings, linked } = link(FIRMWARE, chip);
    expect(warnings).toEqual([]);
    expect(variables).toContain("CREATION = -c 49152,4096,2048,256,384,");
    expect(variables).toContain("-p main.xsb");
    expect(linked).toMatch(/xs_subject\d+_decode/);
    expect(linked).toContain("fxDeadStrip");
  });

  test("the lin firmware passes its self-test, and collects no garbage while it decodes", async () => {
    const reader = new LogReader();
    const seen = [];
    for await (const line of runOnLinux(FIRMWARE)) {
      seen.push(line);
      reader.push(line);
      if (reader.complete) break;
    }
    expect(reader.complete?.selfTests, seen.join("\n")).toHaveLength(21);
    expect(reader.failures).toEqual([]);
    const decoders = reader.complete.profiles.filter((row) => BACKENDS.includes(row.backend));
    expect(decoders.every((row) => row.collections === 0 && row.heapBytes > 0)).toBe(true);
  });

  test.each(BACKENDS)(
    "the example app with the %s module links for each chip, and runs",
    async (backend) => {
      const manifest = exampleApp(backend);
      for (const chip of CHIPS) {
        const { variables, warnings } = link(manifest, chip);
        expect(warnings).toEqual([]);
        expect(variables).toContain("-p decoder.xsb");
      }
      let last = "";
      for await (last of runOnLinux(manifest)) if (last.startsWith("decoded")) break;
      expect(last).toBe('decoded "OK", 0 erased');
    },
  );

  test.each(BACKENDS)(
    "the packet app with the %s module links with the audio input of each chip, and prints packets",
    async (backend) => {
      const manifest = packetApp(backend);
      for (const chip of CHIPS) {
        const { variables, warnings, linked } = link(manifest, chip);
        // The SDK's own sockets draw one.
        expect(warnings.filter((line) => !line.startsWith(join(SDK, "modules")))).toEqual([]);
        expect(variables).toContain("-p decoder.xsb");
        expect(linked).toContain("xs_audioin_read");
        expect(linked.includes("xs_decoder_packet_bind")).toBe(backend === "native");
      }
      const radio = { modulation: "qpsk", fec: "1/2", count: 2, length: 20, snrDb: 20, cfo: 0.1 };
      const samples = await samplesOf(radio);
      playInto(manifest, Int16Array.from([...samples, ...Array(4800).fill(0)]));
      const lines = [];
      for await (const line of runOnLinux(manifest)) {
        if (line === "played") break;
        if (!line.startsWith("instruments")) lines.push(line);
      }
      const shown = (sequence) =>
        Buffer.from(payloadOf(sequence, 20))
          .toString("latin1")
          .replace(/[^ -~]/g, ".");
      // The offset is a tenth of 12,000 slots a second.
      expect(lines.map((line) => line.replace(/, \d+ dB, 1(19|20)\d Hz/, ""))).toEqual(
        [0, 1].map((sequence) => `packet ${sequence}: 20 bytes: ${shown(sequence)}`),
      );
    },
  );

  test("a mcpack app that imports the package links with no warning, and runs preloaded", async () => {
    const manifest = mcpackApp();
    const { variables, warnings } = link(manifest, "esp32c3");
    expect(warnings).toEqual([]);
    expect(variables).toContain("-p ostbc.xsb");
    const lines = [];
    for await (const line of runOnLinux(manifest)) {
      lines.push(line);
      if (line.startsWith("preloaded")) break;
    }
    expect(lines.slice(-2)).toEqual(['decoded "OK", 0 erased', "preloaded: true"]);
  });

  test("control: a variable in a preloaded module draws a warning", () => {
    const manifest = exampleApp("unrolled");
    writeFileSync(
      join(dirname(manifest), "decoder/decoder.js"),
      "var calls = 0; export function createDecoder() { return calls++; }",
    );
    expect(link(manifest, "esp32").warnings.join()).toContain("no const");
  });
});

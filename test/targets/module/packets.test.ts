import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { createPacketReceiver } from "../../../src/index.ts";
import { bundleForXs } from "../../../targets/module/bundle.ts";
import { buildModule } from "../../../targets/module/files.ts";
import { packetModule } from "../../../targets/module/packets.ts";
import { BACKENDS } from "../../../targets/module/source.ts";
import { runXs } from "../../../targets/xs/run.ts";
import { folderWith, ostbc, refusal } from "../../helpers/cli.ts";
import { packetCases, roughRecording } from "../../helpers/packet-cases.ts";
import { pushed, samplesOf } from "../../helpers/radio.ts";
import { runWith } from "./packet-runs.ts";

const G2 = { code: "g2", rx: 1, modulation: "qpsk" };
const G3 = { code: "g3", rx: 2, modulation: "16qam", sps: 2, pilotBlocks: 3, dataBlocks: 40 };
const RADIO = { count: 2, length: 30, snrDb: 25, cfo: 0.11, ppm: 60, delay: 101.3 };
const CUTS = [[512], [1, 0, 509, 37, 128, 3]];

const plain = (value) => JSON.parse(JSON.stringify(value));

async function whole(backend) {
  const files = await buildModule(G2, backend, "link", {
    ...{ pilotBlocks: 3, encoder: true },
    packets: { sps: 4 },
  });
  const cFiles = Object.entries(files).filter(([name]) => /\.[ch]$/.test(name));
  return { bundle: files["decoder.js"], cFiles: Object.fromEntries(cFiles) };
}

async function expectSamePackets(built, link, radio, options) {
  const samples = await samplesOf({ ...link, ...RADIO, ...radio });
  const expected = pushed(createPacketReceiver, { ...link, ...options }, samples);
  expect(expected.map(({ ok }) => ok)).toEqual([true, true]);
  const script = `const pushed = ${pushed};
    for (const cuts of ${JSON.stringify(CUTS)})
      print(pushed(link.createPacketReceiver, ${JSON.stringify(options)}, recordings[0], cuts));`;
  expect(await runWith(built, [samples], script)).toEqual(CUTS.map(() => plain(expected)));
}

const ATTEMPT = `function attempt(work) {
  try { work(); print("accepted"); } catch (error) { print(error.name + ": " + error.message); }
}`;
const OPTION_CASES = [
  [
    { ...G2, code: "Alamouti", labels: "3gpp", sps: 4, pilotBlocks: 2, dataBlocks: 32 },
    /^accepted$/,
  ],
  [{ sps: undefined, maxSamples: 1, maxBytes: 0, frequencyOffset: -5 }, /^accepted$/],
  [{ sps: 2 }, /^RangeError: this module was built with sps 4, not 2$/],
  [{ pilotBlocks: 3 }, /built with pilotBlocks 2, not 3$/],
  [{ code: "g4" }, /built with code "g2", not "g4"$/],
  [{ maxBlocks: 4 }, /^RangeError: an option's name must be one of .*, not "maxBlocks"$/],
  [{ onPacket: null }, /onPacket must be a function/],
];

describe.each(BACKENDS)("%s", (backend) => {
  test("beside all other parts, it gives the library's packets, however the samples are cut", async () => {
    await expectSamePackets(await whole(backend), { ...G2, sps: 4 }, {}, { maxBytes: 30 });
  });

  test("that module loads and makes a receiver with the built-ins on the stack too", async () => {
    const { bundle, cFiles } = await whole(backend);
    const main = `import { createPacketReceiver } from "link";
      trace(createPacketReceiver({ onPacket() {} }).maxBytes);`;
    expect(await runXs({ machine: "desktop", modules: { link: bundle, main }, cFiles })).toBe(
      "1024",
    );
  });

  test("alone, it gives them too, with two antennas and a code", async () => {
    const [radio, options] = [{ fec: "3/4", inverted: true }, { spreadDecoding: false }];
    await expectSamePackets(packetModule(G3, backend, "link"), G3, radio, options);
  });

  test("it refuses options that differ from the build, and buffers that are detached", async () => {
    const script = `${ATTEMPT}
      for (const options of ${JSON.stringify(OPTION_CASES.map(([options]) => options))})
        attempt(() => link.createPacketReceiver({ onPacket() {}, ...options }));
      for (const name of ["samples", "bytes"]) attempt(() => {
        const [samples] = recordings;
        const onPacket = ({ bytes }) => (name === "bytes" ? bytes : modem.samples).buffer.transfer();
        const modem = link.createPacketReceiver({ maxSamples: samples.length >> 1, onPacket });
        modem.samples.set(samples);
        modem.push(modem.maxSamples);
        // JavaScript kernels cannot leave their buffers, so they may wait for the next push.
        ${backend === "native" ? "" : "modem.push(0);"}
      });`;
    const built = packetModule({ ...G2, sps: 4 }, backend, "link");
    expect(await runWith(built, [await samplesOf({ ...G2, ...RADIO })], script)).toEqual(
      [
        ...OPTION_CASES.map(([, answer]) => answer),
        /^RangeError: the buffer of samples is detached/,
        /^RangeError: the buffer of bytes is detached/,
      ].map((answer) => expect.stringMatching(answer)),
    );
  });
});

test.each(packetCases(3, 2))(
  "native gives portable's packets on rough input: $link.code, $link.rx rx, $link.modulation, $attack",
  async (given) => {
    const { link, cuts, spreadDecoding } = given;
    const samples = await roughRecording(given);
    const expected = pushed(createPacketReceiver, link, samples);
    expect(expected.slice(0, 2).map(({ ok }) => ok)).toEqual([true, false]);
    const script = `print((${pushed})(link.createPacketReceiver, { spreadDecoding: ${spreadDecoding} }, recordings[0], [${cuts}]));`;
    const built = packetModule(link, "native", "link");
    expect(await runWith(built, [samples], script)).toEqual([plain(expected)]);
  },
);

test("native kernels find their buffers after the collector has moved them", async () => {
  const samples = await samplesOf({ ...G2, ...RADIO, fec: "1/2" });
  const script = `const pushed = ${pushed};
    let below = Array.from({ length: 40 }, () => new ArrayBuffer(1000));
    function create(options) {
      const modem = link.createPacketReceiver(options);
      return { ...modem, push(count) { below.pop(); host.collect(); modem.push(count); } };
    }
    print(pushed(create, {}, recordings[0]));`;
  const expected = pushed(createPacketReceiver, { ...G2, sps: 4 }, samples);
  expect(expected).toHaveLength(2);
  const built = packetModule({ ...G2, sps: 4 }, "native", "link");
  expect(await runWith(built, [samples], script)).toEqual([plain(expected)]);
});

test("the whole library receives packets in XS", async () => {
  const built = { bundle: await bundleForXs('export * from "./src/index.ts";') };
  await expectSamePackets(built, { ...G2, sps: 4 }, {}, { ...G2, sps: 4 });
});

const BUILD = "build --code g2 --mod qpsk --out decoder";

test("build --packets writes the receiver, its types, and a command that builds it again", async () => {
  const [cwd, again] = [folderWith({ "package.json": '{ "type": "module" }' }), folderWith()];
  const read = (folder, name) => readFileSync(join(folder, "decoder", name), "utf8");
  ostbc(`${BUILD} --packets --sps 2 --pilots 3 --data-blocks 20`, { cwd });
  const built = await import(join(cwd, "decoder/decoder.js"));
  const samples = await samplesOf({ ...G2, ...RADIO, sps: 2, pilotBlocks: 3, dataBlocks: 20 });
  expect(pushed(built.createPacketReceiver, {}, samples).map(({ ok }) => ok)).toEqual([true, true]);
  expect(built.createReceiver({ maxBlocks: 1 }).pilotBlocks).toBe(3);
  expect(read(cwd, "decoder.d.ts")).toMatch(
    /interface PacketReceiver [\s\S]*function createPacketReceiver/,
  );
  const [, command] = read(cwd, "decoder.js").match(/^\/\/ ostbc (build .*)/m);
  ostbc(`${command} --out decoder`, { cwd: again });
  expect(read(again, "decoder.js")).toBe(read(cwd, "decoder.js"));
});

test.each([
  ["--sps 4", /--sps.* needs --packets/],
  ["--data-blocks 8", /--data-blocks.* needs --packets/],
  ["--packets --sps 3", /takes 2 or 4 samples a slot/],
  ["--packets --format script", /--packets needs --format module/],
])("build refuses %s", (flags, message) => {
  const cwd = folderWith();
  expect(refusal(`${BUILD} ${flags}`, { cwd })).toMatch(message);
  expect(readdirSync(cwd)).toEqual([]);
});

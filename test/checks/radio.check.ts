// Packets through GNU Radio, with one file for each antenna; and from a second transmitter.

import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { PACKAGE_ROOT } from "../../targets/paths.ts";
import { folderWith, ostbc, succeed } from "../helpers/cli.ts";
import { payloadOf } from "../helpers/radio.ts";

/** Debian's packages are for its own Python, which need not be the first on PATH. */
const python = (script, args, options) =>
  succeed("/usr/bin/python3", [join(PACKAGE_ROOT, "test/checks", script), ...args], options);

const MESSAGE = Buffer.from(payloadOf(3, 20_000));

/** Passes the files tx1.cf32, … through the channel, expects the message, and returns the JSON. */
function throughGnuRadio(cwd, link, channel) {
  const settings = JSON.stringify({ noise: 0.02, delay: 12345, ...channel });
  python("gnuradio-channel.py", [settings], { cwd, env: { HOME: cwd } });
  const files = Array.from({ length: channel.rx }, (_, at) => `rx${at + 1}.cf32`).join(" ");
  const { stdout } = ostbc(`decode ${files} ${link} --output bytes --out copy --json`, { cwd });
  expect(readFileSync(join(cwd, "copy")).equals(MESSAGE)).toBe(true);
  return JSON.parse(stdout);
}

test.each([
  ["g2", "16qam", 4, { tx: 2, rx: 1, cfo: 0.005, epsilon: 1.00005 }],
  ["g2", "256qam", 4, { tx: 2, rx: 2, cfo: -0.005, epsilon: 0.99995, noise: 0.005 }],
  ["h3", "8psk", 2, { tx: 3, rx: 1, cfo: 0.01, epsilon: 0.99995 }],
  ["g2", "qpsk", 4, { tx: 2, rx: 2, cfo: 0.003, epsilon: 1.00005, doppler: 1e-4 }],
  ["g4", "16qam", 8, { tx: 4, rx: 2, cfo: -0.002, epsilon: 1.00003, doppler: 2e-6 }],
])(
  "%s with %s at %i samples a slot comes back byte for byte: %j",
  (code, modulation, sps, channel) => {
    const cwd = folderWith({ message: MESSAGE });
    const link = `--code ${code} --mod ${modulation} --packets --sps ${sps}`;
    ostbc(`encode message ${link} --out tx%d.cf32`, { cwd });
    const { offset, ppm } = throughGnuRadio(cwd, link, channel).packets[10];
    expect(Math.abs(offset - channel.cfo)).toBeLessThan(1e-5 + (channel.doppler ?? 0));
    expect(Math.abs(ppm + 1e6 * (channel.epsilon - 1))).toBeLessThan(channel.doppler ? 10 : 3);
  },
);

const [SAMPLE_RATE, SLOT_RATE] = [2.048e6, 250e3];

// The Doppler shift is given as a share of the slot rate.
test.each([
  ["g2", "qpsk", { tx: 2, rx: 1, slotRates: 1, ppm: 100, doppler: 1e-4 }],
  ["g2", "16qam", { tx: 2, rx: 2, slotRates: -1, ppm: -100, doppler: 5e-4 }],
  ["h3", "qpsk", { tx: 3, rx: 1, slotRates: 3, ppm: 100, doppler: 1e-4 }],
])(
  "%s with %s and --fec 1/2 survives two ordinary crystals and fading at 8.192 samples a slot: %j",
  (code, modulation, { slotRates, ppm, doppler, ...antennas }) => {
    const sps = SAMPLE_RATE / SLOT_RATE;
    const cwd = folderWith({ message: MESSAGE });
    const rates = `--slot-rate ${SLOT_RATE} --sample-rate ${SAMPLE_RATE}`;
    const link = `--code ${code} --mod ${modulation} --packets ${rates}`;
    ostbc(`encode message ${link} --fec 1/2 --out tx%d.cf32`, { cwd });
    const cfo = slotRates / sps;
    const channel = { ...antennas, cfo, epsilon: 1 - 1e-6 * ppm, doppler: doppler / sps };
    const { packets } = throughGnuRadio(cwd, link, { ...channel, noise: 0.1 });
    expect(Math.abs(packets[10].offset - cfo)).toBeLessThan(1e-5 + channel.doppler);
    expect(Math.abs(packets[10].ppm - ppm)).toBeLessThan(10);
  },
);

const floatsOf = ({ bytes }) => new Float32Array(new Uint8Array(bytes).buffer);

// Three lengths in a row end the puncturing at each of its three phases.
test.each([
  [undefined, 4, 2, 32, 100, 250],
  [undefined, 2.5, 3, 7, 100, 250],
  ["1/2", 4, 2, 32, 1024, 1500],
  ["1/2", 8.192, 4, 5, 100, 200],
  ["1/2", 63.9, 2, 200, 100, 0],
  ["3/4", 2, 2, 32, 100, 201],
  ["3/4", Math.PI, 1, 16, 102, 250],
  ["none", 4, 2, 32, 100, 250],
])(
  "a second transmitter that follows the docs gives the same samples: FEC %s, %f samples a slot",
  (fec, sps, pilots, dataBlocks, packetBytes, length) => {
    const input = MESSAGE.subarray(0, length);
    const link = `--code g2 --mod qpsk --packets --sps ${sps} --pilots ${pilots} --data-blocks ${dataBlocks}`;
    const settings = [sps, pilots, dataBlocks, packetBytes, fec ?? []].flat().map(String);
    const sent = python("transmitter.py", settings, { input });
    const encode = `encode - ${link} --packet-bytes ${packetBytes}${fec ? ` --fec ${fec}` : ""}`;
    const [theirs, ours] = [sent, ostbc(encode, { input })].map(floatsOf);
    expect(ours.length).toBe(theirs.length);
    const scale = Math.hypot(...ours.subarray(0, 5000)) / Math.hypot(...theirs.subarray(0, 5000));
    // The encoder rounds its symbols to 12 fractional bits.
    expect(ours.findIndex((value, at) => !(Math.abs(value - scale * theirs[at]) < 2e-4))).toBe(-1);
    const decode = `decode - --format cf32 --rx 2 ${link} --output bytes`;
    expect(ostbc(decode, { input: sent.bytes }).bytes).toEqual(input);
  },
);

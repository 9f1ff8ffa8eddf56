// Prints the packets that arrive at the stereo audio input, with I on the left and Q on the right.
// First write the module into this folder:
//   ostbc build --code g2 --rx 1 --mod qpsk --packets --sps 4 --backend native --out decoder

import AudioIn from "embedded:io/audio/in";
import { createPacketReceiver } from "decoder";

/** The sender's slot rate is the sample rate of manifest.json over this. */
const SPS = 4;
const SHOWN_BYTES = 64;

function textOf({ bytes, length }) {
  let text = "";
  for (let at = 0; at < length && at < SHOWN_BYTES; at++)
    text += bytes[at] >= 32 && bytes[at] < 127 ? String.fromCharCode(bytes[at]) : ".";
  return text;
}

// The packet and its bytes are used again after this call.
function onPacket(packet) {
  const hertz = Math.round((packet.frequencyOffset * input.sampleRate) / (65536 * SPS));
  const signal = `packet ${packet.sequence}, ${packet.snrDb} dB, ${hertz} Hz`;
  if (packet.skipped) trace(`${signal}: passed over for its ${packet.skipped}\n`);
  else if (!packet.ok) trace(`${signal}: bad CRC\n`);
  else trace(`${signal}: ${packet.length} bytes: ${textOf(packet)}\n`);
}

// This module is not preloaded, so the buffers are made in RAM. The driver holds few samples, so
// no push may take long. Giving `sps` makes sure that the module was built for it.
const modem = createPacketReceiver({ sps: SPS, spreadDecoding: true, onPacket });
// The driver fills all that it is given, and takes bytes, not an Int16Array.
const buffer = new Uint8Array(modem.samples.buffer);

const input = new AudioIn({
  channels: 2,
  bitsPerSample: 16,
  onReadable(bytes) {
    // A driver may drop what is not read here, so the last piece may be short. A sample has 4 bytes.
    for (let left = bytes >> 2; left > 0; left -= modem.maxSamples) {
      const count = Math.min(left, modem.maxSamples);
      this.read(count === modem.maxSamples ? buffer : buffer.subarray(0, 4 * count));
      modem.push(count);
    }
  },
});
input.start();

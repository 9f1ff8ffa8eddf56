// Why a packet of a CSI log gives no channels, and what to do if all of them are so.

const SKIPS = {
  garbled: {
    reason: "cut or garbled",
    advice: "Check the baud rate, or send fewer packets a second",
  },
  notStbc: {
    reason: "not sent with STBC",
    advice:
      "Only STBC packets (stbc = 1) measure two transmit antennas, and an ESP32 has one to send " +
      "with. Record 802.11n packets from an access point with two antennas and transmit STBC on",
  },
  lltfOnly: {
    reason: "printed with LLTF alone",
    advice:
      "LLTF has both antennas in one sum. In ESP32-CSI-Tool, turn off SHOULD_COLLECT_ONLY_LLTF; " +
      "in esp-csi, set htltf_en and stbc_htltf2_en",
  },
  fieldMissing: {
    reason: "of a length other than ESP-IDF's for all training fields",
    advice: "Set lltf_en, htltf_en and stbc_htltf2_en in wifi_csi_config_t",
  },
  polar: {
    reason: "printed as amplitudes or phases",
    advice: "In ESP32-CSI-Tool, set CSI_RAW to 1 and CSI_AMPLITUDE and CSI_PHASE to 0",
  },
  base64: {
    reason: "in esp-radar's base64",
    advice: "That holds a selection of subcarriers. Record with esp-csi's csi_recv",
  },
  otherChip: {
    reason: "in the format of an ESP32-C5 or -C6",
    advice:
      "Those lines leave out STBC and the secondary channel, on which the layout depends. " +
      "Record with an ESP32, -S2, -S3 or -C3",
  },
  blank: { reason: "with an empty training field", advice: "A field of zeros is no measurement" },
};
export type Skip = keyof typeof SKIPS;

/** The commonest first. */
function ranked(skipped: ReadonlyMap<Skip, number>): [Skip, number][] {
  return [...skipped].sort(([, a], [, b]) => b - a);
}

export function listSkips(skipped: ReadonlyMap<Skip, number>): string {
  return ranked(skipped)
    .map(([skip, count]) => `${count} ${SKIPS[skip].reason}`)
    .join(", ");
}

/** One line for each reason. */
export function explainSkips(skipped: ReadonlyMap<Skip, number>): string {
  return ranked(skipped)
    .map(([skip, count]) => `  ${count} ${SKIPS[skip].reason}. ${SKIPS[skip].advice}.`)
    .join("\n");
}

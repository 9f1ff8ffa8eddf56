// Where the subcarriers of an STBC packet lie in the CSI buffer of an ESP32, -S2, -S3 or -C3, after
// the table under "Wi-Fi Channel State Information" in ESP-IDF's Wi-Fi guide.

/** An entry is two bytes: the imaginary part, then the real part. */
const LLTF_BYTES = 2 * 64;

export interface Layout {
  /** Entries in each of HT-LTF and STBC-HT-LTF. */
  readonly entries: number;
  /** Those that hold a channel. The others are guard tones, and the cyclic shift in place of DC. */
  readonly used: readonly number[];
}

function span(first: number, last: number): number[] {
  return Array.from({ length: last - first + 1 }, (_, at) => first + at);
}

/** `listed` has the table's index of each entry. The packet fills centre ± (inner to outer). */
function layout(listed: readonly number[], centre: number, inner: number, outer: number): Layout {
  const used = listed.flatMap((index, entry) => {
    const distance = Math.abs(index - centre);
    return distance >= inner && distance <= outer ? entry : [];
  });
  return { entries: listed.length, used };
}

const WIDE = layout([...span(0, 60), ...span(-60, -1)], 0, 2, 58);

/** By `bandwidth` (20 or 40 MHz), then by `secondary_channel` (none, above or below). */
const LAYOUTS: readonly (readonly (Layout | undefined)[])[] = [
  [
    layout([...span(0, 31), ...span(-32, -1)], 0, 1, 28),
    layout(span(-62, -1), -32, 1, 28),
    layout(span(0, 62), 32, 1, 28),
  ],
  [undefined, WIDE, WIDE],
];

export function layoutOf(bandwidth: number, secondaryChannel: number): Layout | undefined {
  return LAYOUTS[bandwidth]?.[secondaryChannel];
}

/**
 * The byte at which HT-LTF starts, if a buffer of this length surely has both HT fields. The four
 * bytes that `first_word_invalid` marks are then in LLTF or in unused entries.
 */
export function startOfFields({ entries }: Layout, length: number): number | undefined {
  if (length === LLTF_BYTES + 4 * entries) return LLTF_BYTES;
  // LLTF may be switched off, but that shows only where it is not as long as an HT field.
  return length === 4 * entries && 2 * entries !== LLTF_BYTES ? 0 : undefined;
}

/** h11 and h21 of each subcarrier in use, real part first. */
export function channelsIn(
  { entries, used }: Layout,
  start: number,
  bytes: readonly number[],
): Int16Array {
  const channels = new Int16Array(4 * used.length);
  used.forEach((entry, row) => {
    const first = start + 2 * entry;
    const second = first + 2 * entries;
    channels.set([bytes[first + 1], bytes[first], bytes[second + 1], bytes[second]], 4 * row);
  });
  return channels;
}

// The Kronecker model. On each side of the link, antennas i and j have the correlation R^|i − j|.

export interface Correlation {
  /** R of each side, in amplitude. */
  readonly tx: number;
  readonly rx: number;
  readonly rxAntennas: number;
}

/** Turns independent paths into correlated ones of the same power, in each H of `size` values. */
export function correlate(
  h: Float64Array,
  size: number,
  { tx, rx, rxAntennas }: Correlation,
): void {
  const row = 2 * rxAntennas;
  // Along each side, the antennas form a first-order autoregressive sequence.
  const sides = [
    [rx, 2, row],
    [tx, row, size],
  ];
  for (const [r, step, period] of sides) {
    const fresh = Math.sqrt(1 - r * r);
    for (let at = 0; at < h.length; at++)
      if (at % period >= step) h[at] = r * h[at - step] + fresh * h[at];
  }
}

/** Those of the matrix R^|i − j|, by Kac, Murdock and Szegő: its spectrum at n angles that solve a phase equation. */
function sideEigenvalues(r: number, n: number): number[] {
  const smaller = Array.from({ length: n - 1 }, (_, at) => {
    let [low, high] = [0, Math.PI];
    while (high - low > 1e-14) {
      const angle = (low + high) / 2;
      const phase = (n + 1) * angle + 2 * Math.atan2(r * Math.sin(angle), 1 - r * Math.cos(angle));
      if (phase < (at + 2) * Math.PI) low = angle;
      else high = angle;
    }
    return (1 - r * r) / (1 - 2 * r * Math.cos(low) + r * r);
  });
  // The formula gives 0/0 for the largest at R = 1, but the trace is n.
  return [smaller.reduce((rest, value) => rest - value, n), ...smaller];
}

/** The powers of the independent paths whose energies add up to ‖H‖². */
export function eigenvalues({ tx, rx, rxAntennas }: Correlation, paths: number): number[] {
  const ofReceiver = sideEigenvalues(rx, rxAntennas);
  return sideEigenvalues(tx, paths / rxAntennas).flatMap((a) => ofReceiver.map((b) => a * b));
}

export const ROLL_OFF = 0.35;

/** Set-up only: the pulse before it is cut. Time is in slots, and its energy is 1. */
export function rootRaisedCosine(time: number): number {
  // The formula is 0/0 at the middle and at 1/(4β), so those are taken from just beside.
  const edge = 4 * ROLL_OFF * time;
  if (time === 0 || Math.abs(1 - edge * edge) < 1e-8) return rootRaisedCosine(time + 1e-7);
  const angle = Math.PI * time;
  return (
    (Math.sin(angle * (1 - ROLL_OFF)) + edge * Math.cos(angle * (1 + ROLL_OFF))) /
    (angle * (1 - edge * edge))
  );
}

/** ⌈value / step⌉ for a value from 0 to 2^30, with no `/`, which would make XS use doubles. */
export function divideUp(value: number, step: number): number {
  let quotient = 0;
  for (let bit = 29, rest = value + step - 1; bit >= 0; bit--) {
    if (rest >> bit < step) continue;
    rest -= step << bit;
    quotient |= 1 << bit;
  }
  return quotient;
}

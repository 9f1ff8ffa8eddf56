// The values of matrix text: complex linear functions of the symbols' real and imaginary parts.

export const MAX_SYMBOLS = 8;

/** re, im of the factor on each axis (Re s1, Im s1, Re s2, …), then of the constant term. */
export type LinearForm = Float64Array;

const CONSTANT = 4 * MAX_SYMBOLS;

export function constant(re: number, im = 0): LinearForm {
  const form = new Float64Array(CONSTANT + 2);
  form.set([re, im], CONSTANT);
  return form;
}

/** Symbol `index`, from 0: 1·Re s + j·Im s. */
export function symbol(index: number): LinearForm {
  const form = constant(0);
  form.set([1, 0, 0, 1], 4 * index);
  return form;
}

export function constantTerm(form: LinearForm): { re: number; im: number } {
  return { re: form[CONSTANT], im: form[CONSTANT + 1] };
}

/** The number of the last symbol that the form holds; 0 for a constant. */
export function lastSymbol(form: LinearForm): number {
  let place = CONSTANT - 1;
  while (place >= 0 && form[place] === 0) place--;
  return (place >> 2) + 1;
}

export function sum(left: LinearForm, right: LinearForm): LinearForm {
  return left.map((value, place) => value + right[place]);
}

export function times(form: LinearForm, re: number, im = 0): LinearForm {
  const product = new Float64Array(form.length);
  for (let place = 0; place < form.length; place += 2) {
    product[place] = form[place] * re - form[place + 1] * im;
    product[place + 1] = form[place] * im + form[place + 1] * re;
  }
  return product;
}

export function conjugate(form: LinearForm): LinearForm {
  return form.map((value, place) => (place & 1 ? -value : value));
}

export function realPart(form: LinearForm): LinearForm {
  return form.map((value, place) => (place & 1 ? 0 : value));
}

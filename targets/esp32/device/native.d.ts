/**
 * The C function with this name, which must be a string literal. In the SDK since 6.0. Use it at
 * the top level only: inside a function, xsc warns that it cannot optimise it.
 */
declare function native<Signature>(name: string): Signature;

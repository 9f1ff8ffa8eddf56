/** The C function with this name. In the SDK since 6.0; the name must be a string literal. */
declare function native<Signature>(name: string): Signature;

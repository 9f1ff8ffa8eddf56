import { compileEngine } from "../../targets/xs/engine.ts";

/** Compiles XS once, before the test files that run side by side ask for it. */
export async function setup() {
  await compileEngine("desktop");
}

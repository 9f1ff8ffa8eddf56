import { getSystemErrorMap } from "node:util";

/** Wrong usage or bad input: exit status 2. */
export class InputError extends Error {}

/** A failed file operation in plain words, such as "no such file or directory". */
export function reasonOf(error: unknown): string {
  const { errno, message } = error as NodeJS.ErrnoException;
  return getSystemErrorMap().get(errno ?? 0)?.[1] ?? message;
}

/** Something that the user should know, which leaves the exit status alone. */
export function warn(message: string): void {
  console.error(`ostbc: warning: ${message}`);
}

const MAX_LISTED = 12;

/** Names from a user's file, for a message of one line. */
export function listing(names: readonly string[]): string {
  const shown = names
    .slice(0, MAX_LISTED)
    .map((name) => name.slice(0, 40).replace(/\p{Cc}/gu, "?"));
  const more = names.length - shown.length;
  return shown.join(", ") + (more > 0 ? ` and ${more} more` : "");
}

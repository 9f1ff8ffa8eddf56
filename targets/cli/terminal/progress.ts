import { SingleBar } from "cli-progress";
import type { StartProgress } from "../../formats/output.ts";

/** Short runs show nothing. */
const DELAY_MILLISECONDS = 400;

interface Progress {
  /** `share` runs from 0 to 1, and is undefined where the end is not known. */
  update(share: number | undefined, note?: string): void;
  stop(): void;
}

/** A bar on standard error, if that is a terminal. It leaves nothing behind. */
export function startProgress(title: string, enabled = true): Progress {
  const showAt = Date.now() + DELAY_MILLISECONDS;
  let bar: SingleBar | undefined;
  return {
    update(share: number | undefined, note = ""): void {
      if (!enabled || !process.stderr.isTTY || Date.now() < showAt) return;
      if (!bar) {
        const format = `${title} ${share === undefined ? "" : "{bar} {percentage}% "}{note}`;
        const look = { barCompleteChar: "█", barIncompleteChar: "░", barsize: 30 };
        bar = new SingleBar({ format, clearOnComplete: true, linewrap: true, ...look });
        bar.start(1, 0, { note });
      }
      bar.update(share ?? 0, { note });
    },
    stop(): void {
      bar?.stop();
    },
  };
}

/** A bar that follows the bytes of an input. It is hidden while the output goes to the terminal. */
export function inputProgress(title: string): StartProgress {
  return (input, output) => {
    const { update, stop } = startProgress(title, !output.isTerminal);
    let done = 0;
    const within = (share: number, note?: string): void => {
      const bytes = done + share * (input.bytesRead - done);
      update(input.size && bytes / input.size, note ?? `${(bytes / 1e6).toFixed(1)} MB`);
    };
    const advance = (): void => {
      done = input.bytesRead;
      within(0);
    };
    return { within, advance, stop };
  };
}

// The device's receiver says little about a packet that it misses. So the float front end looks at
// the same samples, only to name the causes of a failure. No byte of the output comes from it.

import { type Packet, PacketReceiver } from "../../../sim/front-end/receiver.ts";
import type { PacketLink } from "../../../sim/front-end/waveform.ts";
import type { Header } from "../../../src/packet/format.ts";
import { RadioFaults } from "../diagnostics/radio-faults.ts";

export class ReferenceReceiver {
  readonly faults: RadioFaults;
  readonly receiver: PacketReceiver;
  /** The first packet for which `isMissed` holds, and the latest of all. */
  missed: Packet | undefined;
  latest: Packet | undefined;
  readonly #finished: Promise<void>;
  #isFinished = false;
  #give: (run?: Float64Array) => void = () => {};
  #onWaiting: () => void = () => {};
  #isWaiting = false;

  /** `check` sees each header, and may throw. */
  constructor(
    link: PacketLink,
    rx: number,
    skipped: number,
    check: (header: Header) => void,
    isMissed: (packet: Packet) => boolean,
  ) {
    this.faults = new RadioFaults(link, rx, skipped);
    this.receiver = new PacketReceiver(link, rx, this.faults.watch(this.#runs()));
    this.receiver.onUnreadable = (training) => this.faults.addUnreadable(training);
    const read = async (): Promise<void> => {
      for await (const { packet } of this.receiver.packets(check)) {
        this.faults.addRun({ packet });
        this.latest = packet;
        if (!this.missed && isMissed(packet)) this.missed = packet;
      }
    };
    this.#finished = read().finally(() => {
      this.#isFinished = true;
      this.#onWaiting();
    });
    // A failure is thrown by `watch`.
    this.#finished.catch(() => {});
  }

  /** Passes the samples on, each run once the float front end has had it. */
  async *watch(runs: AsyncIterable<Float64Array>): AsyncGenerator<Float64Array> {
    await this.#idle();
    for await (const run of runs) {
      this.#isWaiting = false;
      this.#give(run);
      await this.#idle();
      yield run;
    }
    this.#give();
    await this.#finished;
  }

  async #idle(): Promise<void> {
    if (!this.#isWaiting && !this.#isFinished)
      await new Promise<void>((resolve) => {
        this.#onWaiting = resolve;
      });
    if (this.#isFinished) await this.#finished;
  }

  async *#runs(): AsyncGenerator<Float64Array> {
    for (;;) {
      const run = await new Promise<Float64Array | undefined>((resolve) => {
        this.#give = resolve;
        this.#isWaiting = true;
        this.#onWaiting();
      });
      if (!run) return;
      yield run;
    }
  }
}

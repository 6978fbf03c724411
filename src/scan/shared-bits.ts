// `xbits`, and the flowbits that depend on them. They span flows, so they must be given matches in the capture's order.

import { ScanLoss } from "../detect/losses.js";
import { isBitTest, type SharedBit } from "../rules/dialects/suricata/traits.js";
import type { Alert } from "./alert.js";
import { Tracker } from "./tracker.js";

export class SharedBits {
  readonly #bits: Tracker<{ expires: number }>;

  constructor(countLoss: (reason: string) => void, capacity: number) {
    this.#bits = new Tracker(capacity, () => countLoss(ScanLoss.xbitsHosts));
  }

  /** Whether a match's tests hold. If so, makes its changes. */
  admits(bits: readonly SharedBit[], alert: Alert): boolean {
    const now = alert.seconds;
    const keysOf = ({ names, track }: SharedBit): string[] => names.map((name) => `${holder(track, alert)} ${name}`);
    const isSet = (key: string): boolean => (this.#bits.get(key, now)?.expires ?? -1) >= now;
    const holds = (bit: SharedBit): boolean => keysOf(bit).some((key) => isSet(key) === (bit.operation === "isset"));
    if (!bits.filter(isBitTest).every(holds)) return false;

    for (const bit of bits.filter((one) => !isBitTest(one))) {
      for (const key of keysOf(bit)) {
        const sets = bit.operation === "set" || (bit.operation === "toggle" && !isSet(key));
        this.#bits.set(key, { expires: sets ? now + bit.seconds : -1 }, now);
      }
    }
    return true;
  }
}

function holder(track: SharedBit["track"], { source, destination, flow }: Alert): string {
  if (track === "flow") return `flow ${flow?.id}`;
  if (track === "ip_pair") return [source, destination].sort().join();
  return track === "ip_src" ? source : destination;
}

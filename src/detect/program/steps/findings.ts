// A long HTTP message can wake thousands of rules, and families of them search it for the same things. So what a long
// search found is kept for as long as the section of the message lasts, since its buffers never change.
import type { Traffic } from "../../../capture/index.js";
import type { Needle } from "../../../regex/engine/needle.js";
import type { Regex } from "../../../regex/engine/workspace.js";

/** A shorter search is over as soon as a lookup is. */
const LONG = 1024;

interface Finding {
  bytes: Uint8Array;
  from: number;
  end: number;
  found: number;
}

export class Findings {
  readonly #latest = new Map<Needle | Regex, Finding>();
  #section: Traffic["message"] = undefined;

  /** As `needle.find`. */
  find(needle: Needle, bytes: Uint8Array, from: number, end: number, traffic: Traffic): number {
    if (end - from < LONG || !this.#keepsFor(traffic)) return needle.find(bytes, from, end);
    const known = this.#latest.get(needle);
    const covers = known?.bytes === bytes && known.end === end && known.from <= from;
    if (covers && (known.found < 0 || known.found >= from)) return known.found;
    const found = needle.find(bytes, from, end);
    this.#latest.set(needle, { bytes, from, end, found });
    return found;
  }

  /** As `regex.test`. */
  test(regex: Regex, bytes: Uint8Array, from: number, end: number, traffic: Traffic): number {
    if (end - from < LONG || !this.#keepsFor(traffic)) return regex.test(bytes, from, end);
    const known = this.#latest.get(regex);
    if (known?.bytes === bytes && known.end === end && known.from === from) return known.found;
    const found = regex.test(bytes, from, end);
    this.#latest.set(regex, { bytes, from, end, found });
    return found;
  }

  /** For a step that overwrites a buffer of its own. */
  forget(): void {
    if (this.#latest.size > 0) this.#latest.clear();
  }

  #keepsFor({ message }: Traffic): boolean {
    if (message?.protocol !== "http") return false;
    if (message !== this.#section) this.forget();
    this.#section = message;
    return true;
  }
}

// An open stream. It stays with the tiers that it began on, so that no match in progress is lost when the set
// changes, and joins further tiers for the patterns that were added.
//
// Programs keep many streams open, so what most of them never need lies in `Extras`, which is made on demand.

import { MAX_CHUNK } from "../kernels/layout.js";
import type { StreamPhase } from "./confirmer.js";
import type { Entry } from "./entry.js";
import { History } from "./history.js";
import { checkBytes } from "./input.js";
import { raiseLimits, type Settings } from "./limits.js";
import { mergeIdlePasses, REPLAYED_BYTES, WORTH_MERGING } from "./merge-passes.js";
import { Backlog } from "./outbox.js";
import { chain, listOf, outbox, StreamPass } from "./stream-pass.js";
import { encodeChunk, isHighSurrogate } from "./text.js";
import { TextCursor, withIndexes } from "./text-index.js";
import type { Revision, Tiers } from "./tiers.js";
import type { Data, Limit, OnMatch, Stream } from "./types.js";

/** What the streams of one set and one kind share. */
export interface StreamHost {
  readonly tiers: Tiers;
  readonly settings: Settings;
  readonly once: boolean;
  /** How many streams have read a byte, and what they held after their latest write, beside `STREAM_BYTES` each. */
  readonly usage: { streams: number; bytes: number };
}

// On a 64-bit V8: a stream's own object, and its `Extras` with their history's objects.
export const STREAM_BYTES = 96;
export const EXTRAS_BYTES = 400;
/** The same for what turns a stream's offsets into string indexes. */
const TEXT_BYTES = 380;
/** Enough to turn into a string index an end that is reported late. */
const LEAST_HISTORY = 8;

class Extras {
  history: History | undefined;
  limits: Limit[] = [];
  text: TextCursor | undefined;
  /** A high surrogate that ended the last string, and waits for its pair. */
  heldUnit = "";
  /** What could not be delivered because the callback threw. */
  backlog: Backlog | undefined;
  /** Takes offsets in bytes, where `onMatch` cannot be called with them directly. */
  receive: OnMatch | undefined;
  /** In a `once` stream that has joined further tiers: the entries that have reported since. */
  reported: Set<Entry> | undefined;
  /** What the callback threw first in this call. */
  failure: { readonly error: unknown } | undefined;
}

export class OpenStream implements Stream {
  readonly #host: StreamHost;
  readonly #onMatch: OnMatch;
  #passes: StreamPass | undefined;
  #revision: Revision | undefined;
  #offset = 0;
  #previous = 0;
  #status: "open" | "busy" | "ended" = "open";
  #extras: Extras | undefined;

  constructor(host: StreamHost, onMatch: OnMatch) {
    this.#host = host;
    this.#onMatch = onMatch;
  }

  write(chunk: Data): void {
    const isPlain = this.#extras === undefined && this.#status === "open" && chunk instanceof Uint8Array;
    if (isPlain && this.#revision !== this.#host.tiers.revision) this.#follow();
    const pass = this.#passes;
    if (isPlain && this.#extras === undefined && pass && !pass.next && pass.takesAtOnce(chunk))
      this.#writePlainly(pass, chunk);
    else this.#writeAnyhow(chunk);
  }

  /** Most writes are a packet or a line of bytes, for one pass, with no history to keep. */
  #writePlainly(pass: StreamPass, chunk: Uint8Array): void {
    const { once, usage } = this.#host;
    const offset = this.#offset;
    const grown = pass.writeAtOnce(once, chunk, offset, this.#previous);
    this.#offset = offset + chunk.length;
    this.#previous = chunk[chunk.length - 1];
    if (offset === 0) usage.streams++;
    if (grown !== 0) usage.bytes += offset === 0 ? pass.bytes : grown;
    if (outbox.isEmpty) return;
    this.#status = "busy";
    this.#deliver("open");
    this.#status = "open";
    if (this.#extras) this.#raise(this.#extras);
  }

  #writeAnyhow(chunk: Data): void {
    const isText = typeof chunk === "string";
    if (!isText) checkBytes(chunk);
    if (!isText && this.#extras?.text) throw new TypeError("this stream takes strings, not bytes");
    if (isText && this.#offset > 0 && !this.#extras?.text) throw new TypeError("this stream takes bytes, not strings");
    this.#enter();
    try {
      if (this.#extras?.backlog) this.#deliverBacklog();
      const bytes = isText ? this.#encode(chunk) : chunk;
      for (let start = 0; start < bytes.length; start += MAX_CHUNK)
        this.#read(bytes, start, Math.min(bytes.length, start + MAX_CHUNK));
    } finally {
      this.#status = "open";
    }
    if (this.#extras) this.#raise(this.#extras);
  }

  end(): void {
    const hasEnded = this.#status === "ended";
    if (hasEnded && !this.#extras) return;
    if (!hasEnded) this.#enter();
    this.#status = "busy";
    try {
      if (this.#extras?.backlog) this.#deliverBacklog();
      if (!hasEnded) this.#finish();
    } finally {
      this.#status = "ended";
      this.#passes = undefined;
    }
    const extras = this.#extras;
    if (!extras) return;
    extras.history?.release();
    this.#raise(extras);
  }

  #finish(): void {
    const unit = this.#extras?.heldUnit;
    if (unit) this.#read(encodeChunk(unit), 0, 3);
    for (let pass = this.#passes; pass; pass = pass.next) pass.end(this.#host.once, this.#offset, this.#previous);
    this.#deliver("ended");
  }

  #enter(): void {
    if (this.#status !== "open") {
      throw new Error(
        this.#status === "busy" ? "a stream cannot be used from its own callback" : "the stream has ended",
      );
    }
    if (this.#revision !== this.#host.tiers.revision) this.#follow();
    this.#status = "busy";
  }

  #follow(): void {
    const { tiers, settings, once, usage } = this.#host;
    const offset = this.#offset;
    // Until it has read a byte, a stream has nothing to lose by starting over.
    const after = offset === 0 ? -1 : (this.#revision as Revision).serial;
    const joined = tiers.since(after);
    let passes: StreamPass | undefined;
    for (let index = joined.length - 1; index >= 0; index--) {
      if (joined[index].needsHistory) this.#keepHistory(settings.history);
      passes = new StreamPass(joined[index], after, offset, passes);
    }
    if (offset > 0) {
      const before = this.#heldBytes();
      const all = [...listOf(this.#passes).filter((pass) => !pass.isSpent), ...listOf(passes)];
      if (all.length >= WORTH_MERGING) this.#keepHistory(REPLAYED_BYTES + 1);
      if (once && passes) this.#more().reported ??= new Set();
      this.#passes = chain(all);
      usage.bytes += this.#heldBytes() - before;
    } else {
      this.#passes = passes;
    }
    this.#revision = tiers.revision;
  }

  #more(): Extras {
    this.#extras ??= new Extras();
    return this.#extras;
  }

  #keepHistory(size: number): History {
    const extras = this.#more();
    if (!extras.history) {
      extras.history = new History(LEAST_HISTORY, Math.max(0, this.#offset - 1));
      if (this.#offset > 0) extras.history.append(Uint8Array.of(this.#previous));
    }
    extras.history.size = Math.max(extras.history.size, size);
    return extras.history;
  }

  #heldBytes(): number {
    let bytes = this.#extras ? EXTRAS_BYTES + (this.#extras.history?.heldBytes ?? 0) : 0;
    if (this.#extras?.text) bytes += TEXT_BYTES;
    for (let pass = this.#passes; pass; pass = pass.next) bytes += pass.bytes;
    return bytes;
  }

  #encode(chunk: string): Uint8Array {
    const extras = this.#more();
    if (!extras.text) {
      extras.text = new TextCursor(this.#keepHistory(0));
      extras.receive = withIndexes(extras.text, (id, end) => this.#call(id, end));
    }
    const text = extras.heldUnit + chunk;
    extras.heldUnit = isHighSurrogate(text.charCodeAt(text.length - 1)) ? text.slice(-1) : "";
    return encodeChunk(extras.heldUnit ? text.slice(0, -1) : text);
  }

  /** Reads at most `MAX_CHUNK` bytes. */
  #read(bytes: Uint8Array, start: number, end: number): void {
    const { once, usage, tiers } = this.#host;
    const offset = this.#offset;
    const history = this.#extras?.history;
    const before = offset === 0 ? 0 : this.#heldBytes();
    history?.append(end - start === bytes.length ? bytes : bytes.subarray(start, end));
    for (let pass = this.#passes; pass; pass = pass.next) pass.write(once, bytes, start, end, offset, this.#previous);
    this.#offset = offset + end - start;
    this.#previous = bytes[end - 1];
    this.#deliver(history?.isFull ? "urgent" : "open");
    if (history && this.#passes?.next)
      this.#passes = mergeIdlePasses(this.#passes, tiers, history, once, this.#more().reported);
    if (history?.isFull) {
      this.#more().text?.indexAfter(this.#offset);
      history.trim();
    }
    if (offset === 0) usage.streams++;
    usage.bytes += this.#heldBytes() - before;
  }

  #deliver(phase: StreamPhase): void {
    const extras = this.#extras;
    if (extras?.history) {
      for (let pass = this.#passes; pass; pass = pass.next)
        pass.confirm(this.#host.once, extras.history, phase, extras.limits);
      extras.history.finishSearches();
    }
    if (outbox.isEmpty) return;
    if (extras?.reported) outbox.noteEntries(extras.reported);
    outbox.deliver(extras?.receive ?? ((id, end) => this.#call(id, end)));
  }

  /**
   * Once the callback has thrown, it is not called again before the next write or end. The chunk is still read whole,
   * so that the offsets stay true, and its other matches wait.
   */
  #call(id: number, end: number): void {
    if (this.#extras?.failure) {
      this.#extras.backlog ??= new Backlog();
      this.#extras.backlog.add(this.#host.tiers.entries.get(id) as Entry, end);
      return;
    }
    const onMatch = this.#onMatch;
    try {
      onMatch(id, end);
    } catch (error) {
      this.#more().failure = { error };
    }
  }

  #deliverBacklog(): void {
    const extras = this.#more();
    const { backlog } = extras;
    extras.backlog = undefined;
    backlog?.deliver((id, end) => this.#call(id, end));
  }

  /** Limits wait for a call in which the callback does not throw. */
  #raise(extras: Extras): void {
    const { failure } = extras;
    extras.failure = undefined;
    if (failure) throw failure.error;
    if (extras.limits.length > 0) raiseLimits(extras.limits, this.#host.settings);
  }
}

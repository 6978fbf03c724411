// An open stream. It stays with the tiers that it began on, so that no match in progress is lost when the set
// changes, and joins further tiers for the patterns that were added.

import { MAX_CHUNK, MODE_EVERY, MODE_ONCE } from "../kernels/layout.js";
import { Confirmer } from "./confirmer.js";
import { History } from "./history.js";
import { raiseLimits, type Settings } from "./limits.js";
import { Outbox } from "./outbox.js";
import { Pass } from "./tables.js";
import { bytesOf, encodeText, TextCursor } from "./text.js";
import type { Entry, Tier } from "./tier.js";
import type { Tiers } from "./tiers.js";
import type { Data, Limit, OnMatch, Stream } from "./types.js";

/** Enough to turn into a string index an end that is reported late. */
const LEAST_HISTORY = 8;
const NO_LIMITS: Limit[] = [];
const NO_LANES: readonly Lane[] = [];

/** A stream's pass over one tier, for those of its entries that came after the serial `after`. */
class Lane extends Pass {
  confirmers: Map<Entry, Confirmer> | undefined;
  /** Entries before this index are gone. */
  private firstLive = 0;

  constructor(
    readonly tier: Tier,
    private readonly after: number,
    private readonly once: boolean,
    private readonly outbox: Outbox,
    joinedAt: number,
    previous: number,
  ) {
    super(tier.tables, once ? MODE_ONCE : MODE_EVERY, joinedAt, previous);
  }

  private serves(entry: Entry): boolean {
    return !entry.removed && entry.serial > this.after;
  }

  get isSpent(): boolean {
    const { entries } = this.tier;
    while (this.firstLive < entries.length && !this.serves(entries[this.firstLive])) this.firstLive++;
    return this.firstLive === entries.length;
  }

  protected override ends(index: number, from: number, to: number): void {
    const entry = this.tier.entries[index];
    if (!this.serves(entry)) return;
    if (this.tier.isConfirmed[index] === 0) {
      this.outbox.add(entry, from, to);
      return;
    }
    this.confirmers ??= new Map();
    const confirmer = this.confirmers.get(entry) ?? new Confirmer(entry, this.once, this.joinedAt);
    this.confirmers.set(entry, confirmer);
    confirmer.add(from, to);
  }
}

export class OpenStream implements Stream {
  private lanes = NO_LANES;
  private readonly outbox = new Outbox();
  private version = -1;
  private serial = -1;
  private offset = 0;
  private previous = 0;
  private state: "open" | "busy" | "ended" = "open";
  private history: History | undefined;
  private limits = NO_LIMITS;
  private text: TextCursor | undefined;
  /** A high surrogate that ended the last string, and waits for its pair. */
  private heldUnit = "";

  constructor(
    private tiers: Tiers | undefined,
    private readonly settings: Settings,
    private onMatch: OnMatch,
    private readonly once: boolean,
  ) {}

  write(chunk: Data): void {
    const bytes = typeof chunk === "string" ? this.encode(chunk) : bytesOf(chunk);
    if (this.text && typeof chunk !== "string") throw new TypeError("this stream takes strings, not bytes");
    this.enter();
    try {
      if (this.history || bytes.length > MAX_CHUNK) this.feed(bytes);
      else if (bytes.length > 0) this.feedShort(bytes);
    } finally {
      this.state = "open";
    }
    this.raise();
  }

  end(): void {
    if (this.state === "ended") return;
    this.enter();
    try {
      if (this.heldUnit) this.feed(encodeText(this.heldUnit));
      for (const lane of this.lanes) lane.end();
      this.deliver("ended");
    } finally {
      this.state = "ended";
      this.lanes = NO_LANES;
      this.tiers = undefined;
      this.history = undefined;
    }
    this.raise();
  }

  private enter(): void {
    if (this.state !== "open" || !this.tiers) {
      throw new Error(this.state === "busy" ? "a stream cannot be used from its own callback" : "the stream has ended");
    }
    if (this.version !== this.tiers.version) this.follow(this.tiers);
    this.state = "busy";
  }

  private follow(tiers: Tiers): void {
    // Until it has read a byte, a stream has nothing to lose by starting over.
    const after = this.offset === 0 ? -1 : this.serial;
    const joined = tiers.since(after).map((tier) => {
      if (tier.needsHistory) this.keepHistory(this.settings.history);
      return new Lane(tier, after, this.once, this.outbox, this.offset, this.previous);
    });
    this.lanes = this.offset === 0 ? joined : [...this.lanes.filter((lane) => !lane.isSpent), ...joined];
    this.version = tiers.version;
    this.serial = tiers.serial;
  }

  private keepHistory(size: number): History {
    const known = this.offset === 0 ? [] : [this.previous];
    this.history ??= new History(LEAST_HISTORY, this.offset - known.length, known);
    this.history.size = Math.max(this.history.size, size);
    return this.history;
  }

  private encode(chunk: string): Uint8Array {
    if (!this.text) {
      if (this.offset > 0) throw new TypeError("this stream takes bytes, not strings");
      this.text = new TextCursor(this.keepHistory(0));
      this.onMatch = this.text.translating(this.onMatch);
    }
    const text = this.heldUnit + chunk;
    this.heldUnit = /[\ud800-\udbff]/.test(text.slice(-1)) ? text.slice(-1) : "";
    return encodeText(text.slice(0, text.length - this.heldUnit.length));
  }

  private feedShort(bytes: Uint8Array): void {
    this.advance(bytes, 0, bytes.length);
    this.outbox.deliver(this.onMatch);
  }

  private advance(bytes: Uint8Array, start: number, end: number): void {
    const { lanes } = this;
    for (let index = 0; index < lanes.length; index++) lanes[index].write(bytes, start, end);
    this.offset += end - start;
    this.previous = bytes[end - 1];
  }

  /** If the callback throws, the chunk is still read to its end, so that the stream's offsets stay true. */
  private feed(bytes: Uint8Array): void {
    const { history } = this;
    let failure: { error: unknown } | undefined;
    for (let start = 0; start < bytes.length; start += MAX_CHUNK) {
      const end = Math.min(bytes.length, start + MAX_CHUNK);
      history?.append(bytes.subarray(start, end));
      this.advance(bytes, start, end);
      try {
        this.deliver(history?.isFull ? "urgent" : "open", failure && ignore);
      } catch (error) {
        failure = { error };
      }
      if (history?.isFull) {
        this.text?.indexAfter(this.offset);
        history.trim();
      }
    }
    if (failure) throw failure.error;
  }

  private deliver(state: "open" | "urgent" | "ended", onMatch: OnMatch = this.onMatch): void {
    if (this.history) {
      if (this.limits === NO_LIMITS) this.limits = [];
      for (const { confirmers } of this.lanes) {
        for (const confirmer of confirmers?.values() ?? [])
          confirmer.settle(this.history, state, this.outbox, this.limits);
      }
    }
    this.outbox.deliver(onMatch);
  }

  private raise(): void {
    if (this.limits.length > 0) raiseLimits(this.limits.splice(0), this.settings);
  }
}

const ignore: OnMatch = () => {};

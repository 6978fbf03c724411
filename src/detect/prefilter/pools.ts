// Gives each group one literal search for each buffer. Most groups see too little traffic to repay the building of their
// own, so they start on a pooled search, which holds the literals of all groups of one direction.
import type { Packet, Pdu, Span } from "../../capture/index.js";
import type { Workspace } from "../../regex/engine/workspace.js";
import { type BufferReader, bufferKey, bufferReader, isPacketPayload } from "../buffers/buffers.js";
import type { Candidates, Entry } from "../image/entry.js";
import type { FastPattern } from "../image/fast-pattern.js";
import type { Scope } from "../image/scope.js";
import { getOrMake } from "../memo.js";
import { Prefilter } from "./prefilter.js";

/** What building a search costs, in the bytes that the pooled one can be slower on for the same time. */
const BUILDING = { search: 1 << 19, literal: 1 << 11 };
/** Nearly all that the pooled search finds is for other groups, and each find costs as much as this many bytes. */
const BYTES_FOR_HIT = 128;
/** With more than this share of the pool's literals, a search of its own would be no quicker. */
const MOST_OF_THE_POOL = 0.75;
const LARGE_POOL = 64;

/** These are mostly the very same bytes, so their literals share a search, which then runs once. */
const ALIASES = (["pkt_data", "payload", "raw_data", "file_data", "http_raw_body", "http_client_body"] as const).map(
  (name) => bufferKey({ name }),
);
const POOL_OF_ALIAS = new Map(ALIASES.map((key) => [key, ALIASES[0]]));

const isSame = (a: Span, b: Span): boolean => a.start === b.start && a.end === b.end && a.bytes === b.bytes;

/** Wakes those of a group's rules whose fast pattern occurs in one buffer, or in one of the aliases. */
export class BufferSearch {
  readonly #readers: BufferReader[] = [];
  /** By order: a bit for the reader of the member's buffer, or 0 for a rule of other groups. */
  readonly #buffers: Uint8Array;
  /** The bits of the readers that find a packet's payload. The other aliases find nothing in a packet. */
  readonly #inPacket: number = 0;
  #prefilter: Prefilter;
  #bytesUntilOwn = Infinity;

  constructor(
    private readonly members: readonly Entry[],
    pool: Prefilter,
    ruleCount: number,
  ) {
    this.#buffers = new Uint8Array(ruleCount);
    const byKey = sortedBy(members, ({ bufferKey }) => bufferKey);
    for (const key of [...byKey.keys()].sort((a, b) => ALIASES.indexOf(a) - ALIASES.indexOf(b))) {
      const entries = byKey.get(key) as Entry[];
      for (const { order } of entries) this.#buffers[order] = 1 << this.#readers.length;
      const { buffer } = patternOf(entries[0]);
      if (isPacketPayload(buffer)) this.#inPacket |= 1 << this.#readers.length;
      this.#readers.push(bufferReader(buffer));
    }
    this.#prefilter = pool;
    if (members.length < MOST_OF_THE_POOL * pool.entries.length) {
      this.#bytesUntilOwn = BUILDING.search + BUILDING.literal * members.length;
    }
  }

  wake(traffic: Packet | Pdu, candidates: Candidates): void {
    if (this.#bytesUntilOwn < 0) {
      this.#prefilter = new Prefilter(this.members, this.#prefilter.workspace);
      this.#bytesUntilOwn = Infinity;
    }
    if (traffic.kind === "packet" && this.#inPacket !== 0) {
      const found = this.#search(traffic.payload);
      if (found > 0) this.#prefilter.wake(found, this.#buffers, this.#inPacket, candidates);
      return;
    }
    const readers = this.#readers;
    let last: Span | undefined;
    let found = 0;
    for (let index = 0; index < readers.length; index++) {
      const span = readers[index](traffic);
      if (span === undefined || span.length === 0) continue;
      if (last === undefined || !isSame(span, last)) found = this.#search(span);
      last = span;
      if (found > 0) this.#prefilter.wake(found, this.#buffers, 1 << index, candidates);
    }
  }

  #search(span: Span): number {
    const found = this.#prefilter.search(span);
    this.#bytesUntilOwn -= span.length + BYTES_FOR_HIT * found;
    return found;
  }
}

export class Searches {
  readonly #toServer: Map<string, Prefilter>;
  readonly #toClient: Map<string, Prefilter>;
  readonly #byMembers = new Map<string, BufferSearch>();

  constructor(
    private readonly entries: readonly Entry[],
    workspace: Workspace,
  ) {
    const poolsWithout = (direction: Scope["direction"]): Map<string, Prefilter> => {
      const pooled = byBuffer(entries.filter(({ scope, fastPattern }) => fastPattern && scope.direction !== direction));
      return new Map([...pooled].map(([buffer, members]) => [buffer, new Prefilter(members, workspace)]));
    };
    this.#toServer = poolsWithout("to_client");
    this.#toClient = poolsWithout("to_server");
    // Nearly any capture needs the large ones, and a live one should not wait for them.
    for (const pool of [...this.#toServer.values(), ...this.#toClient.values()]) {
      if (pool.entries.length >= LARGE_POOL) pool.build();
    }
  }

  /** Searches that between them wake each of the members, which all have a fast pattern, once. */
  covering(members: readonly Entry[], toServer: boolean): BufferSearch[] {
    const pools = toServer ? this.#toServer : this.#toClient;
    return [...byBuffer(members)].map(([buffer, entries]) => {
      const key = entries.map(({ order }) => order).join();
      const make = (): BufferSearch => new BufferSearch(entries, pools.get(buffer) as Prefilter, this.entries.length);
      return getOrMake(this.#byMembers, key, make);
    });
  }
}

const patternOf = (entry: Entry): FastPattern => entry.fastPattern as FastPattern;

function sortedBy(entries: readonly Entry[], keyOf: (pattern: FastPattern) => string): Map<string, Entry[]> {
  const sorted = new Map<string, Entry[]>();
  for (const entry of entries) getOrMake(sorted, keyOf(patternOf(entry)), (): Entry[] => []).push(entry);
  return sorted;
}

const byBuffer = (entries: readonly Entry[]): Map<string, Entry[]> =>
  sortedBy(entries, ({ bufferKey }) => POOL_OF_ALIAS.get(bufferKey) ?? bufferKey);

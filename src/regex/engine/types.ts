// The library's public types.

/** PCRE2 syntax, a `RegExp`, or either with an id. `flags` are any of `i m s x u`, for PCRE2 syntax. */
export type Pattern =
  string | RegExp | { readonly id?: number; readonly pattern: string | RegExp; readonly flags?: string };

/** Offsets in bytes count bytes. Offsets in a string are its indexes. */
export type Data = Uint8Array | string;

export type OnMatch = (id: number, end: number) => void;

export interface Match {
  readonly id: number;
  readonly start: number;
  readonly end: number;
}

/** What a group took: a string of a string, and of bytes a view of them. */
export type Capture<Text extends Data> = Text extends string ? string : Uint8Array;

/** A match with its groups. A group that took no part in it is `undefined`. */
export interface FullMatch<Text extends Data = Data> extends Match {
  /** By the group's number; 0 is the whole match. */
  readonly captures: (Capture<Text> | undefined)[];
  readonly spans: ([start: number, end: number] | undefined)[];
  /** By the group's name. */
  readonly groups: Record<string, Capture<Text> | undefined>;
}

/** A pattern that could be neither confirmed nor ruled out. */
export interface Limit {
  readonly id: number;
  readonly reason: "budget" | "history";
}

export interface Options {
  /** The steps that a pattern with back-references may take in one search, besides 100 for each byte. */
  readonly budget?: number;
  /** The bytes that a stream keeps for patterns with back-references or lookaround. */
  readonly history?: number;
  /** Told of each limit that is reached. Without it, the call throws `MatchLimitError`. */
  readonly onLimit?: (limit: Limit) => void;
  /** `false` generates no WebAssembly for busy patterns, nor for those that have no rare text. The results are the same. */
  readonly jit?: boolean;
}

export interface StreamOptions {
  /** Each id reports at most once. */
  readonly once?: boolean;
}

export interface Stream {
  /** A stream takes bytes or strings, not both. */
  write(chunk: Data): void;
  /** Delivers the matches that waited for the end, such as those of `a$`. */
  end(): void;
}

export interface Stats {
  readonly patterns: number;
  /** Of all the tables, caches and generated code held now. */
  readonly bytes: number;
  /**
   * What an open stream holds, objects and history included: the mean over this set's streams, each after its latest
   * write. Before any write, that of a stream in which nothing is partly matched and whose history is full.
   */
  readonly streamBytes: number;
  /** Added patterns that `optimize` has yet to fold in. */
  readonly pending: number;
}

export interface PatternSet {
  test(data: Data): boolean;
  /** The ids of the patterns that match, ascending. */
  matching(data: Data): number[];
  /** Each pattern's successive matches, ordered by start and then by id. */
  find(data: Data): Match[];
  /**
   * The leftmost match of any pattern that starts at or after `from`. A tie goes to the lowest id.
   * @example compile([/id=(?<n>\d+)/]).exec("an id=42")?.groups.n // "42"
   */
  exec<Text extends Data>(data: Text, from?: number): FullMatch<Text> | null;
  /**
   * The successive matches, as if the patterns were the alternatives of one, in order of id.
   * @example [...compile([/\d+/, /\w+/]).matchAll("7 up")].map(({ id }) => id) // [0, 1]
   */
  matchAll<Text extends Data>(data: Text): IterableIterator<FullMatch<Text>>;
  /** Reports every offset at which a match ends, ordered by offset and then by id. */
  scan(data: Data, onMatch: OnMatch): void;
  openStream(onMatch: OnMatch, options?: StreamOptions): Stream;
  /** Gives the new patterns' ids. They are in force when it returns; if it throws, nothing has changed. */
  add(patterns: Iterable<Pattern>): number[];
  /** Gives how many of the ids were in the set. */
  remove(ids: Iterable<number>): number;
  /** Folds the changes into compiled tables, on another thread. */
  optimize(): Promise<void>;
  serialize(): Uint8Array;
  stats(): Stats;
}

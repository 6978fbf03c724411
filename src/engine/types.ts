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
  /** Of all the tables held now. */
  readonly bytes: number;
  /** The state of an open stream in which nothing is partly matched, with its history if the set needs one. */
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

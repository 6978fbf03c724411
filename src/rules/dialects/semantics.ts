// The points on which the engines read the same rule text differently.
import type { BitsMode, BufferName, Interval } from "../rule.js";

export interface RuleSemantics {
  /** Reads a comparison such as `>10` or `1<>5`. */
  parseInterval(text: string, max: number): Interval;
  /** In the offsets of `content` and `byte_test`, a leading zero means octal. */
  readonly hasOctalOffsets: boolean;
  /** Hex digits pair up across spaces. Otherwise a lone one is a byte. */
  readonly pairsHexDigits: boolean;
  /** `fast_pattern:only` ignores case, since Snort 2 never checks again what its caseless prefilter has found. */
  readonly fastPatternOnlyIsCaseless: boolean;
  /** The `byte_` keywords read up to 64 bits, and not 32. */
  readonly hasWideNumbers: boolean;
  /** A relative `isdataat` says how many bytes must follow, not the place of one. */
  readonly isdataatCounts: boolean;
  /** The payload may be normalised, and `rawbytes` asks for it as it was sent. */
  readonly hasRawData: boolean;
  /** Decoding base64 stops at the first byte outside the alphabet, and `bytes 0` asks for all. */
  readonly hasStrictBase64: boolean;
  /** What "!" means in `flags` and `fragbits`. */
  readonly negatedBits: BitsMode;
  /** What `flow:established` tests. */
  readonly established: "established" | "underway";
  /** In `flowbits`, "all" and "any" before a group's name stand for the bits of that group. */
  readonly hasBitGroups: boolean;
  /** `isnotset,a|b` asks that either is clear. Otherwise it asks that neither is set. */
  readonly isnotsetWantsEither: boolean;
  /** The flags of `pcre` that name a buffer. */
  readonly pcreBuffers: Readonly<Record<string, BufferName>>;
  /** A `pcre` may end with names under which its groups are stored. */
  readonly pcreNamesCaptures: boolean;
  /** `metadata` can name a service, and mark a rule as the stub of compiled code. */
  readonly readsMetadata: boolean;
  /**
   * Naming a buffer again goes on where the last option in it ended, and so does a relative option that has no way to
   * name one. Otherwise the buffer starts afresh.
   */
  readonly resumesBuffers: boolean;
  /** A rule is in Snort 2's syntax or Snort 3's. Otherwise `http_uri` and its kin always modify a content. */
  readonly hasTwoSyntaxes: boolean;
  /** Of two rules with one sid and revision, the later is kept. */
  readonly keepsLaterDuplicate: boolean;
}

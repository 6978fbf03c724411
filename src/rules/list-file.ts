// The entries of a list that Suricata's `dataset` keyword loads: one a line, as base64, a hash in hex, or an address.
import { isIP, isIPv4 } from "node:net";
import { quote, RuleError } from "./errors.js";
import type { TextFile } from "./text-file.js";

export type EntryType = "string" | "md5" | "sha256" | "ipv4" | "ipv6";

/** Plain data, which all the rules that name one set share. */
export interface Dataset {
  type: EntryType;
  /** With a character for each byte. In an "ipv6" set, an IPv4 address is its four bytes and twelve zeros. */
  entries: ReadonlySet<string>;
  /** The length of the longest entry, so that a long buffer need not be copied to be looked up. */
  longest: number;
}

/** Every thread holds its own copy, and a `Set` takes no more than 2 ** 24. */
const MAX_ENTRIES = 4_000_000;

export const IPV6_BYTES = 16;
const IPV4_MAPPED = `${"\0".repeat(10)}\xff\xff`;

interface Encoding {
  expected: string;
  decode(text: string): string | undefined;
}

function hash(digits: number): Encoding {
  const form = new RegExp(`^[\\da-f]{${digits}}$`, "i");
  return {
    expected: `${digits} hex digits`,
    decode: (text) => (form.test(text) ? Buffer.from(text, "hex").toString("latin1") : undefined),
  };
}

const ipv4Bytes = (text: string): string => String.fromCharCode(...text.split(".").map(Number));

function ipv6Bytes(text: string): string {
  const bytesOf = (group: string): string =>
    group.includes(".") ? ipv4Bytes(group) : Buffer.from(group.padStart(4, "0"), "hex").toString("latin1");
  const [head, tail = ""] = text.split("::").map((half) => half.split(":").filter(Boolean).map(bytesOf).join(""));
  const bytes = head.padEnd(IPV6_BYTES - tail.length, "\0") + tail;
  return bytes.startsWith(IPV4_MAPPED) ? bytes.slice(IPV4_MAPPED.length).padEnd(IPV6_BYTES, "\0") : bytes;
}

const ENCODINGS: Readonly<Record<EntryType, Encoding>> = {
  string: {
    expected: "a string in base64",
    // Padding is required, or most plain words would pass for base64 and silently never match.
    decode: (text) =>
      text.length % 4 === 0 && /^[A-Za-z\d+/]+={0,2}$/.test(text)
        ? Buffer.from(text, "base64").toString("latin1")
        : undefined,
  },
  md5: hash(32),
  sha256: hash(64),
  ipv4: { expected: "an IPv4 address", decode: (text) => (isIPv4(text) ? ipv4Bytes(text) : undefined) },
  ipv6: {
    expected: "an address",
    decode: (text) => (isIP(text) && !text.includes("%") ? ipv6Bytes(text) : undefined),
  },
};

/** An entry may be followed by a comma and its reputation, which only `datarep` would read. */
const REPUTATION = /,\s*\d+$/;

/** One bad line refuses the list, since a rule that ran on part of it would miss or raise false alarms. */
export function parseList({ name, text }: TextFile, type: EntryType): Dataset {
  const { expected, decode } = ENCODINGS[type];
  const entries = new Set<string>();
  let [line, longest] = [0, 0];
  for (const [raw] of text.matchAll(/[^\r\n]*(?:\r*\n|\r|$)/g)) {
    line++;
    const written = raw.trim();
    if (written === "" || written.startsWith("#")) continue;
    const entry = decode(written.includes(",") ? written.replace(REPUTATION, "").trimEnd() : written);
    if (entry === undefined) throw new RuleError(`${name}:${line}: expected ${expected}, found ${quote(written)}`);
    if (entries.add(entry).size > MAX_ENTRIES) throw new RuleError(`${name} has over ${MAX_ENTRIES} entries`, "limit");
    longest = Math.max(longest, entry.length);
  }
  return { type, entries, longest };
}

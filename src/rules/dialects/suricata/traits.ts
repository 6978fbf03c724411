// What a Suricata rule holds beyond a Snort rule. Plain data, like the rest of a rule.

/**
 * What Suricata runs a rule on, which decides how often it can alert:
 * - "addresses": the first packet in each direction of a flow;
 * - "protocol": each direction of a flow, once its application protocol is known;
 * - "packet", "stream", or both: each packet, and each chunk of reassembled TCP data. A "stream" rule also sees the
 *   packets that are not reassembled, and a "stream only" rule does not;
 * - "transaction": the fields of a message, once for each request and each response.
 */
export type Form = "addresses" | "protocol" | "packet" | "stream" | "stream only" | "packet and stream" | "transaction";

export interface Traits {
  form: Form;
  /** A `pass` rule with the keyword `alert`. */
  alertsOnPass: boolean;
  /** `bypass`: after a match, no more of the flow is inspected. */
  bypasses: boolean;
  counters: CounterChange[];
  /** Bits to set on the transaction. */
  marks: string[];
  sharedBits: SharedBit[];
}

/** `flowint`. A value that is a name is that of another counter. */
export interface CounterChange {
  operation: "=" | "+" | "-";
  name: string;
  value: number | string;
}

/** A bit that other flows can see, or a flowbit that depends on one. A test holds by any of its names. */
export interface SharedBit {
  operation: "set" | "unset" | "toggle" | "isset" | "isnotset";
  names: string[];
  track: "ip_src" | "ip_dst" | "ip_pair" | "flow";
  seconds: number;
}

export const isBitTest = ({ operation }: SharedBit): boolean => operation === "isset" || operation === "isnotset";

export type PlainTransform =
  | "dotprefix"
  | "strip_whitespace"
  | "compress_whitespace"
  | "to_lowercase"
  | "to_uppercase"
  | "header_lowercase"
  | "strip_pseudo_headers"
  | "url_decode"
  | "to_md5"
  | "to_sha1"
  | "to_sha256";

export type Transform =
  | { kind: PlainTransform }
  | { kind: "xor"; key: number[] | { size: number; offset: number }; offset: number }
  | { kind: "from_base64"; offset: number; limit: number; mode: "rfc4648" | "rfc2045" | "strict" }
  | { kind: "pcrexform"; source: string }
  | { kind: "gunzip" | "zlib_deflate"; limit: number };

/** Which of a field's values must be in range. A number picks one, from the end if it is negative. */
export type Quantifier = "any" | "all" | "or_absent" | "all_or_absent" | number;

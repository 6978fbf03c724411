// What a rule means once its text is parsed. Everything here is plain data, so rules can be sent to a worker.

import type { BufferOptions } from "../protocols/define.js";
import type { BufferFieldName, EventName, NumberFieldName } from "../protocols/registry.js";
import type { Quantifier, Traits, Transform } from "./dialects/suricata/traits.js";
import type { Dataset } from "./list-file.js";

export type Action = "alert" | "log" | "pass" | "drop" | "block" | "reject";

/** In Snort 2, `http_uri` and its kin modify the content before them; in Snort 3 they apply to what follows. */
export type Syntax = "snort2" | "snort3";

/** Inclusive ranges, sorted and apart. */
export type Ranges<T> = readonly (readonly [low: T, high: T])[];

export interface Endpoint {
  /** IPv6 addresses as 128-bit numbers, and IPv4 ones after them, from `IPV4_BASE`. */
  addresses: Ranges<bigint> | "any";
  ports: Ranges<number> | "any";
}

export interface Header {
  action: Action;
  /** "service" where the header names an application protocol; the name is then in `Rule.services`. */
  protocol: "ip" | "tcp" | "udp" | "icmp" | "service";
  source: Endpoint;
  destination: Endpoint;
  bidirectional: boolean;
  /** Suricata's `=>`: the rule reads a request and its response. */
  transactional?: boolean;
}

/** Holds for `low <= value <= high`, or for every other value when negated. */
export interface Interval {
  low: number;
  high: number;
  negated: boolean;
  /** The only bits of the value that count. */
  mask?: number;
}

export type NumericField =
  | "dsize"
  | "ttl"
  | "tos"
  | "id"
  | "ip_proto"
  | "fragoffset"
  | "seq"
  | "ack"
  | "window"
  | "itype"
  | "icode"
  | "icmp_id"
  | "icmp_seq";

export type BitsMode = "exactly" | "all" | "any" | "none" | "not all";

/** A condition that reads no buffer and moves no cursor, so that its place in the rule does not matter. */
export type Test =
  | { kind: "field"; field: NumericField; interval: Interval }
  | { kind: "bits"; field: "flags" | "fragbits"; mode: BitsMode; bits: number; ignored: number }
  | { kind: "ip option"; option: number | "any" }
  | { kind: "same address" }
  /** "underway" is Suricata's "established", which data of a connection is even where its handshake was missed. */
  | { kind: "flow"; property: "established" | "underway" | "reassembled" | "defragmented"; expected: boolean }
  | { kind: "flowbits"; names: string[]; need: "all" | "any"; negated: boolean }
  | { kind: "rpc"; program: number; version?: number; procedure?: number }
  | { kind: "sip_method"; methods: string[]; negated: boolean }
  /** A code below 10 stands for its whole hundred. */
  | { kind: "sip_stat_code"; codes: number[] }
  | { kind: "ssl_state"; wanted: TlsState[]; unwanted: TlsState[] }
  | { kind: "ssl_version"; wanted: TlsVersion[]; unwanted: TlsVersion[] }
  | { kind: "dce_iface"; uuid: string; version?: Interval; anyFragment: boolean }
  | { kind: "dce_opnum"; operations: Interval[] }
  /** A value is in range if it is in any of the intervals. */
  | { kind: "number"; name: NumberFieldName; intervals: Interval[]; quantifier: Quantifier }
  | { kind: "flowint"; name: string; operator: CounterComparison; value: Operand }
  | { kind: "event"; event: EventName }
  /** A bit of the transaction is set. */
  | { kind: "mark"; name: string }
  /** With no services, it asks for data of no known protocol. */
  | { kind: "service"; services: readonly string[]; negated: boolean };

export type CounterComparison = "==" | "!=" | "<" | "<=" | ">" | ">=" | "isset" | "notset";

export type TlsState = "client_hello" | "server_hello" | "client_keyx" | "server_keyx" | "unknown";
export type TlsVersion = "sslv2" | "sslv3" | "tls1.0" | "tls1.1" | "tls1.2";

/** A number, or the name of one that `byte_extract` or `byte_math` stored earlier in the rule. */
export type Operand = number | string;

export interface Content {
  kind: "content";
  bytes: Uint8Array;
  caseless: boolean;
  negated: boolean;
  /** Whether `offset` counts from the cursor (`distance`) or from the start of the buffer. */
  relative: boolean;
  offset: Operand;
  /** The length of the window that starts at `offset`: `depth` or `within`. */
  depth?: Operand;
  /** `endswith`: the match must end where the buffer does. */
  atEnd: boolean;
  fastPattern: boolean;
}

export interface Pcre {
  kind: "pcre";
  source: string;
  /** In the engine's letters, not Snort's. */
  flags: string;
  negated: boolean;
  relative: boolean;
}

/** Where the `byte_` keywords find their number, and how it is written. */
export interface NumberSource {
  size: Operand;
  offset: Operand;
  relative: boolean;
  /** A byte order, or the radix of a number in text. */
  format: "big" | "little" | "dce" | 8 | 10 | 16;
  /** Bits to keep, which are then shifted down; 0 keeps all. */
  mask: number;
  /** Suricata's numbers have 64 bits, Snort's 32. */
  wide: boolean;
}

export type Comparison = "=" | "<" | ">" | "<=" | ">=" | "&" | "^";
export type Arithmetic = "+" | "-" | "*" | "/" | "<<" | ">>";

export type Step =
  | Content
  | Pcre
  | { kind: "byte_test"; read: NumberSource; operator: Comparison; negated: boolean; value: Operand }
  | { kind: "byte_extract"; read: NumberSource; multiplier: number; align: number; name: string }
  | { kind: "byte_math"; read: NumberSource; operator: Arithmetic; value: Operand; name: string }
  | {
      kind: "byte_jump";
      read: NumberSource;
      multiplier: number;
      align: number;
      from: "number" | "start" | "end";
      postOffset: Operand;
    }
  /** With `counts`, the offset is how many bytes must follow, not the place of one. */
  | { kind: "isdataat"; offset: Operand; relative: boolean; negated: boolean; counts: boolean }
  | { kind: "bufferlen"; interval: Interval; relative: boolean }
  | { kind: "dataset"; set: string; dataset: Dataset; negated: boolean; relative: false }
  /** With `strict`, decoding stops at the first byte outside the alphabet, not at the end of the line. */
  | { kind: "base64_decode"; offset: number; limit: number; relative: boolean; strict: boolean };

/** Those of protocols, Snort 3's others, and "payload" for Snort 2's `pkt_data`, which includes HTTP heads. */
export type BufferName = "payload" | "pkt_data" | "raw_data" | "file_data" | "base64_data" | BufferFieldName;

export interface BufferChoice extends BufferOptions {
  name: BufferName;
  /** The rest is Suricata's. `side` and `many` are as in `Field`. */
  side?: "to_server" | "to_client";
  many?: boolean;
  transforms?: Transform[];
  /** A message without the buffer matches: "only" such a one, "or_else" one for which the steps hold. */
  absent?: "only" | "or_else";
}

/** Steps that run in order on one buffer, with a cursor that starts at 0. The buffer must exist. */
export interface Inspection {
  buffer: BufferChoice;
  steps: Step[];
}

export interface FlowbitChange {
  operation: "set" | "unset" | "toggle";
  name: string;
}

export interface Rate {
  track: "by_src" | "by_dst" | "by_both" | "by_rule" | "by_flow";
  count: number;
  seconds: number;
  /** Counts different ports, not matches. */
  distinct?: "src_port" | "dst_port";
}

export interface Threshold extends Rate {
  type: "limit" | "threshold" | "both" | "backoff";
  multiplier?: number;
}

export interface Suppression {
  track: "by_src" | "by_dst" | "by_either";
  addresses: Endpoint["addresses"];
}

export interface Rule extends Header {
  file: string;
  line: number;
  text: string;

  gid: number;
  sid: number;
  rev: number;
  message: string;
  /** The description of the rule's `classtype`. */
  category?: string;
  priority: number;
  /** Which end of the packet is under attack, if the rule says. */
  target?: "source" | "destination";
  references: string[];
  metadata: readonly (readonly [key: string, value: string])[];

  /** In Snort's dialect, whose behaviour it gets. Undefined where neither the rule nor its file gives it away. */
  syntax: Syntax | undefined;
  services: string[];
  direction?: "to_server" | "to_client";
  tests: Test[];
  inspections: Inspection[];

  /** Applied when everything above holds. */
  changes: FlowbitChange[];
  /** `noalert`: the rule only changes flowbits. */
  silent: boolean;
  detectionFilter?: Rate;
  threshold?: Threshold;
  suppressions?: Suppression[];
  /** Set in Suricata's dialect, and only there. */
  suricata?: Traits;
}

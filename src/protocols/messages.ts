/** The fields that protocol parsers offer to rules. A new protocol adds a member to `Message`. */

import type { Span } from "../capture/span.js";
import type { Head } from "./http/head.js";
import type { Handshake } from "./tls-handshake.js";

export type Message = HttpSection | SipMessage | TlsRecords | DceCall | DnsMessage | SshSession;

/** The buffers of Snort's http_inspect: each is its rule option without "http_". */
export type HttpBuffer =
  | "method"
  | "uri"
  | "raw_uri"
  | "raw_request"
  | "version"
  | "stat_code"
  | "stat_msg"
  | "raw_status"
  | "header"
  | "raw_header"
  | "cookie"
  | "raw_cookie"
  | "true_ip"
  | "client_body"
  | "raw_body"
  | "trailer"
  | "raw_trailer";

/** Those that Snort 2 fills otherwise. Its "payload" is a piece of a body, the first of them after its head. */
export type Snort2Buffer = "uri" | "header" | "raw_header" | "cookie" | "client_body" | "payload";

export type UriPart = "scheme" | "host" | "port" | "path" | "query" | "fragment";

/**
 * One section of an HTTP/1 message: its head (start line and headers), a piece of its body, or its trailer.
 * For a listener that `wantsRawHttp`, the message also comes undivided and as it was sent, in the PDU's `raw`: its head
 * with the start of its body as the "raw message", and any more of it as "raw remainder".
 * Later sections still offer the head's buffers, and a response offers its request's method and URI.
 * Buffers are computed on first use. One that is absent or empty is undefined.
 */
export interface HttpSection {
  readonly protocol: "http";
  readonly section: "head" | "body" | "trailer" | "raw message" | "raw remainder";
  /** For a request, these are the same. */
  readonly head: Head;
  readonly request: Head | undefined;
  /** `ofRequest` is Snort's `request` modifier: the request's headers, cookie, version or trailer, from a response. */
  buffer(name: HttpBuffer, ofRequest?: boolean): Span | undefined;
  snort2Buffer(name: Snort2Buffer): Span | undefined;
  uriPart(part: UriPart, raw: boolean): Span | undefined;
  /** The values of one field, joined by commas. `field` is in lower case. */
  field(
    name: "header" | "raw_header" | "trailer" | "raw_trailer",
    field: string,
    ofRequest?: boolean,
  ): Span | undefined;
}

export interface SipMessage {
  readonly protocol: "sip";
  /** In upper case; for a response, that of its CSeq header. */
  readonly method: string;
  /** 0 for a request. */
  readonly statusCode: number;
  readonly header: Span;
  readonly body: Span;
}

/** What the TLS records of one PDU hold, for `ssl_state` and `ssl_version`. */
export interface TlsRecords {
  readonly protocol: "ssl";
  /** A mask of `TlsState`. */
  readonly states: number;
  /** A mask of `TlsVersion`. */
  readonly versions: number;
  /** For Suricata: the handshake so far, and whether this PDU took it further. */
  readonly client: Handshake | undefined;
  readonly server: Handshake | undefined;
  readonly isNews: boolean;
}

export const TlsState = { client_hello: 1, server_hello: 2, client_keyx: 4, server_keyx: 8, unknown: 16 } as const;
export const TlsVersion = { sslv2: 1, sslv3: 2, "tls1.0": 4, "tls1.1": 8, "tls1.2": 16 } as const;

/** A DCE/RPC request or response, over TCP, UDP or an SMB pipe. */
export interface DceCall {
  readonly protocol: "dcerpc";
  /** In lower case with hyphens; undefined if the bind was not seen. */
  readonly interfaceUuid: string | undefined;
  readonly interfaceMajorVersion: number;
  readonly operation: number;
  readonly firstFragment: boolean;
  /** The byte order that the `dce` modifier of `byte_test` and `byte_jump` means. */
  readonly littleEndian: boolean;
  readonly stub: Span;
}

export interface DnsMessage {
  readonly protocol: "dns";
  readonly id: number;
  readonly flags: number;
  readonly sections: DnsSections;
}

export interface DnsSections
  extends Readonly<Record<"queries" | "answers" | "authorities" | "additionals", DnsRecord[]>> {
  /** Whether the message holds all the records that it announces. */
  readonly isWhole: boolean;
}

export interface DnsRecord {
  /** With dots between its labels. */
  readonly name: Span;
  readonly type: number;
  readonly ttl: number;
  /** Undefined for a query. */
  readonly data: Span | undefined;
  /** Those in its data, if its type has any. */
  readonly names: Span[];
  /** The one of them that rules see. */
  readonly target: Span | undefined;
}

/** For Suricata: what the two sides of an SSH connection have said so far. */
export interface SshSession {
  readonly protocol: "ssh";
  readonly client: SshSide;
  readonly server: SshSide;
}

export interface SshSide {
  version?: string;
  software?: string;
  /** Those that it offers, as HASSH lists them, and the digest of that. */
  algorithms?: string;
  hassh?: string;
}

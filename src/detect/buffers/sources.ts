// Says where each buffer of a table comes from, in the terms of assembly/records.ts.
import { IpProtocol } from "../../capture/events.js";
import type { BufferField } from "../../protocols/define.js";
import type { Message } from "../../protocols/message.js";
import { MessageKind } from "../../protocols/records.generated.js";
import { BUFFERS, type BufferFieldName, type Registered } from "../../protocols/registry.js";
import type { Transform } from "../../rules/dialects/suricata/traits.js";
import type { BufferChoice, BufferName } from "../../rules/rule.js";
import { ByteTransform, Source } from "./records.generated.js";

export interface Origin {
  source: Source;
  detail?: number;
  /** A bit for each kind of message that can have the buffer, and the field that reads it from one. */
  kinds?: number;
  field?: Registered<BufferField<Message>>;
}

const OF_PACKETS: Partial<Record<BufferName, Origin>> = {
  payload: { source: Source.Payload },
  pkt_data: { source: Source.PktData },
  raw_data: { source: Source.RawData },
  file_data: { source: Source.FileData },
  "ip.src": { source: Source.SourceAddress },
  "ip.dst": { source: Source.DestinationAddress },
  "ipv4.hdr": { source: Source.IpHeader, detail: 4 },
  "ipv6.hdr": { source: Source.IpHeader, detail: 6 },
  "tcp.hdr": { source: Source.TransportHeader, detail: IpProtocol.Tcp },
  "udp.hdr": { source: Source.TransportHeader, detail: IpProtocol.Udp },
  "icmpv4.hdr": { source: Source.TransportHeader, detail: IpProtocol.Icmp },
  "icmpv6.hdr": { source: Source.TransportHeader, detail: IpProtocol.IcmpV6 },
};

const BYTE_TRANSFORMS: Partial<Record<Transform["kind"], ByteTransform>> = {
  dotprefix: ByteTransform.Dotprefix,
  strip_whitespace: ByteTransform.StripWhitespace,
  compress_whitespace: ByteTransform.CompressWhitespace,
  to_lowercase: ByteTransform.ToLowercase,
  to_uppercase: ByteTransform.ToUppercase,
  header_lowercase: ByteTransform.HeaderLowercase,
  strip_pseudo_headers: ByteTransform.StripPseudoHeaders,
  url_decode: ByteTransform.UrlDecode,
};

const bitsOf = (...kinds: MessageKind[]): number => kinds.reduce<number>((bits, kind) => bits | (1 << kind), 0);

const { None, Head, Body, Trailer, RawMessage, RawRemainder } = MessageKind;
const HTTP_KINDS = bitsOf(Head, Body, Trailer, RawMessage, RawRemainder);
const ALL_KINDS = ~bitsOf(None);

/** In a rule that also reads a body, Snort 2's payload is the decoded body after its head. */
const SNORT2_PAYLOAD: Origin = {
  source: Source.MessageOrPayload,
  kinds: HTTP_KINDS,
  field: { engine: "snort", read: (message) => (message.protocol === "http" ? message.withHead : undefined) },
};

export function originOf({ name, snort2 }: BufferChoice): Origin {
  if (name === "payload" && snort2) return SNORT2_PAYLOAD;
  const field = BUFFERS.get(name as BufferFieldName);
  const protocol = field?.protocol;
  const kinds = protocol === undefined ? ALL_KINDS : protocol === "http" ? HTTP_KINDS : ALL_KINDS & ~HTTP_KINDS;
  return OF_PACKETS[name] ?? { source: Source.Message, kinds, field };
}

export function originOfTransform({ kind }: Transform): Origin {
  const detail = BYTE_TRANSFORMS[kind];
  return detail === undefined ? { source: Source.LibraryTransform } : { source: Source.ByteTransform, detail };
}

/**
 * What the capture layer tells its listener: packets, reassembled data and the end of each flow.
 *
 * A `Packet`, a `Pdu` and all they point at are reused, and hold only until the callback returns.
 * A `Flow` and its two addresses may be kept.
 */

import type { Address } from "./address.js";
import type { Span } from "./span.js";

export { IpFlag, IpProtocol, TcpFlag } from "./records.generated.js";

/** A listener in WebAssembly. It gets the addresses of the records of assembly/records.ts. assembly/host.ts says when. */
export interface RecordListener {
  onFlowStart(flow: number): void;
  onPacket(packet: number): void;
  onChunk(chunk: number, beforePdu: number): void;
  onPdu(pdu: number): void;
  onFlowEnd(flow: number): void;
}

/** A listener in JavaScript, which gets those records as objects. */
export interface TrafficListener {
  /** Before the flow's first packet. */
  flowStart?(flow: Flow): void;
  /** Every IP packet, before any PDU that it completes. The policy says which outer layers of a tunnel count. */
  packet(packet: Packet): void;
  /** Reassembled TCP data, in stream order for each direction. */
  pdu(pdu: Pdu): void;
  /**
   * The TCP stream as it was sent, if the policy asks for that. With `beforePdu`, a PDU that ends in the chunk follows
   * at once.
   */
  chunk?(chunk: Pdu, beforePdu: boolean): void;
  /** The flow closed, timed out or was evicted, or the capture ended. Its last PDU has been delivered. */
  flowEnd?(flow: Flow): void;
}

/** The name of an application protocol. */
export type Service = string;

/** All that this layer knows of what a parser finds. */
export interface NumberedMessage {
  /** Above 0. */
  readonly kind: number;
  /** Its `number` is 0 until the first of its messages is delivered. */
  readonly transaction: { number: number };
}

/** The layer above adds a `message`, which has the type of its messages. */
// biome-ignore lint/suspicious/noEmptyInterface: another file adds to it
export interface Parsed {}

export type Message = Parsed extends { message: infer Known extends NumberedMessage } ? Known : NumberedMessage;

/** A conversation on one network, such as a VLAN: TCP, UDP and SCTP by addresses and ports, others by addresses alone. */
export interface Flow {
  /**
   * Unique in a capture: the number of its first packet, with higher bits set if that carried a tunnel.
   * The subframes of 802.11 aggregates count as packets here.
   */
  readonly id: number;
  readonly protocol: number;
  readonly client: Address;
  readonly server: Address;
  readonly clientPort: number;
  readonly serverPort: number;
  /** The VLAN ids of its first packet, outermost first. */
  readonly vlan: readonly number[];
  /** TCP: the handshake is complete, or both sides were seen midstream. Otherwise: both sides were seen. */
  readonly established: boolean;
  /** TCP picked up without its handshake. */
  readonly midstream: boolean;
  readonly service: Service | undefined;
  /** The listener's own; starts undefined. */
  state: unknown;
}

/** What packets and PDUs have in common: all that most rules look at. */
export interface Traffic {
  /** Counts from 1, as Wireshark does. For a PDU, the packet that was being read when it was delivered. */
  readonly number: number;
  readonly seconds: number;
  readonly nanoseconds: number;
  /** The IP protocol number, past any IPv6 extension headers. */
  readonly protocol: number;
  readonly source: Address;
  readonly destination: Address;
  /** Zero unless the transport is TCP, UDP or SCTP. */
  readonly sourcePort: number;
  readonly destinationPort: number;
  /** The VLAN ids, outermost first; in a tunnel, those inside it. For a PDU, those of its flow. May be kept. */
  readonly vlan: readonly number[];
  /** Undefined for a fragment, a damaged TCP or UDP header, and a reset or empty segment of no known connection. */
  readonly flow: Flow | undefined;
  readonly toServer: boolean;
  /** What `flow:established` tests. Always true of a PDU. */
  readonly established: boolean;
  /**
   * The service to choose rules by. On TCP packets it lags `flow.service` until the bytes that gave it away are
   * acknowledged, as in Snort, so a connection's first packets meet the rules of their ports.
   */
  readonly service: Service | undefined;
  /** Snort's `pkt_data`. Empty for an HTTP head or trailer; normalised for FTP commands and Sun RPC. */
  readonly payload: Span;
  /** Snort's `raw_data`: the payload before normalisation, and the whole text of an HTTP head or trailer. */
  readonly raw: Span;
  /** Snort's `file_data`: an HTTP body, a decoded mail part, or a file moved by FTP or SMB. */
  readonly fileData: Span | undefined;
  /** The fields that the service's parser found, if it has any. */
  readonly message: Message | undefined;
  /**
   * TCP: where the bytes lie in their direction's stream, from 0. A rule that alerted on a packet will see the same
   * bytes again in the PDU whose range covers them.
   */
  readonly streamStart: number;
  readonly streamEnd: number;
}

export interface Packet extends Traffic {
  readonly kind: "packet";
  /** Which transport header was decoded. With "none", `payload` is the IP payload. "icmp" includes ICMPv6. */
  readonly transport: "tcp" | "udp" | "icmp" | "sctp" | "none";
  /**
   * "inspect": run rules on it.
   * "parsed": its payload went to a protocol parser and will come as PDUs. Snort runs no rule on such a packet.
   * "encrypted": its TLS or SSH flow has gone dark. Snort runs no rule on it, and no PDU follows.
   */
  readonly disposition: "inspect" | "parsed" | "encrypted";
  /** Its payload is given to TCP reassembly. */
  readonly willBeStreamed: boolean;

  /** With its link layer; inside a tunnel, from its IP header on. */
  readonly frameLength: number;
  /** It holds nothing but another IP packet, which comes next. */
  readonly isTunnel: boolean;
  /** Those of the UDP tunnel around it, unless the policy passes on every layer. Otherwise zero. */
  readonly tunnelSourcePort: number;
  readonly tunnelDestinationPort: number;

  /** With its options or extension headers. */
  readonly ipHeader: Span;
  /** Hop limit and traffic class for IPv6. */
  readonly ttl: number;
  readonly tos: number;
  readonly ipId: number;
  /** A mask of `IpFlag`. */
  readonly ipFlags: number;
  /** In bytes. */
  readonly fragmentOffset: number;
  /** One fragment as it arrived; its transport is "none". The whole datagram follows its last fragment. */
  readonly isFragment: boolean;
  /** Put together from fragments. */
  readonly defragmented: boolean;
  /** The IPv4 options as they are on the wire. */
  readonly ipOptions: Span;
  /** All that follows the IP header, transport header included: what Snort's `ip` rules search. */
  readonly ipPayload: Span;

  /** A mask of `TcpFlag`. */
  readonly tcpFlags: number;
  /** Unsigned. */
  readonly tcpSeq: number;
  readonly tcpAck: number;
  readonly tcpWindow: number;

  readonly icmpType: number;
  readonly icmpCode: number;
  /** Bytes 4 to 7 of the ICMP header, which are an id and a sequence number only in echoes and their like. */
  readonly icmpId: number;
  readonly icmpSeq: number;
}

/** A protocol data unit: reassembled bytes, cut where their protocol has a boundary. `offset` and `^` count from it. */
export interface Pdu extends Traffic {
  readonly kind: "pdu";
  readonly flow: Flow;
  /**
   * Where data had to be cut with no boundary in sight, the next PDU starts with this many bytes of the last one,
   * so that a match across the cut is found. `fileData` repeats them too, decoded. Usually 0.
   */
  readonly repeated: number;
  /** The payload is exactly that of one packet, already delivered as "inspect" under the same service. */
  readonly seenAsPacket: boolean;
  /** If the policy asks for chunks, the latest in this direction. */
  readonly chunk: Span | undefined;
}

export const NO_VLAN: readonly number[] = Object.freeze([]);

// What the capture module shows its listener: packets, reassembled data and flows.
// A `Packet`, a `Pdu` and the bytes they point at are reused, and hold only until the listener returns.
// A `Flow` holds from `onFlowStart` until `onFlowEnd` returns.
// Counts that may pass 32 bits are whole numbers in an f64, which JavaScript reads without making a BigInt.

/** An IP address, most significant word first. IPv4 takes its mapped form, ::ffff:a.b.c.d, so one comparison serves both. */
@unmanaged
export class Address {
  word0: u32;
  word1: u32;
  word2: u32;
  word3: u32;
  /** 4 or 6. */
  family: u32;
}

/** The ids of a frame's VLAN tags, outermost first. */
@unmanaged
export class Vlans {
  count: i32;
  /** The address of `count` 16-bit ids. */
  ids: usize;
}

/** A conversation on one network, such as a VLAN: TCP, UDP and SCTP by addresses and ports, others by addresses alone. */
@unmanaged
export class Flow {
  /**
   * Unique in a capture: the number of its first packet, with higher bits set if that carried a tunnel.
   * The subframes of 802.11 aggregates count as packets here.
   */
  id: f64;
  client: Address;
  server: Address;
  /** Those of its first packet. */
  vlans: Vlans;
  /** The listener's own. It starts as 0, and the listener frees what it points at in `onFlowEnd`. */
  state: usize;
  /** How many its parsers have begun. */
  transactions: u32;
  clientPort: u16;
  serverPort: u16;
  /** The IP protocol number. */
  protocol: u8;
  /** The number of its application protocol, or 0. */
  service: u8;
  /** TCP: the handshake is complete, or both sides were seen midstream. Otherwise: both sides were seen. */
  established: bool;
  /** TCP picked up without its handshake. */
  midstream: bool;
  /** JavaScript keeps objects for it, and must hear of its end. */
  hasObjects: bool;
}

export const enum TrafficKind {
  Packet = 0,
  Pdu = 1,
  /** A `Pdu` that holds a piece of the TCP stream as it was sent. */
  Chunk = 2,
}

/** Which transport header was decoded. */
export const enum Transport {
  /** The payload is the IP payload. */
  None = 0,
  Tcp = 1,
  Udp = 2,
  /** ICMPv6 too. */
  Icmp = 3,
  Sctp = 4,
}

export const enum Disposition {
  /** Run rules on it. */
  Inspect = 0,
  /** Its payload goes to a protocol parser, and will come as PDUs. */
  Parsed = 1,
  /** Its flow is encrypted from here on, and no PDU follows. */
  Encrypted = 2,
}

/** What packets and PDUs have in common: all that most rules look at. */
@unmanaged
export class Traffic {
  /** Counts from 1, as Wireshark does. For a PDU, the packet that was being read when it was delivered. */
  number: f64;
  /**
   * TCP: where the bytes lie in their direction's stream, from 0. A rule that alerted on a packet will see the same
   * bytes again in the PDU whose range covers them.
   */
  streamStart: f64;
  streamEnd: f64;
  seconds: u32;
  nanoseconds: i32;
  source: Address;
  destination: Address;
  /** In a tunnel, those inside it. For a PDU, those of its flow. */
  vlans: Vlans;
  /** Null for a fragment, a damaged TCP or UDP header, and a reset or empty segment of no known connection. */
  flow: Flow | null;
  /** Snort's `pkt_data`. A parser may have emptied or normalised it. */
  payload: usize;
  payloadLength: i32;
  /** Snort's `raw_data`: the payload before normalisation. */
  raw: usize;
  rawLength: i32;
  /** Snort's `file_data`, or 0 if there is none. It may be there and empty. */
  fileData: usize;
  fileDataLength: i32;
  /** The number that the protocols give to this kind of message, or 0 if no parser found one. */
  message: i32;
  /** The number of its message's transaction, from 1 in each flow, or 0 if it has no message. */
  transaction: u32;
  /** Zero unless the transport is TCP, UDP or SCTP. */
  sourcePort: u16;
  destinationPort: u16;
  /** A `TrafficKind`. */
  kind: u8;
  /** A `Transport`. TCP for a PDU. */
  transport: u8;
  /** The IP protocol number, past any IPv6 extension headers. */
  protocol: u8;
  /**
   * The service to choose rules by, or 0. On TCP packets it lags the flow's until the bytes that gave it away are
   * acknowledged, as in Snort, so a connection's first packets meet the rules of their ports.
   */
  service: u8;
  toServer: bool;
  /** What `flow:established` tests. Always true of a PDU. */
  established: bool;
}

@unmanaged
export class Packet extends Traffic {
  /** With its link layer; inside a tunnel, from its IP header on. */
  frameLength: i32;
  /** With its options or extension headers. A datagram put together from fragments has the header of its last. */
  ipHeader: usize;
  ipHeaderLength: i32;
  /** The IPv4 options as they are on the wire. */
  ipOptions: usize;
  ipOptionsLength: i32;
  /** All that follows the IP header, transport header included: what Snort's `ip` rules search. */
  ipPayload: usize;
  ipPayloadLength: i32;
  ipId: u32;
  tcpSeq: u32;
  tcpAck: u32;
  tcpWindow: u16;
  /** In bytes. */
  fragmentOffset: u16;
  /** Bytes 4 to 7 of the ICMP header, which are an id and a sequence number only in echoes and their like. */
  icmpId: u16;
  icmpSeq: u16;
  /** Those of the UDP tunnel around it, unless the policy passes on every layer. Otherwise zero. */
  tunnelSourcePort: u16;
  tunnelDestinationPort: u16;
  /** Hop limit and traffic class for IPv6. */
  ttl: u8;
  tos: u8;
  /** A mask of `IpFlag`. */
  ipFlags: u8;
  /** A mask of `TcpFlag`. */
  tcpFlags: u8;
  icmpType: u8;
  icmpCode: u8;
  /** A `Disposition`. */
  disposition: u8;
  /** Its payload is given to TCP reassembly. */
  willBeStreamed: bool;
  /** It holds nothing but another IP packet, which comes next. */
  isTunnel: bool;
  /** One fragment as it arrived; it has no transport. The whole datagram follows its last fragment. */
  isFragment: bool;
  /** Put together from fragments. */
  defragmented: bool;
}

/** A protocol data unit: reassembled bytes, cut where their protocol has a boundary. `offset` and `^` count from it. */
@unmanaged
export class Pdu extends Traffic {
  /**
   * Where data had to be cut with no boundary in sight, the next PDU starts with this many bytes of the last one,
   * so that a match across the cut is found. `fileData` repeats them too, decoded. Usually 0.
   */
  repeated: i32;
  /** If the policy asks for chunks, the latest in this direction; otherwise, and in a chunk, 0. It may be empty. */
  chunk: usize;
  chunkLength: i32;
  /** The payload is exactly that of one packet, already delivered to be inspected under the same service. */
  seenAsPacket: bool;
}

export const enum IpProtocol {
  Icmp = 1,
  Tcp = 6,
  Udp = 17,
  IcmpV6 = 58,
  Sctp = 132,
}

export const enum IpFlag {
  MoreFragments = 1,
  DontFragment = 2,
  Reserved = 4,
}

export const enum TcpFlag {
  Fin = 1,
  Syn = 2,
  Rst = 4,
  Psh = 8,
  Ack = 16,
  Urg = 32,
  Ece = 64,
  Cwr = 128,
}

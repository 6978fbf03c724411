// What TypeScript tells the capture module at the start of a scan, and the counts that it reads back.

/** Pairs of hosts fall into this many partitions. flow/partitions.ts says why. */
export const PARTITIONS = 16;
export const PORTS = 65536;
export const MAX_PROTOCOLS = 256;
/** Damaged frames have all sorts of types. Past so many names, a summary would be of no use. */
export const MAX_UNDECODED_NAMES = 64;

/** The fields that `Limits` and `CapturePolicy` have too are described there. */
@unmanaged
export class Settings {
  tunnelDepth: f64;
  flows: f64;
  fragmentBytes: f64;
  reorderBytes: f64;
  reorderSegments: f64;
  streamBytes: f64;
  tcpTimeout: f64;
  datagramTimeout: f64;
  answeredTimeout: f64;
  fragmentTimeout: f64;
  /** Random, so that traffic cannot be made to fall into one place in a hash table. */
  seed: u64;
  shardIndex: i32;
  shardCount: i32;
  /** The address of a `ProtocolTraits` for each protocol number. */
  protocols: usize;
  /** The address of a byte for each port: the protocol that a TCP connection to it speaks, or 0. */
  tcpPorts: usize;
  /** The address of a 32-bit count for each port: the connections that have announced another to it. */
  announcedPorts: usize;
  deliversChunks: bool;
  passesEveryLayer: bool;
  removesUrgentBytes: bool;
  opensFlowAtFin: bool;
  icmpPayloadHasQuote: bool;
  /** The protocols may tell from a payload which side is the client. */
  asksWhoIsClient: bool;
}

@unmanaged
export class ProtocolTraits {
  /** Its own number, or 0 if it is only a prelude to some service. */
  service: u8;
  hasStreamParsers: bool;
  hasDatagramParser: bool;
}

/** How far the analysis of a capture has got. */
@unmanaged
export class Progress {
  /** The number of the record being read. */
  packets: f64;
  /**
   * Counts alike in every shard. A step is one IP packet, which one shard follows, or a walk over all flows in the order
   * of their ids. So step and flow id together put the events of all shards in order.
   */
  step: f64;
  bytes: f64;
  flows: f64;
  /** The address of an f64 for each `LossKind`. */
  losses: usize;
  /** The address of `undecodedCount` records of `Undecoded`. */
  undecoded: usize;
  undecodedCount: i32;
}

/** What all the flows of one partition share. */
@unmanaged
export class Partition {
  /** The room that holds their bytes, with what their parsers add for memory that they got elsewhere. */
  bytesInUse: f64;
  /** Open at present. */
  flows: i32;
  /** Its part of the recent packets. Every shard counts all packets, so all shards agree. */
  packets: i32;
  /** This shard follows its flows. */
  isOwn: bool;
}

/** The frames that could not be decoded for one reason. */
@unmanaged
export class Undecoded {
  count: f64;
  /** A `LossKind`. */
  kind: i32;
  /** The link type, EtherType, PPP protocol or `Tunnel` that the kind is about, or 0. */
  detail: i32;
}

/** Each has its wording, under the same name, in losses.ts. */
export enum LossKind {
  notIp = 0,
  linkType = 1,
  etherType = 2,
  pppProtocol = 3,
  serviceHeader = 4,
  encryptedMacsec = 5,
  encryptedWifi = 6,
  wifiFragment = 7,
  tunnel = 8,
  otherLayer = 9,
  damagedIp = 10,
  damagedTransport = 11,
  damagedSctp = 12,
  truncated = 13,
  tunnelDepth = 14,
  badFragment = 15,
  incompleteDatagram = 16,
  evictedDatagram = 17,
  evictedFlow = 18,
  evictedStream = 19,
  gap = 20,
  beforeStream = 21,
  reorderLimit = 22,
  urgent = 23,
  lostProtocol = 24,
  encrypted = 25,
}

export const LOSS_KINDS = 26;

export const enum Tunnel {
  None = 0,
  Ip = 1,
  Gre = 2,
  L2tp = 3,
  Gtp = 4,
  GtpV0 = 5,
  Teredo = 6,
  Vxlan = 7,
  VxlanGpe = 8,
  Geneve = 9,
  Mpls = 10,
  Tzsp = 11,
  // These are known, and not unwrapped.
  Esp = 12,
  EtherIp = 13,
  IpComp = 14,
  L2tpInIp = 15,
  MplsInIp = 16,
  Capwap = 17,
}

// The image of a rule set: all that detection reads, as flat records. It is written once, before the first packet.
//
//   RuleTable -> Tier -> Image -> MaskPage -> MaskEntry -> a rule, or a Filter -> FilterTarget -> a rule
//             -> RuleEntry, by order
//
// Within an image a rule is known by its index. Its order is its place among the rules of all tiers.

/** The forms in which traffic is inspected. image/views.ts describes them. */
export enum ViewNumber {
  Packet = 0,
  ParsedPacket = 1,
  Stream = 2,
  Repeat = 3,
  Head = 4,
  Body = 5,
  Trailer = 6,
  RawMessage = 7,
  RawRemainder = 8,
  Opening = 9,
  BarePacket = 10,
  Segment = 11,
  Datagram = 12,
  Chunk = 13,
  Message = 14,
}

/** What Suricata runs a rule on, as far as its loop has to know. */
export enum RuleForm {
  Addresses = 0,
  Protocol = 1,
  Packet = 2,
  Transaction = 3,
  /** This and the next read the stream. */
  Stream = 4,
  PacketAndStream = 5,
}

/** What the detectors need to know of a rule, beside its program. */
@unmanaged
export class RuleEntry {
  /** A `RuleForm`. */
  form: u8;
  passes: bool;
  isSilent: bool;
  /** Whether JavaScript hears of its matches. */
  isReported: bool;
  /** Whether it is run on a tunnel's own datagram. */
  seesTunnels: bool;
  /** Its header names an application protocol, and it reads no buffer. */
  isAboutService: bool;
  /** A match drops its flow, with nothing left to weigh later. */
  dropsAtOnce: bool;
  bypasses: bool;
  /** It wants HTTP/1 messages as they were sent. */
  readsRawHttp: bool;
  program: usize;
}

@unmanaged
export class Image {
  /** The first, or zero. */
  masks: usize;
  /** For each port, and for each length of a payload, its 16-bit class: a run of values that no rule tells apart. */
  portClasses: usize;
  lengthClasses: usize;
  /** The address table of all hosts that reputation rules list, or zero. */
  listedHosts: usize;
}

/** An image, as one table of rules uses it. */
@unmanaged
export class Tier {
  image: Image;
  /** For each rule of the image its 32-bit order, or `RETIRED`. */
  orders: usize;
}

export const RETIRED = -1;

/** The rules in force. */
@unmanaged
export class RuleTable {
  settled: Tier;
  /** The rules that have come since the settled ones were compiled. */
  recent: Tier | null;
  ruleCount: i32;
  /** A `RuleEntry`'s address for each order. */
  entries: usize;
}

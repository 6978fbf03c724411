// The records by which the prefilter finds the rules that are worth evaluating.

/** The properties of traffic that the header masks look up. Each takes the values from 0 to some bound. */
export enum Feature {
  /** Twice the view, plus one towards the server. */
  View = 0,
  Service = 1,
  /** The transport, with its most telling field: one of the `TRANSPORT_` values. */
  Transport = 2,
  /** Zero in a PDU. */
  IpFlags = 3,
  /** The class of each. */
  SourcePort = 4,
  DestinationPort = 5,
  /** `LENGTH_OF_PDU`, or one more than the class of a packet's payload length. */
  Length = 6,
  /** Of the payload, or `NO_FIRST_BYTE`. */
  FirstByte = 7,
}

export const VIEW_VALUES = 30;
/** Plus the flags, the ICMP type, or the IP protocol. */
export const TRANSPORT_TCP = 0;
export const TRANSPORT_ICMP = 256;
export const TRANSPORT_NONE = 512;
export const TRANSPORT_UDP = 768;
export const TRANSPORT_SCTP = 769;
export const TRANSPORT_TCP_PDU = 770;
export const TRANSPORT_VALUES = 771;
export const IP_FLAG_VALUES = 8;
export const LENGTH_OF_PDU = 0;
export const LONGEST_CLASSED_LENGTH = 0xffff;
export const NO_FIRST_BYTE = 256;

/** A mask is blocks of 128 bits, after one whose first word has a bit for each of them that is not zero. */
export const BLOCK_BYTES = 16;
export const ENTRIES_IN_BLOCK = 128;
export const BLOCKS_IN_PAGE = 32;

/**
 * Up to 4,096 entries. For each value of each feature it has a mask, with a bit for each entry that allows that value.
 * The address of each feature's first mask follows this record.
 */
@unmanaged
export class MaskPage {
  /** Zero in the last. */
  next: MaskPage;
  maskBytes: i32;
  entries: usize;
  /** A mask of the entries that hold only for a host on a reputation list. */
  listedOnly: usize;
}

/** What to do where all masks allow it: run a filter over a buffer, or make a rule a candidate. */
@unmanaged
export class MaskEntry {
  /** The buffer must have `leastLength` bytes, and the eight from `offset` must equal `value` in the bits of `mask`. */
  mask: u64;
  value: u64;
  offset: i32;
  leastLength: i32;
  /** Its number, or `NO_BUFFER` for a rule that has no such test. */
  buffer: i32;
  /** The address of a `Filter`; or twice a rule's index, plus one. */
  target: usize;
}

export const NO_BUFFER = -1;

/** A longer literal costs more to build, and seldom wakes its rule any less. */
export const LONGEST_LITERAL = 32;

/** One search for the fast patterns of many rules. */
@unmanaged
export class Filter {
  /** The image of the literals, for the regex kernels. */
  literals: usize;
  /** For each literal the address of its first `FilterTarget`. The next one's is where its targets end. */
  targets: usize;
}

/** A rule that a literal wakes, if it is found in that buffer of that group's traffic. */
@unmanaged
export class FilterTarget {
  rule: i32;
  buffer: i32;
  group: Group;
}

/** The traffic that some rules are meant for. */
@unmanaged
export class Group {
  /** A bit for each value of `Feature.View`. */
  views: u32;
  /** A bit for each `Transport`. */
  transports: u32;
  /** The addresses of a bit for each service, and for each class of ports. */
  services: usize;
  sourcePorts: usize;
  destinationPorts: usize;
}

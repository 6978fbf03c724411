// What detection remembers about one flow. Names are kept as hashes, and rules as their gid and sid, so that the state
// means the same to every rule image and outlives a reload.

/** What Suricata's rules can know of one direction of a flow. */
@unmanaged
export class Side {
  packets: f64;
  bytes: f64;
  /** How far its sequence numbers have moved. */
  streamSize: f64;
  /** The transaction of the file that it is sending, other than by HTTP, or 0. */
  file: u32;
  /** Where in its body or file the latest piece starts, and ends. */
  pieceStart: i64;
  pieceEnd: i64;
  /** Where in its stream the batch starts that Suricata would inspect at one go. */
  batchStart: f64;
}

/** The client's `Side` and the server's follow it. */
@unmanaged
export class FlowState {
  /** A hash table of `Entry`, or 0. */
  entries: usize;
  /** A power of two, or 0. */
  capacity: i32;
  used: i32;
  /** How many flowbits are set. */
  bitCount: i32;
  /** How many times a flowbit has been set. */
  bitSerial: u32;
  firstSeconds: u32;
  /** A `pass` or `bypass` rule has matched, and nothing more of the flow is inspected. */
  passed: bool;
  /** The number of the packet on which a `drop` rule matched, the last to be inspected. Otherwise 0. */
  droppedAt: f64;
}

/** What an entry's key names, and what its value is. */
export enum EntryKind {
  Free = 0,
  /** A flowbit: 0 if it is clear, and otherwise the `bitSerial` at which it was set. */
  Bit = 1,
  /** A flowint: its value. */
  Counter = 2,
  /** A rule: a bit for each direction in which it has matched. */
  Directions = 3,
  /** A rule: the `History` of the stream's bytes in which it matched. This kind and those below own their history. */
  Matches = 4,
  /** A rule: the `History` of the transactions in which it matched. */
  Transactions = 5,
  /** A bit of transactions: the `History` of those that have it. */
  Mark = 6,
}

@unmanaged
export class Entry {
  key: u64;
  /** An `EntryKind`. */
  kind: i32;
  value: u32;
}

/** How the bytes of a stream were seen when a rule matched them. */
export enum Seen {
  Packet = 0,
  Pdu = 1,
  /** An HTTP message as it was sent, whose sections come in other PDUs too. */
  RawPdu = 2,
}

/** A range of stream offsets or of transaction numbers, without its end. */
@unmanaged
export class Extent {
  /** Only extents with the same tag can overlap. */
  tag: i32;
  start: f64;
  end: f64;
}

/** The latest of a series of extents, which follow it as a ring. */
@unmanaged
export class History {
  count: i32;
  /** In a full ring, the place of the oldest. */
  oldest: i32;
  /** The highest end among all that were ever added, and among those that have been overwritten. */
  highestEnd: f64;
  highestForgottenEnd: f64;
}

export enum StateLoss {
  /** There was no room for something that a flow should have remembered. */
  NoRoom = 0,
  /** A transaction is older than all those whose marks are kept. */
  OldTransaction = 1,
}

/** Enough for the packets that can match before their PDU comes. Forgetting one can only repeat an alert. */
export const MATCHES_PER_RULE = 64;
/** More than a flow can have open at once. */
export const TRANSACTIONS_PER_MARK = 1024;
/** For the tables of all the flows of one scan, and as much again for their histories. */
export const MOST_STATE_BYTES = 128 << 20;

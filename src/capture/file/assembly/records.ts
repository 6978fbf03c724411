// What the reader of capture files shares with TypeScript, which feeds it bytes and reads the rare headers.

export const enum FileFormat {
  Pcap = 1,
  Pcapng = 2,
}

/** What `nextFrame` has come to. All but the first three are damage, past which no record can be found. */
export const enum Found {
  Frame = 0,
  /** The rest of the bytes is less than one record or block. */
  TooFewBytes = 1,
  /** A pcapng interface block, which `Input.size` bytes before `Input.at` hold. */
  InterfaceBlock = 2,
  OversizedRecord = 3,
  UndersizedBlock = 4,
  NoByteOrderMark = 5,
  PacketBeyondBlock = 6,
  UnknownInterface = 7,
}

/** The bytes of a file that are in memory, and what is known of its format. */
@unmanaged
export class Input {
  /** The bytes not yet read. */
  at: usize;
  end: usize;
  /** That of the record or block last looked at; or, if too little of it is there to tell, the size that would tell. */
  size: u32;
  /** The size or the interface that a damaged record names. */
  claimed: u32;
  /** Far below the size at which addresses would wrap. */
  recordLimit: u32;
  /** pcap only. */
  recordHeaderBytes: u32;
  nanosecondsPerTick: u32;
  /** pcapng only: the address of the section's `Interface` records, which lie side by side. */
  interfaces: usize;
  interfaceCount: u32;
  frame: Frame;
  /** A `FileFormat`. */
  format: u8;
  littleEndian: bool;
}

@unmanaged
export class Interface {
  ticksPerSecond: f64;
  offsetSeconds: f64;
  linkType: i32;
  snapLength: u32;
}

/** The latest captured frame. */
@unmanaged
export class Frame {
  start: usize;
  end: usize;
  linkType: i32;
  seconds: u32;
  nanoseconds: i32;
}

export const enum Block {
  Section = 0x0a0d0d0a,
  Interface = 1,
  ObsoletePacket = 2,
  SimplePacket = 3,
  EnhancedPacket = 6,
}

export const BYTE_ORDER_MAGIC = 0x1a2b3c4d;

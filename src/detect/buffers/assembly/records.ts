// The buffers and numbers of the open packet or PDU, as rules get them by number.

/** These have the same numbers in every table. */
export enum FixedBuffer {
  /** The latest chunk of a PDU's stream if there is one, or else the payload, or else that as it was sent. */
  Payload = 0,
  PktData = 1,
  RawData = 2,
  FileData = 3,
}

/** One of the values of a buffer that a message can hold several of. */
@unmanaged
export class Instance {
  /** 0 if a transform ran over its budget. */
  start: usize;
  length: i32;
}

/** It holds, with all that it points at, until the next packet or PDU is opened. */
@unmanaged
export class Buffer {
  /** That of the traffic for which it was filled in. */
  stamp: f64;
  /** The instances, which lie end to end. Joined like this they are good for a prefilter alone. */
  start: usize;
  length: i32;
  /** How many instances there are: 0 if the traffic has no such buffer. One may be there and empty. */
  count: i32;
  /** The address of that many `Instance`s. */
  spans: usize;
  /** It is absent only because the body that the message announces has yet to come. */
  isToCome: bool;

  /** A `Source`. */
  source: u8;
  /** Which header, address family or `ByteTransform`, as the source needs. */
  detail: u8;
  /** The number of the buffer that it is made from. */
  base: i32;
  /** A bit for each `MessageKind` that can have it. */
  kinds: i32;
}

export enum Source {
  Payload = 0,
  PktData = 1,
  RawData = 2,
  FileData = 3,
  SourceAddress = 4,
  DestinationAddress = 5,
  IpHeader = 6,
  TransportHeader = 7,
  /** A protocol's field, which TypeScript reads. */
  Message = 8,
  /** The same where the message is of one of the `kinds`, and otherwise the `Payload`. */
  MessageOrPayload = 9,
  ByteTransform = 10,
  /** A transform that needs a library, and so TypeScript. */
  LibraryTransform = 11,
}

/** The transforms that go through their input a byte at a time, and add at most one byte to it. */
export enum ByteTransform {
  Dotprefix = 0,
  StripWhitespace = 1,
  CompressWhitespace = 2,
  ToLowercase = 3,
  ToUppercase = 4,
  HeaderLowercase = 5,
  StripPseudoHeaders = 6,
  UrlDecode = 7,
}

@unmanaged
export class Numbers {
  stamp: f64;
  /** 0 if the traffic has no such field. */
  count: i32;
  /** The address of that many doubles. */
  values: usize;
}

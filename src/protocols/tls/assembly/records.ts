// What the module finds in the messages of a TLS handshake. Offsets count from the start of the message's body.

@unmanaged
export class HelloFields {
  /** The one that a client prefers, or a server chose. TLS 1.3 says so only in an extension. */
  version: i32;
  highestVersion: i32;
  randomStart: i32;
  randomEnd: i32;
  /** 0 if it names no server. */
  serverNameStart: i32;
  serverNameEnd: i32;
  /** The list of application protocols, each after a byte of length. */
  protocolsStart: i32;
  protocolsEnd: i32;
  /** The list of signature algorithms, of two bytes each. */
  signaturesStart: i32;
  signaturesEnd: i32;
  /** The text of its JA3 or JA3S follows the record. */
  ja3Length: i32;
  isDamaged: bool;
}

/** No byte of a hello takes more characters in JA3 than "255-" has. The commas and the version need the rest. */
export const JA3_BYTES_PER_BYTE = 4;
export const JA3_SPARE_BYTES = 16;

export enum PartKind {
  /** One certificate of the chain. The other kinds are parts of the first. */
  Certificate = 0,
  Serial = 1,
  /** The attributes that follow, up to the next name, are the issuer's or the subject's. */
  Issuer = 2,
  Subject = 3,
  /** It starts a set of attributes. */
  RelativeName = 4,
  AttributeType = 5,
  AttributeValue = 6,
  NotBefore = 7,
  NotAfter = 8,
  AlternativeName = 9,
}

@unmanaged
export class Part {
  start: i32;
  end: i32;
  /** A `PartKind`. */
  kind: u16;
  /** Its tag in DER. */
  tag: u16;
}

/** Its `Part`s follow it, in the order in which they were sent. */
@unmanaged
export class ChainFields {
  count: i32;
  isDamaged: i32;
}

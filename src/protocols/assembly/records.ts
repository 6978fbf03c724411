/** What `Traffic.message` says of the message that a parser found. The five from `Head` on are HTTP's. */
export enum MessageKind {
  None = 0,
  /** A start line and its header fields. */
  Head = 1,
  /** A piece of a body, or a file in a form upload. */
  Body = 2,
  Trailer = 3,
  /** A head and the start of its body, as they were sent. */
  RawMessage = 4,
  /** More of a body, as it was sent. */
  RawRemainder = 5,
  /** A message of any other protocol. */
  Fields = 6,
  /** It adds nothing to the fields of its transaction, as a TLS record does that is no part of the handshake. */
  Unchanged = 7,
  /** A piece of a file in mail, FTP or SMB. */
  File = 8,
}

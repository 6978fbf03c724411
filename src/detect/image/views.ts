// The forms in which traffic is inspected.
import { ViewNumber } from "./records.generated.js";

const NUMBERS = {
  // Snort's.
  packet: ViewNumber.Packet,
  /** A packet whose payload a protocol parser has taken. */
  "parsed packet": ViewNumber.ParsedPacket,
  /** Reassembled data. */
  stream: ViewNumber.Stream,
  /** Reassembled data that is just one packet over again. */
  repeat: ViewNumber.Repeat,
  /** The three sections of an HTTP message. Suricata has the first two. */
  head: ViewNumber.Head,
  body: ViewNumber.Body,
  trailer: ViewNumber.Trailer,
  /** For Snort 2's rules, an HTTP/1 message as it was sent, and the rest of a long one. */
  "raw message": ViewNumber.RawMessage,
  "raw remainder": ViewNumber.RawRemainder,

  // Suricata's.
  /** The first packet in a direction of a flow, before it is seen as one of the next three. */
  opening: ViewNumber.Opening,
  /** A packet without a payload, or with an encrypted one. */
  "bare packet": ViewNumber.BarePacket,
  /** A TCP packet whose payload will also come in a chunk. */
  segment: ViewNumber.Segment,
  /** Any other packet, and a segment of a connection whose handshake was missed. */
  datagram: ViewNumber.Datagram,
  chunk: ViewNumber.Chunk,
  /** The fields of a protocol other than HTTP, or a piece of a file. */
  message: ViewNumber.Message,
} as const;

export type View = keyof typeof NUMBERS;

/** By number. */
export const VIEWS = (Object.keys(NUMBERS) as View[]).sort((a, b) => NUMBERS[a] - NUMBERS[b]);

/** A bit for each of the views in each direction, as `Feature.View` counts them. */
export function viewBits(views: readonly View[]): number {
  let bits = 0;
  for (const view of views) bits |= 3 << (2 * NUMBERS[view]);
  return bits;
}

export const DIRECTION_BITS = { to_client: 0x15555555, to_server: 0x2aaaaaaa } as const;

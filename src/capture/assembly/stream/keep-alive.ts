// A keep-alive may carry one byte of garbage, numbered as the last byte that was sent (RFC 9293, 3.8.4). Once a stream
// is followed, that is a repeat like any other. But where it is the first thing captured, it looks like the first byte
// of whatever is sent next, and only that can tell which it is.

import { opensProtocol } from "../host";
import { Channel } from "../stream-records";

/** Too few to reach the version of a request line, by which a request is recognised whatever comes before it. */
const OPENING_BYTES = 11;
/** Bytes that show no protocol by this length are left as they are. */
const PATIENCE = 64;

export const enum FirstByte {
  /** There is too little to tell. */
  Unknown = 0,
  Data = 1,
  KeepAlive = 2,
}

/** For a channel that holds the start of a stream which was picked up at a segment of one byte. */
export function firstByteOf(channel: Channel): FirstByte {
  const start = channel.data.start;
  const length = channel.data.length;
  if (length === 1) return FirstByte.Unknown;
  if (opensProtocol(start, min(length, OPENING_BYTES), channel.toServer)) return FirstByte.Data;
  // The protocol is known by its port or from the other side. A second lone byte means a sender of a byte at a time.
  if (channel.hasParser) return length > 2 ? FirstByte.KeepAlive : FirstByte.Data;
  if (length > 1 && opensProtocol(start + 1, length - 1, channel.toServer)) return FirstByte.KeepAlive;
  return length < PATIENCE ? FirstByte.Unknown : FirstByte.Data;
}

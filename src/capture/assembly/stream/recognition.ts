// Asks the protocols what a stream speaks, unless their last answer still holds.

import { recogniseStream } from "../host";
import { Channel, NEVER, NOT_BEFORE_BYTE } from "../stream-records";

/** Gives the number of a protocol, or 0. */
export function recognise(channel: Channel): i32 {
  const data = channel.data;
  const seen = channel.seen;
  const last = <i32>channel.lastAnswer;
  if (last === NEVER) return 0;
  if (last <= NOT_BEFORE_BYTE && !includes(data.start + seen, data.length - seen, NOT_BEFORE_BYTE - last)) return 0;
  const answer = recogniseStream(data.start, data.length, seen, channel.toServer, channel.connection.flow.serverPort);
  channel.lastAnswer = <i16>min(answer, 0);
  return max(answer, 0);
}

/** The last vector reaches past the end, which the heap allows. What it finds there does not count. */
function includes(bytes: usize, length: i32, byte: i32): bool {
  const wanted = i8x16.splat(<i8>byte);
  for (let at = 0; at < length; at += sizeof<v128>()) {
    const found = i8x16.bitmask(i8x16.eq(v128.load(bytes + at), wanted));
    if (found !== 0) return at + ctz(found) < length;
  }
  return false;
}

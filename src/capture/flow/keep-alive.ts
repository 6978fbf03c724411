/**
 * A keep-alive may carry one byte of garbage, numbered as the last byte that was sent (RFC 9293, 3.8.4). Once a stream
 * is followed, that is a repeat like any other. But where it is the first thing captured, it looks like the first byte
 * of whatever is sent next, and only that can tell which it is.
 */
import { opensProtocol } from "../../protocols/recognition/snort.js";
import { Span } from "../span.js";

/** Too few to reach the version of a request line, by which a request is recognised whatever comes before it. */
const OPENING_BYTES = 11;
/** Bytes that show no protocol by this length are left as they are. */
const PATIENCE = 64;

/**
 * `data` is the start of a stream that was picked up at a segment of one byte. `hasParser` says that its protocol is
 * known already, by its port or from the other side. Undefined while there is too little to tell.
 */
export function startsWithKeepAlive(data: Span, toServer: boolean, hasParser: boolean): boolean | undefined {
  const { bytes, start, end, length } = data;
  const showsProtocol = (from: number, to: number): boolean => opensProtocol(new Span(bytes, from, to), toServer);
  if (length === 1) return undefined;
  if (showsProtocol(start, Math.min(end, start + OPENING_BYTES))) return false;
  // A second lone byte means a sender that writes a byte at a time.
  if (hasParser) return length > 2;
  if (showsProtocol(start + 1, end)) return true;
  return length < PATIENCE ? undefined : false;
}

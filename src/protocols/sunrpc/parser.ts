/** Sun RPC over TCP: a PDU for each record, with its fragments joined under one header. */
import { i32be } from "../../capture/bytes.js";
import { LOST, MAX_PDU, type ParserPair, type Stream, type StreamParser } from "../../capture/parsing.js";
import { Span } from "../../capture/span.js";

const HEADER = 4;

const fragmentSize = (bytes: Uint8Array, at: number): number => HEADER + (i32be(bytes, at) & 0x7fffffff);
const isLastFragment = (bytes: Uint8Array, at: number): boolean => bytes[at] >= 0x80;

function joinFragments({ bytes, start, end }: Span): Span {
  const record = new Uint8Array(end - start);
  let length = HEADER;
  for (let at = start; at < end; at += fragmentSize(bytes, at)) {
    const body = bytes.subarray(at + HEADER, at + fragmentSize(bytes, at));
    record.set(body, length);
    length += body.length;
  }
  new DataView(record.buffer).setInt32(0, 0x80000000 | (length - HEADER));
  return new Span(record, 0, length);
}

class SunRpcParser implements StreamParser {
  /** The bytes of the record's complete fragments so far. */
  #size = 0;

  take(stream: Stream): number {
    const { bytes, start, end } = stream.data;
    for (let at = start + this.#size; at + HEADER <= end; at = start + this.#size) {
      const next = at + fragmentSize(bytes, at);
      if (next - start > MAX_PDU || next === at + HEADER) return LOST;
      if (next > end) break;
      this.#size = next - start;
      if (isLastFragment(bytes, at)) return this.#deliver(stream, at > start);
    }
    return 0;
  }

  #deliver(stream: Stream, isFragmented: boolean): number {
    const size = this.#size;
    this.#size = 0;
    const { payload } = stream.draft(size);
    if (isFragmented) {
      const { bytes, end } = joinFragments(payload);
      payload.set(bytes, 0, end);
    }
    stream.send();
    return size;
  }
}

export const sunRpcParsers = (): ParserPair => ({ toServer: new SunRpcParser(), toClient: new SunRpcParser() });

/** TCP's urgent bytes. Most receivers take them out of the stream, so one could hide a word from a rule. */
import { u16be } from "../bytes.js";
import type { DecodedPacket } from "../decode/packet.js";

const URGENT_POINTER = 18;
const MAX_PENDING = 256;

export class UrgentBytes {
  /** Their offsets in the stream, in order. */
  private readonly pending: number[] = [];

  /** Takes a segment with the URG flag. Returns false if there was no room to note its byte. */
  note({ ipPayload, payload, streamStart }: DecodedPacket): boolean {
    const { pending } = this;
    const pointer = u16be(ipPayload.bytes, ipPayload.start + URGENT_POINTER);
    const offset = streamStart + pointer - 1;
    if (pointer === 0 || pointer > payload.length || pending.includes(offset)) return true;
    if (pending.length === MAX_PENDING) return false;
    pending.splice(pending.findLastIndex((earlier) => earlier < offset) + 1, 0, offset);
    return true;
  }

  /** Where the first lies among so many bytes from `offset` on, or -1. It is then forgotten, with any before them. */
  take(offset: number, length: number): number {
    const { pending } = this;
    while (pending[0] < offset) pending.shift();
    return pending[0] < offset + length ? (pending.shift() as number) - offset : -1;
  }
}

// TCP's urgent bytes. Most receivers take them out of the stream, so one could hide a word from a rule.

import { create } from "../allocation";
import { DecodedPacket } from "../decode/packet";
import { urgentPointerOf } from "../decode/transport";
import { List } from "../list";
import { countLoss } from "../scan";
import { LossKind } from "../scan-records";
import { Channel, UrgentByte } from "../stream-records";

const MAX_PENDING = 256;

/** Takes a segment with the URG flag. */
export function noteUrgent(channel: Channel, packet: DecodedPacket): void {
  const pointer = urgentPointerOf(packet);
  if (pointer === 0 || pointer > packet.payloadLength) return;
  if (!channel.urgent) channel.urgent = create<List<UrgentByte>>();
  const pending = changetype<List<UrgentByte>>(channel.urgent);
  const offset = packet.streamStart + pointer - 1;
  let index = pending.length;
  while (index > 0 && pending.at(index - 1).offset >= offset) index--;
  if (index < pending.length && pending.at(index).offset === offset) return;
  if (pending.length === MAX_PENDING) countLoss(LossKind.urgent);
  else pending.insert(index).offset = offset;
}

/** Where the first lies among so many bytes from `offset` on, or -1. It is then forgotten, with any before them. */
export function takeUrgent(channel: Channel, offset: f64, length: i32): i32 {
  const pending = changetype<List<UrgentByte>>(channel.urgent);
  while (pending.length > 0 && pending.at(0).offset < offset + length) {
    const place = pending.at(0).offset - offset;
    pending.dropFirst();
    if (place >= 0) return <i32>place;
  }
  return -1;
}

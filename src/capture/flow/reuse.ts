/**
 * Tells when a segment belongs to a later connection between the same ports, though the capture may lack the close of
 * the earlier one, the handshake of the later one, or both. A forged segment must not end a live connection, so there a
 * segment that does not fit counts only once the other side has answered it.
 */
import type { DecodedPacket } from "../decode/packet.js";
import { TcpFlag } from "../events.js";
import type { Channel } from "./channel.js";
import type { Connection } from "./connection.js";

const { syn, ack, rst } = TcpFlag;

/** A segment that fits nowhere in its connection. */
export interface Stray {
  toServer: boolean;
  /** The number that would acknowledge it. */
  end: number;
  isSyn: boolean;
}

/** `own` is the channel in the packet's direction. */
export function startsAnother(connection: Connection, own: Channel, peer: Channel, packet: DecodedPacket): boolean {
  const flags = packet.tcpFlags & (syn | ack | rst);
  if (flags & rst) return false;
  if (connection.stray && flags & ack && answers(packet, connection.stray, peer)) return true;
  const isClosed = own.finOffset >= 0 && peer.finOffset >= 0;
  if (!(flags & syn)) return isClosed && packet.payload.length > 1 && !liesBeforeFin(packet, own);

  const isRepeat = own.sequencer.startsAt(packet.seq + 1);
  if (flags & ack) return !isRepeat && (isClosed || (connection.wasReset && own.sequencer.hasData));
  if (isClosed || own.finished || peer.finished) return true;
  // In a simultaneous open, the server sends a SYN of its own.
  const isSimultaneous = !packet.toServer && !own.sequencer.started && !connection.wasReset;
  return !isRepeat && !isSimultaneous && !connection.isOpen;
}

/** A live connection answers a stray SYN with a plain acknowledgement, and any stray with a number of its own stream. */
function answers(packet: DecodedPacket, stray: Stray, { sequencer }: Channel): boolean {
  if (packet.toServer === stray.toServer || packet.ack !== stray.end) return false;
  if (stray.isSyn) return (packet.tcpFlags & syn) !== 0;
  const acknowledged = sequencer.offsetOf(packet.ack);
  return acknowledged < 0 || acknowledged > sequencer.offset;
}

function liesBeforeFin({ seq }: DecodedPacket, { sequencer, finOffset, connection }: Channel): boolean {
  const offset = sequencer.offsetOf(seq);
  return offset <= finOffset && !isBeforeStart(offset, connection);
}

/** Where a stream was picked up midstream, what was sent up to a large window earlier may yet be sent again. */
const MIDSTREAM_REACH = 1 << 24;

/** A keep-alive lies one byte before the start. */
const isBeforeStart = (offset: number, { flow }: Connection): boolean =>
  offset < (flow.midstream ? -MIDSTREAM_REACH : -1);

/** The packet as a stray, if it is one. It has its place in the stream already. */
export function strayOf(packet: DecodedPacket, { sequencer, connection }: Channel): Stray | undefined {
  const { tcpFlags, seq, payload, streamStart, toServer } = packet;
  if (tcpFlags & syn) {
    const isPastHandshake = tcpFlags & ack ? sequencer.hasData || connection.flow.established : connection.isOpen;
    if (streamStart === 0 || !isPastHandshake) return undefined;
    return { toServer, end: (seq + 1) | 0, isSyn: !(tcpFlags & ack) };
  }
  if (payload.length === 0 || !isBeforeStart(streamStart, connection)) return undefined;
  return { toServer, end: (seq + payload.length) | 0, isSyn: false };
}

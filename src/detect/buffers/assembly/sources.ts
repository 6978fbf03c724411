// Fills in the buffers that need no parser: payloads, the headers of a packet, and transforms of other buffers.

import { Address, Packet, Pdu, Traffic, TrafficKind, Transport } from "../../../capture/assembly/records";
import { Buffer, Instance } from "./records";
import { reserve } from "./scratch";
import { transformBytes } from "./transforms";

/** The payload of some ICMPv6 messages starts inside it. */
const SHORTEST_HEADER = 8;

/** Each buffer's record is followed by room for one instance. */
export const BUFFER_BYTES = offsetof<Buffer>() + 8 + offsetof<Instance>();

export function setBytes(buffer: Buffer, start: usize, length: i32): void {
  const only = changetype<Instance>(changetype<usize>(buffer) + ((offsetof<Buffer>() + 7) & ~7));
  // An empty buffer may have no address, but 0 means that it is unfinished.
  buffer.start = only.start = start === 0 ? changetype<usize>(buffer) : start;
  buffer.length = only.length = length;
  buffer.count = 1;
  buffer.spans = changetype<usize>(only);
}

export function setWholePayload(buffer: Buffer, traffic: Traffic): void {
  const pdu = changetype<Pdu>(traffic);
  if (traffic.kind !== TrafficKind.Packet && pdu.chunkLength > 0) setBytes(buffer, pdu.chunk, pdu.chunkLength);
  else if (traffic.payloadLength > 0) setBytes(buffer, traffic.payload, traffic.payloadLength);
  else setBytes(buffer, traffic.raw, traffic.rawLength);
}

export function setAddress(buffer: Buffer, address: Address): void {
  const bytes = reserve(16);
  store<u32>(bytes, bswap(address.word0));
  store<u32>(bytes + 4, bswap(address.word1));
  store<u32>(bytes + 8, bswap(address.word2));
  store<u32>(bytes + 12, bswap(address.word3));
  const length = address.family === 4 ? 4 : 16;
  setBytes(buffer, bytes + 16 - length, length);
}

export function setIpHeader(buffer: Buffer, traffic: Traffic): void {
  if (traffic.kind !== TrafficKind.Packet || traffic.source.family !== buffer.detail) return;
  const packet = changetype<Packet>(traffic);
  setBytes(buffer, packet.ipHeader, packet.ipHeaderLength);
}

export function setTransportHeader(buffer: Buffer, traffic: Traffic): void {
  if (traffic.kind !== TrafficKind.Packet || traffic.transport === Transport.None) return;
  if (traffic.protocol !== buffer.detail) return;
  const packet = changetype<Packet>(traffic);
  const length = max(<i32>(packet.payload - packet.ipPayload), SHORTEST_HEADER);
  setBytes(buffer, packet.ipPayload, min(length, packet.ipPayloadLength));
}

export function setTransformed(buffer: Buffer, base: Buffer): void {
  buffer.count = base.count;
  buffer.spans = reserve(base.count * offsetof<Instance>());
  buffer.start = reserve(base.length + base.count);
  let end = buffer.start;
  for (let index = 0; index < base.count; index++) {
    const input = changetype<Instance>(base.spans + index * offsetof<Instance>());
    const output = changetype<Instance>(buffer.spans + index * offsetof<Instance>());
    const start = end;
    if (input.start !== 0) end = transformBytes(buffer.detail, input.start, input.start + input.length, start);
    output.start = input.start === 0 ? 0 : start;
    output.length = <i32>(end - start);
  }
  buffer.length = <i32>(end - buffer.start);
}

/** Builds packets layer by layer: `ethernet(ip({}, udp({}, "hello")))`. Text stands for its Latin-1 bytes. */

export type Data = string | Uint8Array | number[];

/** Bytes that know the number by which the layer around them names them. */
export type Layer = Buffer & { type: number };

export const CLIENT = "192.0.2.1";
export const SERVER = "198.51.100.2";

export const bytes = (...parts: Data[]): Buffer =>
  Buffer.concat(parts.map((part) => (typeof part === "string" ? Buffer.from(part, "latin1") : Buffer.from(part))));
export const u16 = (value: number): number[] => [(value >>> 8) & 255, value & 255];
export const u32 = (value: number): number[] => [...u16(value >>> 16), ...u16(value)];
export const u16le = (value: number): number[] => u16(value).reverse();
export const u32le = (value: number): number[] => u32(value).reverse();
export const zeros = (count: number): number[] => Array(count).fill(0);
export const layer = (type: number, ...parts: Data[]): Layer => Object.assign(bytes(...parts), { type });

function addressBytes(address: string): number[] {
  if (!address.includes(":")) return address.split(".").map(Number);
  const [head, tail = []] = address.split("::").map((half) => half.split(":").filter(Boolean));
  const zeros = Array(8 - head.length - tail.length).fill("0");
  return [...head, ...zeros, ...tail].flatMap((group) => u16(Number.parseInt(group, 16)));
}

function checksum(data: Buffer): number {
  let sum = 0;
  for (let at = 0; at < data.length; at += 2) sum += (data[at] << 8) | (data[at + 1] ?? 0);
  while (sum > 0xffff) sum = (sum & 0xffff) + (sum >>> 16);
  return sum ^ 0xffff;
}

const CHECKSUM_OFFSETS: Record<number, number> = { 1: 2, 6: 16, 17: 6, 58: 2 };

function withChecksum(addresses: number[], inner: Layer): Buffer {
  const copy = bytes(inner);
  const offset = CHECKSUM_OFFSETS[inner.type];
  if (offset === undefined || offset + 2 > copy.length) return copy;
  const pseudoHeader = inner.type === 1 ? [] : [...addresses, 0, inner.type, ...u16(inner.length)];
  copy.writeUInt16BE(checksum(bytes(pseudoHeader, inner)), offset);
  return copy;
}

export interface IpFields {
  /** IPv6 addresses make an IPv6 packet. */
  source?: string;
  destination?: string;
  ttl?: number;
  tos?: number;
  id?: number;
  /** Reserved 4, don't fragment 2, more fragments 1. */
  flags?: number;
  options?: number[];
}

function ipAround(fields: IpFields, protocol: number, body: Buffer, offset = 0): Layer {
  const { source = CLIENT, destination = SERVER, ttl = 64, tos = 0, id = 1, flags = 0, options = [] } = fields;
  const addresses = [...addressBytes(source), ...addressBytes(destination)];
  if (source.includes(":")) {
    const fragment = offset > 0 || flags & 1 ? [protocol, 0, ...u16(offset | (flags & 1)), ...u32(id)] : [];
    const fixed = [...u32((6 << 28) | (tos << 20)), ...u16(fragment.length + body.length)];
    return layer(0x86dd, fixed, [fragment.length > 0 ? 44 : protocol, ttl], addresses, fragment, body);
  }
  const size = 20 + options.length;
  const fixed = [0x40 | (size / 4), tos, ...u16(size + body.length), ...u16(id), ...u16((flags << 13) | (offset / 8))];
  const header = bytes(fixed, [ttl, protocol, 0, 0], addresses, options);
  header.writeUInt16BE(checksum(header), 10);
  return layer(0x0800, header, body);
}

const TUNNELLED: Record<number, number> = { 2048: 4, 34525: 41 };

const bodyOf = ({ source = CLIENT, destination = SERVER }: IpFields, inner: Layer): Buffer =>
  withChecksum([...addressBytes(source), ...addressBytes(destination)], inner);

export const ip = (fields: IpFields, inner: Layer): Layer =>
  ipAround(fields, TUNNELLED[inner.type] ?? inner.type, bodyOf(fields, inner));

/** The datagram in fragments of `size` bytes, a multiple of 8. */
export function ipFragments(fields: IpFields, inner: Layer, size: number): Layer[] {
  const body = bodyOf(fields, inner);
  return Array.from({ length: Math.ceil(body.length / size) }, (_, index) => {
    const [start, end] = [index * size, (index + 1) * size];
    const flags = end < body.length ? 1 : 0;
    return ipAround({ ...fields, flags }, TUNNELLED[inner.type] ?? inner.type, body.subarray(start, end), start);
  });
}

export interface TcpFields {
  sourcePort?: number;
  destinationPort?: number;
  seq?: number;
  ack?: number;
  /** Letters of "FSRPAUEC". */
  flags?: string;
  window?: number;
}

export function tcp(fields: TcpFields, payload: Data = ""): Layer {
  const { sourcePort = 40000, destinationPort = 80, seq = 0, ack = 0, flags = "PA", window = 65535 } = fields;
  const mask = [...flags].reduce((sum, flag) => sum | (1 << "FSRPAUEC".indexOf(flag)), 0);
  const ports = [...u16(sourcePort), ...u16(destinationPort)];
  return layer(6, ports, u32(seq), u32(ack), [0x50, mask], u16(window), u32(0), payload);
}

export const udp = ({ sourcePort = 40000, destinationPort = 9999 }, payload: Data = ""): Layer =>
  layer(17, u16(sourcePort), u16(destinationPort), u16(8 + payload.length), u16(0), payload);

export const icmp = ({ type = 8, code = 0, id = 0, seq = 0, v6 = false }, payload: Data = ""): Layer =>
  layer(v6 ? 58 : 1, [type, code, 0, 0], u16(id), u16(seq), payload);

/** An SCTP packet of one DATA chunk. */
export const sctp = ({ sourcePort = 40000, destinationPort = 2905 }, data: Data = ""): Layer =>
  layer(132, u16(sourcePort), u16(destinationPort), zeros(8), [0, 3], u16(16 + data.length), zeros(12), data);

/** The Ethernet frame with a VLAN tag put in. */
export const tagged = (id: number, frame: Buffer): Buffer =>
  bytes(frame.subarray(0, 12), u16(0x8100), u16(id), frame.subarray(12));

export const vlan = (id: number, inner: Layer): Layer => layer(0x8100, u16(id), u16(inner.type), inner);

export const ethernet = (inner: Layer): Layer =>
  layer(0x6558, [2, 0, 0, 0, 0, 2, 2, 0, 0, 0, 0, 1], u16(inner.type), inner);

/** Builds the messages of DNS, TLS and HTTP/2. */
import { bytes, type Data, u16, u32 } from "./packets.js";

/** The parts, after their length in `size` bytes. */
export function sized(size: number, ...parts: Data[]): Buffer {
  const body = bytes(...parts);
  return bytes(u32(body.length).slice(4 - size), body);
}

export const dnsName = (name: string) => bytes(...name.split(".").map((label) => sized(1, label)), [0]);

/** An answer is a type and its data, for the first name. */
export function dns(
  names: string[],
  answers: [type: number, data: Data][] = [],
  flags = answers.length ? 0x8180 : 0x100,
) {
  return bytes(
    [7, flags, names.length, answers.length, 0, 0].flatMap(u16),
    ...names.map((name) => bytes(dnsName(name), u16(1), u16(1))),
    ...answers.map(([type, data]) => bytes(u16(0xc00c), u16(type), u16(1), u32(60), sized(2, data))),
  );
}

/** Handshake messages in records of at most `size` bytes. */
export function tlsRecords(messages: Buffer, size = 16384): Buffer {
  const starts = Array.from({ length: Math.ceil(messages.length / size) }, (_, index) => index * size);
  return bytes(...starts.map((at) => bytes([22, 3, 1], sized(2, messages.subarray(at, at + size)))));
}

const GREASE = 0x2a2a;
const extension = (type: number, ...data: Data[]) => bytes(u16(type), sized(2, ...data));
const hello = (type: number, ...rest: Data[]) => bytes([type], sized(3, [3, 3], "r".repeat(32), [0], ...rest));

export function clientHello(name: string): Buffer {
  const extensions = [
    extension(GREASE),
    extension(0, sized(2, [0], sized(2, name))),
    extension(10, sized(2, [GREASE, 29, 23].flatMap(u16))),
    extension(11, sized(1, [0])),
    extension(16, sized(2, sized(1, "h2"), sized(1, "http/1.1"))),
  ];
  return hello(1, sized(2, [GREASE, 4865, 47].flatMap(u16)), [1, 0], sized(2, ...extensions));
}

export const serverHello = (version = 0x303) => hello(2, u16(47), [0], sized(2, extension(43, u16(version))));

const der = (tag: number, ...parts: Data[]) => bytes([tag, 0x82], sized(2, ...parts));
const sequence = (...parts: Data[]) => der(0x30, ...parts);
/** A part of a certificate's name. A number stands for the identifier 2.5.4.N, and the value is UTF-8 by default. */
export const attribute = (type: number | number[], value: Data, tag = 12) =>
  der(0x31, sequence(der(6, Array.isArray(type) ? type : [0x55, 4, type]), der(tag, value)));

/** Of "shop.example", by "Test CA", for 2020 and 2021. It has no key and no signature. */
export const certificate = (subject = [attribute(3, "shop.example")]) =>
  sequence(
    sequence(
      ...[der(0xa0, der(2, [2])), der(2, [0x01, 0xab]), sequence()],
      sequence(attribute(6, "NL"), attribute(10, "Test CA")),
      sequence(der(0x17, "200101000000Z"), der(0x18, "20211231235959Z")),
      ...[sequence(...subject), sequence()],
      der(0xa3, sequence(sequence(der(6, [0x55, 0x1d, 0x11]), der(4, sequence(der(0x82, "alt.example")))))),
    ),
  );

export const CERTIFICATE = certificate();

export const certificateMessage = (der = CERTIFICATE) => bytes([11], sized(3, sized(3, sized(3, der))));

export const HTTP2_PREFACE = "PRI * HTTP/2.0\r\n\r\nSM\r\n\r\n";

export const http2Frame = (type: number, flags: number, id: number, ...content: Data[]) =>
  bytes(u32(bytes(...content).length).slice(1), [type, flags], u32(id), ...content);

/** Each as a short literal that is added to the table. */
export const http2Fields = (fields: Record<string, string>) =>
  bytes(...Object.entries(fields).map(([name, value]) => bytes([0x40], sized(1, name), sized(1, value))));

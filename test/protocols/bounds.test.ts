// Other traffic lies around a message in the scanner's memory, and must make no difference to what is read from it.
import fc from "fast-check";
import { expect, test } from "vitest";
import { Span } from "../../src/capture/span.js";
import { Heap } from "../../src/memory/heap.js";
import { log } from "../../src/protocols/dns/log.js";
import { DnsMessage, isWhole } from "../../src/protocols/dns/message.js";
import { smbParsers } from "../../src/protocols/smb/parser.js";
import { HandshakeReader } from "../../src/protocols/tls/reader.js";
import {
  attribute,
  bytes,
  certificate,
  certificateMessage,
  clientHello,
  dns,
  dnsName,
  serverHello,
  sized,
  u16le,
} from "../support/index.js";

const heap = new Heap();
const { u8 } = heap.memory;
const MARGIN = 512;
const block = heap.allocate(1 << 16);
const reader = new HandshakeReader(heap);

function placed(message, filler) {
  u8.fill(filler, block, block + message.length + 2 * MARGIN).set(message, block + MARGIN);
  return new Span(u8, block + MARGIN, block + MARGIN + message.length);
}

const describeHello = (isClient) => (span) => {
  const hello = reader.readHello(span.start, span.end, isClient);
  return { ...hello, ja4: hello.ja4, protocols: hello.protocols };
};

function describeChain({ start, end }) {
  const { isDamaged, first } = reader.readChain(start, end);
  return { isDamaged, ...first, serial: first?.serial, times: [first?.notBefore, first?.notAfter] };
}

const describeDns = (span) => span.length >= 12 && [isWhole(span), log(new DnsMessage(span), true)];

function describeSmb(span) {
  const message = sized(4, span.view());
  const data = placed(message, u8[span.end]);
  const pdu = { payload: data, repeated: 0, fileData: undefined };
  smbParsers({ policy: { readsFields: true } }).toServer.take({ data, toServer: true, draft: () => pdu, send() {} });
  return pdu.fileData?.toString();
}

const SMB_WRITE = bytes(
  "\xfeSMB",
  Array(8).fill(0),
  u16le(9),
  Array(50).fill(0),
  u16le(49),
  u16le(112),
  "x".repeat(60),
);

test.each([
  ["a client's hello", clientHello("a.example").subarray(4), describeHello(true)],
  ["a server's hello", serverHello().subarray(4), describeHello(false)],
  ["a chain of certificates", certificateMessage().subarray(4), describeChain],
  ["a DNS answer", dns(["a.example"], [[5, dnsName("b.example")]]), describeDns],
  ["an SMB write", SMB_WRITE, describeSmb],
])("%s, cut short or damaged, is read within its bounds", (_, sound, describe) => {
  const readsAlike = (message) => void expect(describe(placed(message, 0xff))).toEqual(describe(placed(message, 0)));
  expect(describe(placed(sound, 0))).toBeTruthy();
  for (let length = 0; length <= sound.length; length++) readsAlike(sound.subarray(0, length));
  const changes = fc.array(fc.tuple(fc.nat(sound.length - 1), fc.nat(255)), { maxLength: 3 });
  const property = fc.property(changes, (list) => readsAlike(Object.assign(bytes(sound), Object.fromEntries(list))));
  fc.assert(property, { seed: 16, numRuns: 300 });
});

test("a hello or a chain that is cut short is damaged, and one that is whole is not", () => {
  const [hello, chain] = [clientHello("a.example").subarray(4), certificateMessage().subarray(4)];
  const damage = (message, describe) =>
    [message, message.subarray(0, -1)].map((one) => describe(placed(one, 0)).isDamaged);
  expect([damage(hello, describeHello(true)), damage(chain, describeChain)].flat()).toEqual([false, true, false, true]);
});

test("a certificate may have more parts than there is room for at first", () => {
  const units = Array.from({ length: 500 }, (_, index) => `unit ${index}`);
  const chain = certificateMessage(certificate(units.map((unit) => attribute(11, unit)))).subarray(4);
  expect(describeChain(placed(chain, 0))).toMatchObject({
    subject: units.map((unit) => `OU=${unit}`).join(", "),
    alternativeNames: ["alt.example"],
    isDamaged: false,
  });
});

test("a damaged name is read only so far", () => {
  const emptyAttributes = bytes([0x31, 0x82], sized(2, "\x30\0".repeat(5000)));
  const { subject, isDamaged } = describeChain(
    placed(certificateMessage(certificate([emptyAttributes])).subarray(4), 0),
  );
  expect(isDamaged).toBe(true);
  expect(subject.split(" + ").length).toBeGreaterThan(500);
  expect(subject.split(" + ").length).toBeLessThanOrEqual(512);
});

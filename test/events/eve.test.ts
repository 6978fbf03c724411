// From packets to EVE. The values are those that Suricata 7.0 writes for such traffic.
import { expect, it } from "vitest";
import { FORMATS, lineOf } from "../../src/events/formats.js";
import { loadRules } from "../../src/scan/index.js";
import { datagram } from "../detect/scan.js";
import {
  attribute,
  bytes,
  CLIENT,
  Conversation,
  certificate,
  certificateMessage,
  clientHello,
  dns,
  dnsName,
  ethernet,
  icmp,
  ip,
  layer,
  pcap,
  SERVER,
  serverHello,
  sized,
  tlsRecords,
  u16,
  u32,
  udp,
  vlan,
} from "../support/index.js";

async function events(protocol, options, frames) {
  const text = `alert ${protocol} any any -> any any (${options} sid:1;)`;
  const lines = [];
  const rules = loadRules({ name: "test.rules", text }, { dialect: "suricata" });
  await rules.scan(pcap(frames), (alert) => lines.push(lineOf(FORMATS.eve, alert, "")));
  return lines.map((line) => JSON.parse(line));
}

const everyPacket = (frames, options = "") => events("ip", `ttl:>0; ${options}`, frames);
const packet = ip({}, udp({}, "x"));

it("gives the VLAN ids, outermost first", async () => {
  const frames = [vlan(10, packet), vlan(20, vlan(30, packet)), packet].map(ethernet);
  expect((await everyPacket(frames)).map((event) => event.vlan)).toEqual([[10], [20, 30], undefined]);
});

it("gives the VLAN of reassembled data", async () => {
  const { frames } = new Conversation().open().send("GET / HTTP/1.1\r\n\r\n");
  const tagged = frames.map((frame) => ethernet(vlan(7, layer(0x800, frame.subarray(14)))));
  expect(await events("http", 'http.uri; content:"/";', tagged)).toMatchObject([{ vlan: [7] }]);
});

const [sender, receiver] = [
  { ip: CLIENT, port: 40000 },
  { ip: SERVER, port: 9999 },
];

it.each([
  ["target:dest_ip;", packet, sender, receiver],
  ["target:src_ip; metadata:a b;", packet, receiver, sender],
  ["target:dest_ip;", ip({}, icmp({})), { ip: CLIENT }, { ip: SERVER }],
  ["", packet, undefined, undefined],
])("names the attacker and the victim under %j: case %#", async (options, inner, source, target) => {
  const [{ alert }] = await everyPacket([ethernet(inner)], options);
  expect([alert.source, alert.target]).toEqual([source, target]);
});

it("names IP protocols", async () => {
  const names = { 2: "IGMP", 46: "RSVP", 88: "EIGRP", 89: "OSPF", 103: "PIM", 112: "VRRP", 142: "ROHC", 200: "200" };
  const frames = Object.keys(names).map((number) => ethernet(ip({}, layer(Number(number), Buffer.alloc(20)))));
  expect((await everyPacket(frames)).map(({ proto }) => proto)).toEqual(Object.values(names));
});

it("gives the ports of SCTP", async () => {
  const frame = ethernet(ip({}, layer(132, u16(5), u16(6), Buffer.alloc(8))));
  expect(await everyPacket([frame])).toMatchObject([{ proto: "SCTP", src_port: 5, dest_port: 6 }]);
});

const SOA = {
  mname: "ns.example",
  rname: "admin.example",
  serial: 2 ** 32 - 1,
  refresh: 2,
  retry: 3,
  expire: 4,
  minimum: 5,
};
const soa = bytes(dnsName(SOA.mname), dnsName(SOA.rname), Object.values(SOA).slice(2).flatMap(u32));

it.each([
  ["AAAA", 28, bytes([0x20, 1, 0xd, 0xb8], Buffer.alloc(11), [1]), [{ rdata: `2001:0db8:${"0000:".repeat(5)}0001` }]],
  ["MX", 15, bytes(u16(10), dnsName("mail.example")), [{ rdata: "mail.example" }]],
  ["TXT", 16, bytes(sized(1, "one"), sized(1, "tw\xc3\xb6")), [{ rdata: "one" }, { rdata: "twö" }]],
  ["NULL", 10, "a\x03\xc5", [{ rdata: "a\x03\\xc5" }]],
  ["SOA", 6, soa, [{ soa: SOA }]],
  ["SOA", 6, [0], [{}]],
  [
    "SRV",
    33,
    bytes([1, 2, 3].flatMap(u16), dnsName("sip.example")),
    [{ srv: { priority: 1, weight: 2, port: 3, name: "sip.example" } }],
  ],
  ["SSHFP", 44, [2, 1, 0xab, 0xcd], [{ sshfp: { fingerprint: "ab:cd", algo: 2, type: 1 } }]],
  ["NSEC3", 50, [0], [{}]],
  ["CDS", 59, [0], [{}]],
  ["64", 64, [0], [{}]],
])("lists a DNS answer of type %s: case %#", async (rrtype, type, data, values) => {
  const frame = datagram(dns(["a.example"], [[type, data]]), { sourcePort: 53, destinationPort: 40000 });
  const [{ dns: message }] = await events("dns", "dns.opcode:0;", [frame]);
  const group = values.flatMap(Object.values);
  expect(message.answers).toEqual(values.map((value) => ({ rrname: "a.example", rrtype, ttl: 60, ...value })));
  expect(message.grouped).toEqual(group.length > 0 ? { [rrtype]: group } : {});
});

it("spells the names in the certificates of both sides", async () => {
  const subject = [
    attribute([0x2b, 6, 1, 4, 1, 0x82, 0x37, 60, 2, 1, 3], "US", 19),
    attribute(43, "JD"),
    attribute(97, "VAT-1"),
    attribute(45, [0, 0xab], 3),
    attribute(3, "\0\xe9", 30),
  ];
  const { frames } = new Conversation({ serverPort: 443 })
    .open()
    .send(tlsRecords(clientHello("shop.example")))
    .reply(tlsRecords(bytes(serverHello(), certificateMessage(certificate(subject)))))
    .send(tlsRecords(certificateMessage()));
  const { tls } = (await events("tls", 'tls.cert_issuer; content:"Test CA";', frames)).at(-1);
  expect(tls.subject).toBe("msJurisdictionCountry=US, initials=JD, OID(2.5.4.97)=VAT-1, uniqueIdentifier=00AB, CN=é");
  expect(tls.client).toMatchObject({ subject: "CN=shop.example", notafter: "2021-12-31T23:59:59" });
});

it("gives the range of a partial response, and spells out bytes that are not UTF-8", async () => {
  const { frames } = new Conversation()
    .open()
    .send("GET /caf\xe9 HTTP/1.1\r\n\r\n")
    .reply("HTTP/1.1 206 Partial\r\nContent-Range: bytes 2-3/9\r\nContent-Length: 2\r\n\r\nab");
  const [{ http }] = await events("http", 'http.stat_code; content:"206";', frames);
  expect(http).toMatchObject({ url: "/caf\\xe9", content_range: { raw: "bytes 2-3/9", start: 2, end: 3, size: 9 } });
});

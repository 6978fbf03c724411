import { expect, it } from "vitest";
import { CLIENT, ethernet, icmp, ip, ipFragments, layer, SERVER, tcp, u32, udp } from "../support/index.js";
import { datagram, sids } from "./scan.js";

const alerts = async (rule, ...frames) => (await sids(rule, frames)).length;

it.each([
  [`udp ${CLIENT} any -> ${SERVER} 9999`, 1],
  [`udp ${SERVER} 9999 -> any any`, 0],
  [`udp ${SERVER} 9999 <> any any`, 1],
  [`udp ${SERVER} 40000 <> any any`, 0],
  ["udp 192.0.2.0/24 any -> !192.0.2.0/24 9000:", 1],
  [`udp [192.0.0.0/8,!${CLIENT}] any -> any any`, 0],
  ["udp any !40000 -> any any", 0],
  ["udp any any -> any [9998,10000]", 0],
  ["udp 2001:db8::/32 any -> any any", 0],
  ["tcp any any -> any any", 0],
  ["ip any any -> any any", 1],
])("the header %s meets a datagram %i times", async (header, count) => {
  expect(await alerts(`alert ${header} (sid:1;)`, datagram("x"))).toBe(count);
});

it("compares all 128 bits of an IPv6 address, unsigned", async () => {
  const from = (source) => datagram("x", {}, { source, destination: "::1" });
  const rule = "alert udp [fe80::8000:0/112,2001:db8::1] any -> any any (sid:1;)";
  expect(await alerts(rule, from("fe80::8000:ffff"), from("2001:db8::1"))).toBe(2);
  expect(await alerts(rule, from("fe80::8001:0"), from("2001:db8:1::1"))).toBe(0);
});

it("finds a host in the long lists of several rules", async () => {
  const list = (network) => Array.from({ length: 20 }, (_, host) => `10.0.${network}.${2 * host}`);
  const rules = `alert ip [${list(1)}] any -> any any (sid:1;)
    alert ip any any -> [${list(2)}] any (sid:2;)
    alert ip ![${list(1)}] any -> any any (sid:3;)`;
  const between = (source, destination) => sids(rules, [datagram("x", {}, { source, destination })]);
  expect(await between("10.0.1.38", "10.0.2.0")).toEqual([1, 2]);
  expect(await between("10.0.2.2", "10.0.1.2")).toEqual([3]);
  expect(await between("10.0.1.3", "10.0.2.3")).toEqual([3]);
});

const segment = (fields, ipFields = {}) => ip(ipFields, tcp(fields));

it.each([
  ["flags:S;", segment({ flags: "S" }), segment({ flags: "SA" })],
  ["flags:S,CE;", segment({ flags: "SEC" }), segment({ flags: "SF" })],
  ["flags:SF+;", segment({ flags: "SFP" }), segment({ flags: "S" })],
  ["flags:*FR;", segment({ flags: "RA" }), segment({ flags: "S" })],
  ["flags:!A;", segment({ flags: "S" }), ip({}, udp({}))],
  ["flags:0;", segment({ flags: "" }), segment({ flags: "A" })],
  ["seq:4000000000;", segment({ seq: 4e9 }), segment({ seq: 1 })],
  ["ack:7; window:!0;", segment({ ack: 7 }), segment({ ack: 7, window: 0 })],
  ["ttl:<3;", segment({}, { ttl: 2 }), segment({}, { ttl: 3 })],
  ["tos:4; id:666;", segment({}, { tos: 4, id: 666 }), segment({}, { tos: 4 })],
  ["fragbits:D;", segment({}, { flags: 2 }), segment({}, { flags: 6 })],
  ["ipopts:lsrr;", segment({}, { options: [1, 131, 3, 4] }), segment({}, { options: [7, 3, 131, 0] })],
  ["sameip;", segment({}, { destination: CLIENT }), segment({})],
  ["ip_proto:igmp;", ip({}, layer(2, "12345678")), segment({})],
  ["itype:8; icode:>0;", ip({}, icmp({ code: 1 })), ip({}, icmp({}))],
  ["icmp_id:5; icmp_seq:6;", ip({}, icmp({ id: 5, seq: 6 })), ip({}, icmp({ type: 13, id: 5, seq: 6 }))],
  [
    "rpc:100000,*,3;",
    ip({}, udp({}, [9, 0, 2, 100000, 2, 3].flatMap(u32))),
    ip({}, udp({}, [9, 0, 2, 100000, 2, 4].flatMap(u32))),
  ],
])("%s tells two packets apart", async (options, hit, miss) => {
  const rule = `alert ip any any -> any any (${options} sid:1;)`;
  expect([await alerts(rule, ethernet(hit)), await alerts(rule, ethernet(miss))]).toEqual([1, 0]);
});

it("sees both the fragments and the datagram that they make", async () => {
  const frames = ipFragments({}, udp({}, "0123456789abcdef"), 16).map(ethernet);
  const rules = `alert ip (fragbits:M; sid:1;)
    alert ip (fragoffset:16; sid:2;)
    alert udp (flow:only_frag; content:"6789"; sid:3;)
    alert udp (flow:no_frag; content:"6789"; sid:4;)`;
  expect(await sids(rules, frames)).toEqual([1, 2, 3]);
});

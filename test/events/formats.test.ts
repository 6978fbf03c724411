import { expect, it } from "vitest";
import { FORMATS, lineOf } from "../../src/events/formats.js";

const fast = (alert) => lineOf(FORMATS.fast, alert, "");
const eve = (alert, capture) => lineOf(FORMATS.eve, alert, capture);

const RULE = { gid: 1, sid: 5, rev: 2, message: "Hi", category: "Misc Attack", priority: 2, metadata: [] };
const PACKET = {
  packet: 7,
  seconds: 1_700_000_000,
  nanoseconds: 1_234_567,
  source: "10.0.0.1",
  destination: "10.0.0.2",
};
const TCP = { ...PACKET, rule: RULE, protocol: 6, sourcePort: 1025, destinationPort: 443 };

it("writes Snort's fast lines", () => {
  expect(fast(TCP)).toBe(
    '11/14-22:13:20.001234 [**] [1:5:2] "Hi" [**] [Classification: Misc Attack] [Priority: 2] {TCP} 10.0.0.1:1025 -> 10.0.0.2:443',
  );
  const plain = { ...RULE, category: undefined, priority: 0 };
  expect(fast({ ...PACKET, rule: plain, protocol: 1, icmp: { type: 8, code: 0 } })).toMatch(
    /\[\*\*\] \[Priority: 0\] \{ICMP\} 10.0.0.1 -> 10.0.0.2$/,
  );
});

it("writes Suricata's EVE lines", () => {
  const rule = { ...RULE, metadata: ["a", "b"].map((value) => ["policy", value]) };
  const line = eve({ ...TCP, rule, flow: { id: 3, toServer: true, service: "ssl" } }, "x.pcap");
  expect(JSON.parse(line)).toEqual({
    ...{
      timestamp: "2023-11-14T22:13:20.001234+0000",
      flow_id: 14069521381,
      community_id: "1:Rpvb5VAZiDWNoGCOgS5DuR1GZ+w=",
      pcap_cnt: 7,
      event_type: "alert",
      proto: "TCP",
    },
    ...{ src_ip: "10.0.0.1", src_port: 1025, dest_ip: "10.0.0.2", dest_port: 443 },
    ...{ app_proto: "tls", direction: "to_server", pcap_filename: "x.pcap" },
    alert: {
      ...{ action: "allowed", gid: 1, signature_id: 5, rev: 2, signature: "Hi", category: "Misc Attack", severity: 2 },
      metadata: { policy: ["a", "b"] },
    },
  });
});

it.each([
  [{ source: "10.0.0.9" }, { src_ip: "10.0.0.9" }],
  [{ destination: "10.0.0.9" }, { dest_ip: "10.0.0.9" }],
  [{ sourcePort: 9 }, { src_port: 9 }],
  [{ destinationPort: 9 }, { dest_port: 9 }],
  [{ protocol: 17 }, { proto: "UDP" }],
  [{ icmp: { type: 3, code: 1 } }, { icmp_type: 3, icmp_code: 1 }],
  [{ flow: { id: 3, toServer: true, service: "ftp" } }, { app_proto: "ftp" }],
])("keeps nothing of an earlier alert with the same flow id but for %j", (change, expected) => {
  const first = { ...TCP, flow: { id: 3, toServer: true } };
  eve(first, "");
  expect(JSON.parse(eve({ ...first, ...change }, ""))).toMatchObject(expected);
});

it("lets no control character out raw", () => {
  const message = "a\x1b[2J\n\x7f\x9b\u202eé";
  const alert = { ...TCP, rule: { ...RULE, message } };
  expect(fast(alert)).toContain('"a\\x1b[2J\\x0a\\x7f\\x9b\\u202eé"');
  expect(eve(alert, "\r")).toMatch(/^[ -~é]+$/);
  expect(JSON.parse(eve(alert, "")).alert.signature).toBe(message);
});

it("lets none out of an address in a fast line, which may have come from a worker", () => {
  expect(fast({ ...TCP, source: "\x1b[2J" })).toContain("{TCP} \\x1b[2J:1025");
});

it("survives a time that no calendar holds", () => {
  expect(JSON.parse(eve({ ...TCP, seconds: 2 ** 60 }, "")).timestamp).toMatch(/^9999-12-31T/);
});

it("gives both directions of a flow the Community ID that its specification lists", () => {
  const ends = { source: "128.232.110.120", sourcePort: 34855, destination: "66.35.250.204", destinationPort: 80 };
  const back = { source: ends.destination, sourcePort: 80, destination: ends.source, destinationPort: 34855 };
  const [there, again] = [ends, back].map((way) => JSON.parse(eve({ ...TCP, ...way, flow: { id: 1 } }, "")));
  expect([there.community_id, again.community_id]).toEqual(Array(2).fill("1:LQU9qZlK+B5F3KDmev6m5PMibrg="));
  expect(there.flow_id).toBe(again.flow_id);
});

it("lets no control character of a packet break a line", () => {
  const details = { http: { url: "/\r\n\x1b]0;\x07\x85\u2028" } };
  const line = eve({ ...TCP, details }, "");
  expect(line).toMatch(/^[ -~]+$/);
  expect(JSON.parse(line).http).toEqual(details.http);
});

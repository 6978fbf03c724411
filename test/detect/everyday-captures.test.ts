import { gzipSync } from "node:zlib";
import { describe, expect, it } from "vitest";
import { loadRules } from "../../src/scan/index.js";
import { bytes, Conversation, ethernet, layer, pcap, pcapng, START_TIME, vlan } from "../support/index.js";

const REQUEST = `GET /evil HTTP/1.1\r\nHost: a\r\n\r\n`;
const RESPONSE = `HTTP/1.1 200 OK\r\nContent-Length: 900\r\n\r\n${"x".repeat(900)}`;
// The last segment of the request is short enough for Ethernet to pad it.
const FRAMES = new Conversation().open().send(REQUEST, 7).reply(RESPONSE).close().frames;

const ETHERNET = 14;
const bare = (frame) => layer(0x0800, frame.subarray(ETHERNET));
const zeroed = (...offsets) =>
  FRAMES.map((frame) => offsets.reduce((copy, at) => copy.fill(0, ETHERNET + at, ETHERNET + at + 2), bytes(frame)));

const FORMS = {
  clean: pcap(FRAMES),
  "big-endian": pcap(FRAMES, { bigEndian: true }),
  "with nanosecond stamps": pcap(FRAMES, { nanoseconds: true }),
  gzipped: gzipSync(pcapng(FRAMES)),
  "in two sections of different link types": bytes(
    pcapng(FRAMES.slice(0, 5)),
    pcapng(FRAMES.slice(5).map(bare), { linkType: 101, bigEndian: true }),
  ),
  "under stacked VLAN tags": pcap(FRAMES.map((frame) => ethernet(vlan(1, vlan(2, bare(frame)))))),
  "with a short snap length": pcap(FRAMES, { snapLength: 96 }),
  "with Ethernet padding": pcap(FRAMES.map((frame) => bytes(frame, "\xaa".repeat(Math.max(0, 60 - frame.length))))),
  "with offloaded checksums": pcap(zeroed(10, 36)),
  "with offloaded lengths": pcap(zeroed(2)),
  "without a handshake": pcap(FRAMES.slice(3)),
  "of one direction": pcap(FRAMES.filter((frame) => frame.readUInt16BE(ETHERNET + 22) === 80)),
  "whose time runs backwards": pcap(FRAMES.map((frame, index) => ({ frame, time: START_TIME - 1000 * index }))),
};

describe.each([
  ["snort", "http_uri"],
  ["suricata", "http.uri"],
])("%s rules raise the same alerts on a capture", (dialect, uri) => {
  const text = `alert http any any -> any any (flow:established,to_server; ${uri}; content:"/evil"; sid:1;)`;
  const rules = loadRules({ name: "test.rules", text }, { dialect });

  it.each(Object.entries(FORMS))("%s", async (_, capture) => {
    const alerts = [];
    await rules.scan(capture, (alert) => alerts.push(alert));
    expect(alerts).toMatchObject([
      { sourcePort: 40000, destinationPort: 80, details: { http: { url: "/evil", hostname: "a" } } },
    ]);
  });
});

import { describe, expect, test } from "vitest";
import { IpFlag, TcpFlag } from "../../src/capture/index.js";
import {
  bytes,
  CLIENT,
  ethernet,
  icmp,
  ip,
  ipFragments,
  layer,
  pcap,
  SERVER,
  START_TIME,
  tcp,
  u16,
  u32,
  udp,
  vlan,
} from "../support/index.js";
import { counting, observe, observeFile } from "./observe.js";

const V6 = { source: "2001:db8::1", destination: "2001:db8:0:1:1:1:1:2" };
const OUTER = { source: "10.0.0.1", destination: "10.0.0.2" };
const inner = ip({}, udp({}, "inside"));
const zeros = (count) => Array(count).fill(0);
const snap = [0xaa, 0xaa, 3, 0, 0, 0, 8, 0];
const isInner = [{ source: CLIENT, destination: SERVER, transport: "udp", payload: "inside" }];

describe("link layers", () => {
  test.each([
    ["stacked VLAN tags", 1, ethernet(vlan(1, vlan(2, inner)))],
    ["MPLS", 1, ethernet(layer(0x8847, u32(0x1000), u32(0x2100), inner))],
    ["Ethernet over MPLS", 1, ethernet(layer(0x8847, u32(0x2100), u32(0), ethernet(inner)))],
    ["PPPoE", 1, ethernet(layer(0x8864, [0x11, 0, 0, 1, 0, 0, 0, 0x21], inner))],
    ["SNAP", 1, ethernet(layer(60, snap, inner))],
    ["Ethernet padding", 1, bytes(ethernet(inner), zeros(20))],
    ["loopback", 0, bytes([2, 0, 0, 0], inner)],
    ["PPP", 9, bytes([0xff, 3, 0, 0x21], inner)],
    ["FDDI", 10, bytes(zeros(13), snap, inner)],
    ["raw IP", 101, inner],
    ["Cisco HDLC", 104, bytes([0x0f, 0, 8, 0], inner)],
    ["Linux cooked v1", 113, bytes(zeros(14), [8, 0], inner)],
    ["802.11 with radiotap", 127, bytes([0, 0, 8, 0], zeros(4), [0x88, 1], zeros(24), snap, inner)],
    ["NFLOG", 239, bytes([2, 0, 0, 0, 5, 0, 1, 0], zeros(4), [4 + inner.length, 0, 9, 0], inner)],
    ["Linux cooked v2", 276, bytes([8, 0], zeros(18), inner)],
  ])("finds IP under %s", async (_, linkType, frame) => {
    expect((await observeFile(pcap([frame], { linkType }))).packets).toMatchObject(isInner);
  });

  test("counts and names what it does not decode", async () => {
    expect((await observeFile(pcap([inner, inner], { linkType: 189 }))).skipped).toEqual({
      "packets of link type 189 (Linux USB)": 2,
    });
    const damaged = [layer(0x0806, zeros(28)), layer(0x0800, [0x41], zeros(30)), ip({}, layer(6, zeros(10)))];
    expect((await observe(damaged.map(ethernet))).skipped).toEqual({
      "frames that carry no IP": 1,
      "packets with a damaged IP header": 1,
      "packets with a damaged TCP, UDP or ICMP header": 1,
    });
  });
});

describe("tunnels", () => {
  test.each([
    ["IP in IP", inner],
    ["GRE with a key", layer(47, u16(0x2000), u16(0x0800), u32(7), inner)],
    ["ERSPAN", layer(47, u16(0x1000), u16(0x88be), u32(1), zeros(8), ethernet(inner))],
    ["VXLAN", udp({ destinationPort: 4789 }, bytes([8], zeros(7), ethernet(inner)))],
    ["Geneve", udp({ destinationPort: 6081 }, bytes([1, 0], u16(0x6558), zeros(8), ethernet(inner)))],
    ["GTP-U", udp({ destinationPort: 2152 }, bytes([0x34, 255], zeros(9), [0x85, 1, 0, 0, 0], inner))],
    ["GTP version 0", udp({ destinationPort: 3386 }, bytes([0x1e, 255], zeros(18), inner))],
    ["Teredo", udp({ destinationPort: 3544 }, ip(V6, inner))],
  ])("unwraps %s", async (_, tunnel) => {
    expect((await observe([ethernet(ip(OUTER, tunnel))])).packets).toMatchObject(isInner);
  });

  test("inspects a datagram on a tunnel's port that holds no packet", async () => {
    const { packets } = await observe([ethernet(ip({}, udp({ destinationPort: 4789 }, "\x08 just some text here")))]);
    expect(packets).toMatchObject([{ destinationPort: 4789, payload: "\x08 just some text here" }]);
  });

  test("stops at the depth limit, and counts it", async () => {
    const { packets, skipped } = await observe([ethernet(ip(OUTER, ip(OUTER, inner)))], { limits: { tunnelDepth: 2 } });
    expect(packets).toMatchObject([{ protocol: 4, payload: inner.toString("latin1") }]);
    expect(skipped).toEqual({ "packets tunnelled too deeply to unwrap": 1 });
  });
});

describe("headers", () => {
  test("gives the fields of IPv4 and TCP", async () => {
    const segment = tcp({ seq: 0xfffffff0, ack: 0x80000001, flags: "PA", window: 512 }, "hi");
    const { packets } = await observe([
      ethernet(ip({ ttl: 3, tos: 16, id: 77, flags: 2, options: [1, 1, 1, 0] }, segment)),
    ]);
    expect(packets[0]).toMatchObject({
      ttl: 3,
      tos: 16,
      ipId: 77,
      ipFlags: IpFlag.dontFragment,
      ipOptions: "\x01\x01\x01\0",
    });
    expect(packets[0]).toMatchObject({ tcpSeq: 0xfffffff0, tcpAck: 0x80000001, tcpWindow: 512, payload: "hi" });
    expect(packets[0].tcpFlags).toBe(TcpFlag.psh | TcpFlag.ack);
  });

  test("gives the fields of ICMPv6, past extension headers", async () => {
    const echo = icmp({ v6: true, type: 128, id: 5, seq: 6 }, "ping");
    const { packets } = await observe([ethernet(ip(V6, layer(0, [60], zeros(7), [58, 1], zeros(14), echo)))]);
    expect(packets).toMatchObject([{ ...V6, protocol: 58, icmpType: 128, icmpId: 5, icmpSeq: 6, payload: "ping" }]);
  });

  test("starts an ICMP error's payload after the IP header that it quotes", async () => {
    const { packets } = await observe([ethernet(ip({}, icmp({ type: 3 }, ip({}, layer(99, "quoted data")))))]);
    expect(packets).toMatchObject([{ icmpType: 3, payload: "quoted data" }]);
  });

  test("takes offloaded lengths and checksums as they come", async () => {
    const frame = ethernet(inner).fill(0, 16, 18).fill(0, 24, 26);
    expect((await observe([frame])).packets).toMatchObject(isInner);
  });
});

describe("fragments", () => {
  const text = counting(100);
  const fragmentsOf = (fields, payload, size) => ipFragments(fields, udp({}, payload), size).map(ethernet);
  const wholes = ({ packets }) => packets.filter((packet) => packet.defragmented).map((packet) => packet.payload);

  test.each([[{}], [V6]])("joins them in any order, with repeats (%o)", async (fields) => {
    const [a, b, c] = fragmentsOf(fields, text, 40);
    const result = await observe([c, a, a, b]);
    expect(result.packets.map((packet) => packet.isFragment)).toEqual([true, true, true, true, false]);
    expect(wholes(result)).toEqual([text]);
    expect(result.skipped).toEqual({});
  });

  test("unwraps a fragmented tunnel", async () => {
    expect((await observe(ipFragments(OUTER, inner, 16).map(ethernet))).packets.slice(-1)).toMatchObject(isInner);
  });

  test("lets the fragment with the lower offset win an overlap", async () => {
    const [early, late] = [fragmentsOf({}, "a".repeat(24), 24), fragmentsOf({}, "b".repeat(24), 16)];
    expect(wholes(await observe([late[1], early[0]]))).toEqual(["a".repeat(16) + "b".repeat(8)]);
  });

  test("counts datagrams that time out or are evicted", async () => {
    const [a, b] = fragmentsOf({}, text, 56);
    expect((await observe([a, { frame: b, time: START_TIME + 70 }])).skipped).toEqual({
      "fragmented datagrams never completed": 2,
    });
    const firsts = [1, 2, 3, 4].map((id) => fragmentsOf({ id }, text, 56)[0]);
    expect((await observe(firsts, { limits: { fragmentBytes: 1000 } })).skipped).toEqual({
      "fragmented datagrams evicted for memory": 2,
      "fragmented datagrams never completed": 2,
    });
  });
});

import { describe, expect, test } from "vitest";
import { IpFlag, TcpFlag } from "../../src/capture/index.js";
import { aggregate, linkFrames, tunnels } from "../support/encapsulations.js";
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
  tagged,
  tcp,
  u16,
  u32,
  u32le,
  udp,
  vlan,
  zeros,
} from "../support/index.js";
import { counting, observe, observeFile } from "./observe.js";

const V6 = { source: "2001:db8::1", destination: "2001:db8:0:1:1:1:1:2" };
const OUTER = { source: "10.0.0.1", destination: "10.0.0.2" };
const inner = ip({}, udp({}, "inside"));
const isInner = [{ source: CLIENT, destination: SERVER, transport: "udp", payload: "inside" }];

describe("link layers", () => {
  test.each(linkFrames(inner))("finds IP under %s", async (_, linkType, frame) => {
    const { packets, skipped } = await observeFile(pcap([frame], { linkType }));
    expect(packets).toMatchObject(isInner);
    expect(skipped).toEqual({});
  });

  test("gives each packet of an A-MSDU, and each new flow in it an id of its own, in order", async () => {
    const parts = ["a", "bb", "ccc"].map((text, index) => ip({}, udp({ sourcePort: 5000 + index }, text)));
    const frames = [aggregate(...parts), aggregate(ip({}, udp({}, "d")))];
    const { packets } = await observeFile(pcap(frames, { linkType: 105 }));
    expect(packets.map(({ payload, number }) => [payload, number].join())).toEqual(["a,1", "bb,1", "ccc,1", "d,2"]);
    const ids = packets.map(({ flow }) => flow);
    expect([...new Set(ids)].sort((a, b) => a - b)).toEqual(ids);
  });

  const wifi = (kind, flags, fragment = 0) => bytes([kind, flags], zeros(20), [fragment, 0], zeros(40));
  const typed = (type, ...parts) => ethernet(layer(type, ...parts, zeros(40)));

  test.each([
    ["packets of link type 189 (Linux USB)", 189, inner],
    ["packets of link type 147", 192, bytes([0, 0, 8, 0], u32le(147), inner)],
    ["packets of link type 192", 192, bytes([0, 0, 0, 0], u32le(192), inner)],
    ["frames of EtherType 0x22f3 (TRILL)", 1, typed(0x22f3)],
    ["frames of EtherType 0x1234", 1, typed(0x1234)],
    ["PPP frames of protocol 0x00fd (compressed or encrypted)", 9, bytes([0xff, 3, 0, 0xfd], zeros(20))],
    ["encrypted MACsec frames", 1, typed(0x88e5, [0x2c])],
    ["encrypted 802.11 frames", 105, wifi(0x08, 0x41)],
    ["802.11 fragments after the first of their frame", 105, wifi(0x08, 1, 1)],
    ["network service headers that are damaged or name an unknown protocol", 1, typed(0x894f, [0, 0, 2, 4])],
    ["packets of ESP tunnels, searched without being unwrapped", 101, ip({}, layer(50, zeros(20)))],
    ["frames of EtherType 0x4242", 101, ip({}, layer(47, u16(0), u16(0x4242), zeros(20)))],
    ["frames that carry no IP", 1, typed(0x0806)],
    ["frames that carry no IP", 1, typed(60, [0xaa, 0xaa, 3, 0, 0, 0x0c, 0x20, 0])],
    ["frames that carry no IP", 105, wifi(0x80, 0)],
    ["frames that carry no IP", 9, bytes([0xff, 3, 0xc0, 0x21], zeros(20))],
    ["packets with a damaged IP header", 1, typed(0x0800, [0x41])],
    ["packets with a damaged TCP, UDP or ICMP header", 101, ip({}, layer(6, zeros(10)))],
    ["packets with a damaged SCTP header", 101, ip({}, layer(132, zeros(10)))],
  ])("counts %s (link type %i)", async (reason, linkType, frame) => {
    expect((await observeFile(pcap([frame], { linkType }))).skipped).toEqual({ [reason]: 1 });
  });

  test("keeps the number of names within bounds, and still counts every frame", async () => {
    const { skipped } = await observe(Array.from({ length: 100 }, (_, index) => typed(0x7000 + index)));
    expect(Object.keys(skipped)).toHaveLength(65);
    expect(skipped["frames of further types that are not decoded"]).toBe(36);
  });
});

describe("VLAN ids", () => {
  const vxlan = (frame) => ip(OUTER, udp({ destinationPort: 4789 }, bytes([8], zeros(7), ethernet(frame))));
  const erspan = (frame) =>
    ip(OUTER, layer(47, u16(0x1000), u16(0x88be), u32(1), u16(0x1007), zeros(6), ethernet(frame)));

  test.each([
    ["no tag", inner, []],
    ["stacked tags with priorities", vlan(0xe001, vlan(2, vlan(4095, inner))), [1, 2, 4095]],
    ["a priority tag", vlan(0, inner), [0]],
    ["tags around a tunnel and in it", vlan(5, vxlan(vlan(6, inner))), [6]],
    ["a tag around a tunnel", vlan(5, vxlan(inner)), []],
    ["ERSPAN's header", erspan(vlan(8, inner)), [7, 8]],
    ["a tag on what is no tunnel after all", vlan(5, vxlan(vlan(6, layer(0x0806, zeros(28))))), [5]],
  ])("are Suricata's for %s", async (_, content, ids) => {
    const { packets } = await observe([ethernet(vlan(99, inner)), ethernet(content)]);
    expect(packets.at(-1).vlan).toEqual(ids);
  });
});

describe("tunnels", () => {
  test.each(tunnels(inner))("unwraps %s", async (_, tunnel) => {
    const { packets, skipped } = await observe([ethernet(ip(OUTER, tunnel))]);
    expect(packets.filter(({ isTunnel }) => !isTunnel)).toMatchObject(isInner);
    expect(skipped).toEqual({});
  });

  test("unwraps an aggregate that TZSP mirrors", async () => {
    const tzsp = udp({ destinationPort: 37008 }, bytes([1, 0, 0, 18, 1], aggregate(inner, inner)));
    expect((await observe([ethernet(ip(OUTER, tzsp))])).packets.slice(1)).toMatchObject([...isInner, ...isInner]);
  });

  const udpTunnels = (packet) => tunnels(packet).filter(([, tunnel]) => tunnel.type === 17);
  const isPlain = { ...OUTER, transport: "udp", isTunnel: false };

  test.each(udpTunnels(inner))(
    "inspects text on the port of %s as it is, whatever its first byte",
    async (_, tunnel) => {
      const texts = Array.from({ length: 256 }, (_, byte) => `${String.fromCharCode(byte)}${counting(80)}`);
      const ports = { sourcePort: tunnel.readUInt16BE(0), destinationPort: tunnel.readUInt16BE(2) };
      const { packets } = await observe(texts.map((text) => ethernet(ip(OUTER, udp(ports, text)))));
      expect(packets).toMatchObject(texts.map((payload) => ({ ...isPlain, payload })));
    },
  );

  test.each(udpTunnels(inner))("inspects both layers where bytes follow the packet in %s", async (_, tunnel) => {
    const longer = layer(17, tunnel, counting(40)).fill(0, 4, 6);
    const { packets } = await observe([ethernet(ip(OUTER, longer))]);
    expect(packets).toMatchObject([{ ...isPlain, payload: expect.stringContaining(counting(40)) }, ...isInner]);
  });

  test("inspects both layers of a datagram from a tunnel's port to a well-known one", async () => {
    const query = udp({ sourcePort: 3544, destinationPort: 53 }, ip(V6, udp({}, "inside")));
    expect((await observe([ethernet(ip(OUTER, query))])).packets).toMatchObject([isPlain, V6]);
  });

  test("counts a packet that a mirror has cut, and inspects what is there", async () => {
    const tzsp = udp({ destinationPort: 37008 }, bytes([1, 0, 0, 1, 1], ethernet(inner).subarray(0, -2)));
    const { packets, skipped } = await observe([ethernet(ip(OUTER, tzsp))]);
    expect(packets).toMatchObject([isPlain, { payload: "insi" }]);
    expect(skipped).toEqual({ "packets cut short by the capture": 1 });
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
      ipFlags: IpFlag.DontFragment,
      ipOptions: "\x01\x01\x01\0",
    });
    expect(packets[0]).toMatchObject({ tcpSeq: 0xfffffff0, tcpAck: 0x80000001, tcpWindow: 512, payload: "hi" });
    expect(packets[0].tcpFlags).toBe(TcpFlag.Psh | TcpFlag.Ack);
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

  test("keeps apart the datagrams of two VLANs that have the same addresses and id", async () => {
    const [a, b] = ["a", "b"].map((letter, id) =>
      fragmentsOf({}, letter.repeat(24), 16).map((one) => tagged(id + 1, one)),
    );
    expect(wholes(await observe([a[0], b[0], a[1], b[1]]))).toEqual(["a".repeat(24), "b".repeat(24)]);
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

/** An IPv4 packet in each of the link layers and tunnels that are decoded. */
import {
  bytes,
  type Data,
  ethernet,
  ip,
  type Layer,
  layer,
  u16,
  u16le,
  u32,
  u32le,
  udp,
  vlan,
  zeros,
} from "./packets.js";

const SNAP = [0xaa, 0xaa, 3, 0, 0, 0, 8, 0];

/** An 802.11 data frame with a quality-of-service field, whose header is 26 bytes long. */
const wifi = (qos: number, ...body: Data[]): Buffer => bytes([0x88, 1], zeros(22), u16le(qos), ...body);

const subframes = (packets: Layer[]): Buffer[] =>
  packets.map((packet) => bytes(zeros(12), u16(8 + packet.length), SNAP, packet, zeros(-(22 + packet.length) & 3)));

/** An 802.11 A-MSDU. */
export const aggregate = (...packets: Layer[]): Buffer => wifi(0x80, ...subframes(packets));

const serviceHeader = (next: number, ...rest: Data[]): Layer =>
  layer(0x894f, [0x0f, 0xc6, 1, next], zeros(20), ...rest);

export function linkFrames(packet: Layer): [name: string, linkType: number, frame: Buffer][] {
  const plainWifi = wifi(0, SNAP, packet);
  // Two words say which fields are present, so the timer is moved to its alignment, and the flags follow it.
  const padding = bytes([0, 0, 25, 0], u32le(0x80000003), u32le(0), zeros(12), [0x20]);
  const nflog = (half: typeof u16): Buffer =>
    bytes([2, 0, 0, 0], half(5), half(1), zeros(4), half(4 + packet.length), half(9), packet);
  return [
    ["stacked VLAN tags", 1, ethernet(vlan(1, vlan(2, packet)))],
    ["802.1ah", 1, ethernet(vlan(1, layer(0x88e7, u32(77), ethernet(vlan(2, packet)))))],
    ["802.1BR", 1, ethernet(layer(0x893f, zeros(6), u16(0x0800), packet))],
    ["MACsec without encryption", 1, ethernet(layer(0x88e5, [0x20], zeros(13), u16(0x0800), packet, zeros(16)))],
    ["NSH", 1, ethernet(serviceHeader(1, packet))],
    ["Ethernet in NSH in NSH", 1, ethernet(serviceHeader(4, serviceHeader(3, ethernet(packet))))],
    ["MPLS", 1, ethernet(layer(0x8847, u32(0x1000), u32(0x2100), packet))],
    ["Ethernet over MPLS", 1, ethernet(layer(0x8847, u32(0x2100), u32(0), ethernet(packet)))],
    ["PPPoE", 1, ethernet(layer(0x8864, [0x11, 0, 0, 1, 0, 0, 0, 0x21], packet))],
    ["SNAP", 1, ethernet(layer(60, SNAP, packet))],
    ["Ethernet padding", 1, bytes(ethernet(packet), zeros(20))],
    ["loopback", 0, bytes([2, 0, 0, 0], packet)],
    ["PPP", 9, bytes([0xff, 3, 0, 0x21], packet)],
    ["FDDI", 10, bytes(zeros(13), SNAP, packet)],
    ["raw IP", 101, packet],
    ["Cisco HDLC", 104, bytes([0x0f, 0, 8, 0], packet)],
    ["an A-MSDU", 105, aggregate(packet)],
    ["a part of an A-MSDU that kept its flag", 105, wifi(0x80, SNAP, packet)],
    ["an 802.11 mesh", 105, wifi(0x100, [1], zeros(11), SNAP, packet)],
    ["Linux cooked v1", 113, bytes(zeros(14), [8, 0], packet)],
    ["pflog", 117, bytes([61], zeros(63), packet)],
    ["Prism", 119, bytes([0x44], zeros(143), plainWifi)],
    ["radiotap", 127, bytes([0, 0, 8, 0], zeros(4), plainWifi)],
    ["radiotap with padding", 127, bytes(padding, wifi(0, [0, 0], SNAP, packet))],
    ["radiotap with padding before an A-MSDU", 127, bytes(padding, wifi(0x80, [0, 0], ...subframes([packet]), "FCS!"))],
    ["AVS", 163, bytes(u32(0x80211001), u32(64), zeros(56), plainWifi)],
    ["802.11 with PPI", 192, bytes([0, 0, 32, 0], u32le(105), u16le(2), u16le(20), zeros(20), plainWifi)],
    ["Ethernet with PPI", 192, bytes([0, 0, 8, 0], u32le(1), ethernet(packet))],
    ["little-endian NFLOG", 239, nflog(u16le)],
    ["big-endian NFLOG", 239, nflog(u16)],
    ["Linux cooked v2", 276, bytes([8, 0], zeros(18), packet)],
  ];
}

/** Each is the payload of an outer IP packet. */
export function tunnels(packet: Layer): [name: string, tunnel: Layer][] {
  const to = (destinationPort: number, ...parts: Data[]): Layer => udp({ destinationPort }, bytes(...parts));
  const vxlan = bytes([8], zeros(7), ethernet(packet));
  return [
    ["IP in IP", packet],
    ["GRE with a key", layer(47, u16(0x2000), u16(0x0800), u32(7), packet)],
    ["GRE with a source route", layer(47, u16(0x4000), u16(0x0800), zeros(4), [8, 0, 0, 4], zeros(8), packet)],
    ["Aruba's 802.11 in GRE", layer(47, u16(0), u16(0x8210), wifi(0, SNAP, packet))],
    ["WCCP", layer(47, u16(0), u16(0x883e), zeros(4), packet)],
    ["ERSPAN", layer(47, u16(0x1000), u16(0x88be), u32(1), zeros(8), ethernet(packet))],
    ["GRE in UDP", to(4754, u16(0), u16(0x0800), packet)],
    ["MPLS in UDP", to(6635, u32(0x2100), packet)],
    ["VXLAN", to(4789, vxlan)],
    ["VXLAN on Linux's port", to(8472, vxlan)],
    ["VXLAN from its port", udp({ sourcePort: 4789 }, vxlan)],
    ["NSH in VXLAN-GPE", to(4790, [0x0c, 0, 0, 4], zeros(4), serviceHeader(1, packet))],
    ["Geneve", to(6081, [1, 0], u16(0x6558), zeros(8), ethernet(packet))],
    ["GTP-U", to(2152, [0x34, 255], zeros(9), [0x85, 1, 0, 0, 0], packet)],
    ["GTP version 0", to(3386, [0x1e, 255], zeros(18), packet)],
    ["Teredo", to(3544, ip({ source: "2001::1", destination: "2001::2" }, packet))],
    ["L2TP", to(1701, u16(0x4202), zeros(6), u16(2), zeros(2), [0xff, 3, 0, 0x21], packet)],
    ["TZSP", to(37008, [1, 0, 0, 1], [0, 10, 1, 1, 1], ethernet(packet))],
    ["802.11 in TZSP", to(37008, [1, 0, 0, 18, 1], wifi(0, SNAP, packet))],
  ];
}

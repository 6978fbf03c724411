/** Puts into words the losses that the capture module has counted by number. */
import { Loss, type Losses, lossOf } from "./losses.js";
import { LOSS_KINDS, LossKind, type ProgressView, Tunnel, UndecodedView } from "./scan-records.generated.js";

type Names = Readonly<Record<number, string | undefined>>;

const LINK_TYPES: Names = {
  6: "Token Ring",
  7: "ARCNET",
  8: "SLIP",
  107: "Frame Relay",
  187: "Bluetooth HCI",
  189: "Linux USB",
  195: "802.15.4",
  197: "ERF",
  201: "Bluetooth HCI",
  220: "Linux USB",
  227: "SocketCAN",
  249: "USBPcap",
  252: "Wireshark upper PDU",
  253: "Netlink",
};

const ETHER_TYPES: Names = {
  8947: "TRILL",
  17157: "B.A.T.M.A.N.",
  35119: "HSR",
  41197: "6LoWPAN",
  53899: "Arista timestamp",
};

const PPP_PROTOCOLS: Names = {
  45: "compressed TCP/IP",
  47: "uncompressed TCP/IP",
  49: "bridging",
  61: "multilink",
  253: "compressed or encrypted",
  641: "MPLS",
};

const TUNNELS: Names = {
  [Tunnel.Capwap]: "CAPWAP",
  [Tunnel.Esp]: "ESP",
  [Tunnel.EtherIp]: "EtherIP",
  [Tunnel.IpComp]: "IPComp",
  [Tunnel.L2tp]: "L2TP",
  [Tunnel.MplsInIp]: "MPLS in IP",
  [Tunnel.Tzsp]: "TZSP",
};

const named = (number: string, name: string | undefined): string => (name ? `${number} (${name})` : number);
const hex = (number: number): string => `0x${number.toString(16).padStart(4, "0")}`;

/** The layers that may hold IP packets and are not decoded are named, so that each is counted apart. */
function reasonOf(kind: LossKind, detail = 0): string {
  if (kind === LossKind.linkType) return lossOf(Loss.linkType, named(`${detail}`, LINK_TYPES[detail]));
  if (kind === LossKind.etherType) return lossOf(Loss.etherType, named(hex(detail), ETHER_TYPES[detail]));
  if (kind === LossKind.pppProtocol) return lossOf(Loss.pppProtocol, named(hex(detail), PPP_PROTOCOLS[detail]));
  if (kind === LossKind.tunnel) return lossOf(Loss.tunnel, TUNNELS[detail] ?? detail);
  return Loss[LossKind[kind] as keyof typeof LossKind];
}

export function addCountedLosses({ arrays, losses, undecoded, undecodedCount }: ProgressView, to: Losses): void {
  const counts = new Float64Array(arrays.f64.buffer, losses, LOSS_KINDS);
  for (const [kind, count] of counts.entries()) if (count > 0) to.add(reasonOf(kind), count);
  for (let index = 0; index < undecodedCount; index++) {
    const { kind, detail, count } = new UndecodedView(arrays, undecoded + index * UndecodedView.BYTES);
    to.add(reasonOf(kind, detail), count);
  }
}

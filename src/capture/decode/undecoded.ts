/** Names the layers that may hold IP packets and are not decoded, so that each is counted apart. */
import { Loss, lossOf } from "../losses.js";

type Names = Readonly<Record<number, string | undefined>>;

const named = (number: string, name: string | undefined): string => (name ? `${number} (${name})` : number);
const hex = (number: number): string => `0x${number.toString(16).padStart(4, "0")}`;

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

export const linkTypeLoss = (type: number): string => lossOf(Loss.linkType, named(`${type}`, LINK_TYPES[type]));

const ETHER_TYPES: Names = {
  8947: "TRILL",
  17157: "B.A.T.M.A.N.",
  35119: "HSR",
  41197: "6LoWPAN",
  53899: "Arista timestamp",
};

/** Common protocols that are known to carry no IP. */
const WITHOUT_IP = new Set([
  0x0806, // ARP
  0x0842, // Wake-on-LAN
  0x6002, // DEC remote console
  0x8035, // Reverse ARP, and Cisco's SLARP
  0x809b, // AppleTalk
  0x80f3, // AppleTalk ARP
  0x8137, // IPX
  0x8808, // flow control
  0x8809, // LACP
  0x8863, // PPPoE discovery
  0x888e, // EAPOL
  0x8892, // PROFINET
  0x88a4, // EtherCAT
  0x88b8, // GOOSE
  0x88cc, // LLDP
  0x88e1, // HomePlug
  0x88f7, // PTP
  0x8902, // connectivity fault management
  0x9000, // loop detection
]);

export const etherTypeLoss = (type: number): string =>
  WITHOUT_IP.has(type) ? Loss.notIp : lossOf(Loss.etherType, named(hex(type), ETHER_TYPES[type]));

const PPP_PROTOCOLS: Names = {
  45: "compressed TCP/IP",
  47: "uncompressed TCP/IP",
  49: "bridging",
  61: "multilink",
  253: "compressed or encrypted",
  641: "MPLS",
};

/** From here on, the numbers are those of control protocols. */
const PPP_CONTROL = 0x4000;

export const pppLoss = (protocol: number): string =>
  protocol >= PPP_CONTROL ? Loss.notIp : lossOf(Loss.pppProtocol, named(hex(protocol), PPP_PROTOCOLS[protocol]));

export const tunnelLoss = (name: string): string => lossOf(Loss.tunnel, name);

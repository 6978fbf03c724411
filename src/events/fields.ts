// The spellings of time and protocol that the alert formats share.
import type { Alert } from "../scan/index.js";

const LAST_SECOND = 253_402_300_799; // of the year 9999

/** Alerts come in order of time, often many in one second. */
const latest = { seconds: Number.NaN, text: "" };

/** `2024-01-31T12:00:00.000123`, in UTC. A damaged capture's time is held to the years that fit. */
export function isoTime({ seconds, nanoseconds }: Alert): string {
  if (seconds !== latest.seconds) {
    latest.seconds = seconds;
    latest.text = new Date(Math.min(Math.max(seconds, 0), LAST_SECOND) * 1000).toISOString().slice(0, 19);
  }
  return `${latest.text}.${String(Math.floor(nanoseconds / 1000)).padStart(6, "0")}`;
}

/** IANA's keywords by protocol number, in Suricata's spelling. */
const PROTOCOL_NAMES = `
  HOPOPT ICMP IGMP GGP IP-in-IP ST TCP CBT EGP IGP BBN-RCC-MON NVP-II PUP ARGUS EMCON XNET CHAOS UDP MUX DCN-MEAS HMP
  PRM XNS-IDP TRUNK-1 TRUNK-2 LEAF-1 LEAF-2 RDP IRTP ISO-TP4 NETBLT MFE-NSP MERIT-INP DCCP 3PC IDPR XTP DDP IDPR-CMTP
  TP++ IL IPv6 SDRP IPv6-Route IPv6-Frag IDRP RSVP GRE DSR BNA ESP AH I-NLSP SwIPe NARP MOBILE TLSP SKIP IPv6-ICMP
  IPv6-NoNxt IPv6-Opts Any CFTP Any SAT-EXPAK KRYPTOLAN RVD IPPC Any SAT-MON VISA IPCU CPNX CPHB WSN PVP BR-SAT-MON
  SUN-ND WB-MON WB-EXPAK ISO-IP VMTP SECURE-VMTP VINES TTP NSFNET-IGP DGP TCF EIGRP OSPF Sprite-RPC LARP MTP AX.25 OS
  MICP SCC-SP ETHERIP ENCAP Any GMTP IFMP PNNI PIM ARIS SCPS QNX A/N IPComp SNP Compaq-Peer IPX-in-IP VRRP PGM Any
  L2TP DDX IATP STP SRP UTI SMP SM PTP IS-IS FIRE CRTP CRUDP SSCOPMCE IPLT SPS PIPE SCTP FC RSVP-E2E-IGNORE Mobility
  UDPLite MPLS-in-IP manet HIP Shim6 WESP ROHC Ethernet
`
  .trim()
  .split(/\s+/);

export const protocolName = ({ protocol }: Alert): string => PROTOCOL_NAMES[protocol] ?? String(protocol);

// Reads the numeric fields of packet headers, and tests their values.
import type { Packet, Pdu } from "../../capture/index.js";
import type { BitsMode, Interval, NumericField, Test } from "../../rules/rule.js";

/** Stands for a field that the traffic does not have. No interval holds it, negated or not. */
export const ABSENT = -1;

export const within = ({ low, high, negated, mask }: Interval, value: number): boolean => {
  const kept = mask === undefined ? value : (value & mask) >>> 0;
  return value !== ABSENT && (low <= kept && kept <= high) !== negated;
};

const isTcp = (traffic: Packet | Pdu): traffic is Packet => traffic.kind === "packet" && traffic.transport === "tcp";
const isIcmp = (traffic: Packet | Pdu): traffic is Packet => traffic.kind === "packet" && traffic.transport === "icmp";

const ECHO_TYPES = [0, 8, 128, 129];
const isEcho = (traffic: Packet | Pdu): traffic is Packet => isIcmp(traffic) && ECHO_TYPES.includes(traffic.icmpType);

export const FIELDS: Readonly<Record<NumericField | "flags" | "fragbits", (traffic: Packet | Pdu) => number>> = {
  dsize: (traffic) => (traffic.kind === "pdu" && traffic.repeated > 0 ? ABSENT : traffic.raw.length),
  ip_proto: (traffic) => traffic.protocol,
  ttl: (traffic) => (traffic.kind === "packet" ? traffic.ttl : ABSENT),
  tos: (traffic) => (traffic.kind === "packet" ? traffic.tos : ABSENT),
  id: (traffic) => (traffic.kind === "packet" ? traffic.ipId : ABSENT),
  fragoffset: (traffic) => (traffic.kind === "packet" ? traffic.fragmentOffset : ABSENT),
  fragbits: (traffic) => (traffic.kind === "packet" ? traffic.ipFlags : ABSENT),
  flags: (traffic) => (isTcp(traffic) ? traffic.tcpFlags : ABSENT),
  seq: (traffic) => (isTcp(traffic) ? traffic.tcpSeq : ABSENT),
  ack: (traffic) => (isTcp(traffic) ? traffic.tcpAck : ABSENT),
  window: (traffic) => (isTcp(traffic) ? traffic.tcpWindow : ABSENT),
  itype: (traffic) => (isIcmp(traffic) ? traffic.icmpType : ABSENT),
  icode: (traffic) => (isIcmp(traffic) ? traffic.icmpCode : ABSENT),
  icmp_id: (traffic) => (isEcho(traffic) ? traffic.icmpId : ABSENT),
  icmp_seq: (traffic) => (isEcho(traffic) ? traffic.icmpSeq : ABSENT),
};

const BITS: Readonly<Record<BitsMode, (found: number, wanted: number) => boolean>> = {
  exactly: (found, wanted) => found === wanted,
  all: (found, wanted) => (found & wanted) === wanted,
  any: (found, wanted) => (found & wanted) !== 0,
  none: (found, wanted) => (found & wanted) === 0,
  "not all": (found, wanted) => (found & wanted) !== wanted,
};

export function valueTest(test: Extract<Test, { field: string }>): (value: number) => boolean {
  if (test.kind === "field") return (value) => within(test.interval, value);
  const holds = BITS[test.mode];
  return (value) => value !== ABSENT && holds(value & ~test.ignored, test.bits);
}

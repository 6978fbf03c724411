/** The buffers and numbers that Suricata's rules read from packets and flows. WebAssembly finds them, in src/detect. */
import type { Buffers, Numbers } from "./define.js";

const HEADER = { engine: "suricata" } as const;

export const PACKET_BUFFERS = {
  "ip.src": HEADER,
  "ip.dst": HEADER,
  "ipv4.hdr": HEADER,
  "ipv6.hdr": HEADER,
  "tcp.hdr": HEADER,
  "udp.hdr": HEADER,
  "icmpv4.hdr": HEADER,
  "icmpv6.hdr": HEADER,
} satisfies Buffers<never>;

export const PACKET_NUMBERS = {
  "tcp.mss": { max: 65535 },
  "tcp.wscale": { max: 255 },
  "icmpv6.mtu": { max: 2 ** 32 - 1 },
  "ip.version": {},
  "flow.age": { max: 2 ** 32 - 1 },
  /** These three have the client's value, then the server's. */
  "flow.pkts": {},
  "flow.bytes": {},
  stream_size: {},
} satisfies Numbers<never>;

import { expect, it } from "vitest";
import { wiresharkFilter } from "../../src/events/wireshark.js";

const V4 = { source: "10.0.0.1", destination: "10.0.0.2" };
const V6 = { source: "2001:db8::1", destination: "2001:db8::2" };

it.each([
  [{ ...V4, protocol: 17, sourcePort: 0, destinationPort: 53 }, " && udp.port == 0 && udp.port == 53"],
  [{ ...V4, protocol: 1, icmp: {} }, " && icmp"],
  [{ ...V4, protocol: 47 }, " && ip.proto == 47"],
  [{ ...V6, protocol: 58, icmp: {} }, " && icmpv6"],
  [{ ...V6, protocol: 50 }, ""],
])("filters for %j", (sighting, rest) => {
  const ip = sighting.source === V4.source ? "ip" : "ipv6";
  expect(wiresharkFilter(sighting)).toBe(
    `${ip}.addr == ${sighting.source} && ${ip}.addr == ${sighting.destination}${rest}`,
  );
});

// The ports in rules' headers.
import type { Endpoint, Header } from "../../rules/rule.js";

export type Ports = Endpoint["ports"];

export function hasPort(ports: Ports, port: number): boolean {
  if (ports === "any") return true;
  for (let at = 0; at < ports.length && ports[at][0] <= port; at++) if (port <= ports[at][1]) return true;
  return false;
}

/** Such a rule searches a tunnel's own datagram too. One for any port meets the same bytes in the packet inside. */
export const namesUdpPorts = ({ protocol, source, destination }: Header): boolean =>
  protocol === "udp" && (source.ports !== "any" || destination.ports !== "any");

const NARROW = 1024;

/** Whether a port that is picked at random is unlikely to be among them. */
export const isNarrow = (ports: Ports): boolean =>
  ports !== "any" && ports.reduce((sum, [low, high]) => sum + high - low + 1, 0) <= NARROW;

// The ports in rules' headers, as groups and sieves need them.
import type { Endpoint, Header } from "../../rules/rule.js";
import { getOrMake } from "../memo.js";

export type Ports = Endpoint["ports"];

export function hasPort(ports: Ports, port: number): boolean {
  if (ports === "any") return true;
  for (let at = 0; at < ports.length && ports[at][0] <= port; at++) if (port <= ports[at][1]) return true;
  return false;
}

/** Such a rule searches a tunnel's own datagram too. One for any port meets the same bytes in the packet inside. */
export const namesUdpPorts = ({ protocol, source, destination }: Header): boolean =>
  protocol === "udp" && (source.ports !== "any" || destination.ports !== "any");

/** The client's ports with which the header may hold, given the server's. Undefined if there are none. */
export function clientPortsOf(header: Header, toServer: boolean, serverPort: number): Ports | undefined {
  const server = (toServer ? header.destination : header.source).ports;
  const client = (toServer ? header.source : header.destination).ports;
  const asWritten = hasPort(server, serverPort) ? client : undefined;
  const reversed = header.bidirectional && hasPort(client, serverPort) ? server : undefined;
  return asWritten && reversed ? "any" : (asWritten ?? reversed);
}

const NARROW = 1024;

/** Whether a port that a client picks at random is unlikely to be among them. */
export const isNarrow = (ports: Ports): boolean =>
  ports !== "any" && ports.reduce((sum, [low, high]) => sum + high - low + 1, 0) <= NARROW;

/** A class is a run of ports that no rule tells apart. */
export class PortClasses {
  readonly classOf = new Uint16Array(65536);
  /** By class. */
  readonly lowest: number[];
  readonly #ids = new Map<Ports | undefined, number>();
  readonly #idsByText = new Map<string, number>();

  constructor(headers: readonly Header[]) {
    const starts = new Set([0]);
    for (const ports of new Set(headers.flatMap(({ source, destination }) => [source.ports, destination.ports]))) {
      if (ports !== "any") for (const [low, high] of ports) starts.add(low).add(high + 1);
    }
    this.lowest = [...starts].sort((a, b) => a - b);
    for (const [index, start] of this.lowest.entries()) this.classOf.fill(index, start, this.lowest[index + 1]);
  }

  /** The same number for the same ports. */
  idOf(ports: Ports | undefined): number {
    return getOrMake(this.#ids, ports, () => getOrMake(this.#idsByText, String(ports), () => this.#idsByText.size));
  }

  /** The same number for headers that differ only in their addresses. */
  headerOf({ source, destination, bidirectional }: Header): number {
    const [from, to] = [this.idOf(source.ports), this.idOf(destination.ports)];
    // Cantor's pairing, which keeps the number small.
    return (from + to) * (from + to + 1) + 2 * to + (bidirectional ? 1 : 0);
  }
}

// Sorts rules into groups by the traffic that they are meant for: its view, direction, transport, service and ports.
// A rule that is meant for traffic of several kinds, such as a service on any port or else certain ports, is in several.
import { IpProtocol, Transport } from "../../capture/records.generated.js";
import { serviceNumber } from "../../protocols/registry.js";
import type { Rule } from "../../rules/rule.js";
import { valueTest } from "../buffers/header-values.js";
import { getOrMake } from "../memo.js";
import { isNarrow, type Ports } from "./ports.js";
import { alwaysHeedsPorts, type Scope } from "./scope.js";
import { DIRECTION_BITS, viewBits } from "./views.js";

export const SERVICE_VALUES = 256;
const NO_SERVICE = 0;
const EVERY_SERVICE = Array.from({ length: SERVICE_VALUES }, (_, service) => service);
const EVERY_TRANSPORT = 0xff;

/** Traffic is in the group if each of its properties is allowed. */
export interface Group {
  /** From `viewBits`. */
  readonly views: number;
  /** A bit for each `Transport`. */
  readonly transports: number;
  /** Equal lists are the same object, and so are equal ports. */
  readonly services: readonly number[];
  readonly sourcePorts: Ports;
  readonly destinationPorts: Ports;
  /** Most traffic is not in it, by its service or ports. */
  readonly isNarrow: boolean;
}

const TRANSPORTS_BY_HEADER: Readonly<Record<Rule["protocol"], number>> = {
  ip: EVERY_TRANSPORT,
  tcp: 1 << Transport.Tcp,
  udp: 1 << Transport.Udp,
  icmp: 1 << Transport.Icmp,
  service: 0,
};

/** TCP and UDP settle `ip_proto`. */
function transportsByTests({ tests }: Rule): number {
  let transports = EVERY_TRANSPORT;
  for (const test of tests) {
    if (test.kind !== "field" || test.field !== "ip_proto") continue;
    if (!valueTest(test)(IpProtocol.Tcp)) transports &= ~(1 << Transport.Tcp);
    if (!valueTest(test)(IpProtocol.Udp)) transports &= ~(1 << Transport.Udp);
  }
  return transports;
}

/** The groups of one image. */
export class Groups {
  readonly #byHeader = new Map<string, Group[]>();
  readonly #portNumbers = new Map<Ports, number>();
  readonly #portsByText = new Map<string, number>();
  /** The different ports of all headers, by number. */
  readonly ports: Ports[] = [];
  readonly #services = new Map<string, readonly number[]>();

  /** Together they hold the traffic for which `fitsSituation` is true, and whose ports the rule allows. */
  of(rule: Rule, scope: Scope): readonly Group[] {
    const directions = scope.direction ? DIRECTION_BITS[scope.direction] : -1;
    const views = viewBits(scope.views) & directions;
    const httpViews = scope.httpViews ? viewBits(scope.httpViews) & directions : views;
    const tested = transportsByTests(rule);
    const byPorts = scope.byPorts ? TRANSPORTS_BY_HEADER[rule.protocol] & tested : 0;
    const [from, to] = [this.#numberOf(rule.source.ports), this.#numberOf(rule.destination.ports)];
    const heedsPorts = alwaysHeedsPorts(rule, scope);
    const key = `${views} ${httpViews} ${tested} ${byPorts} ${from} ${to} ${rule.bidirectional} ${heedsPorts} ${scope.services}`;
    return getOrMake(this.#byHeader, key, () => {
      const asWritten: [Ports, Ports] = [this.ports[from], this.ports[to]];
      const ports = rule.bidirectional && from !== to ? [asWritten, asWritten.toReversed()] : [asWritten];
      const named = scope.services.map(serviceNumber).filter(Boolean);
      const groupsFor = (services: readonly number[], transports: number, pairs: Ports[][]): Group[] =>
        this.#byViews(services, views, httpViews).flatMap((part) =>
          transports === 0 ? [] : pairs.map(([source, destination]) => groupOf(part, transports, source, destination)),
        );
      if (scope.services.length === 0) return groupsFor(EVERY_SERVICE, byPorts, ports);
      return [
        ...groupsFor(named, tested, heedsPorts ? ports : [["any", "any"]]),
        ...groupsFor([NO_SERVICE], byPorts, ports),
      ];
    });
  }

  #numberOf(ports: Ports): number {
    return getOrMake(this.#portNumbers, ports, () =>
      getOrMake(this.#portsByText, String(ports), () => this.ports.push(ports) - 1),
    );
  }

  /** HTTP may be met in other views than the rest of the services. */
  #byViews(services: readonly number[], views: number, httpViews: number): Pick<Group, "services" | "views">[] {
    const http = serviceNumber("http");
    const parts =
      views === httpViews
        ? [{ services, views }]
        : [
            { services: services.filter((service) => service !== http), views },
            { services: services.filter((service) => service === http), views: httpViews },
          ];
    return parts
      .filter((part) => part.services.length > 0 && part.views !== 0)
      .map((part) => ({ ...part, services: this.#shared(part.services) }));
  }

  #shared(services: readonly number[]): readonly number[] {
    return services === EVERY_SERVICE ? services : getOrMake(this.#services, services.join(), () => services);
  }
}

function groupOf(
  { services, views }: Pick<Group, "services" | "views">,
  transports: number,
  sourcePorts: Ports,
  destinationPorts: Ports,
): Group {
  const isSeldomMet = !services.includes(NO_SERVICE) || isNarrow(sourcePorts) || isNarrow(destinationPorts);
  return { views, transports, services, sourcePorts, destinationPorts, isNarrow: isSeldomMet };
}

/** The ports on which control connections, as of FTP, have said that data will flow. Each announces one at a time. */
import type { Flow } from "../events.js";

const keyOf = ({ client, server }: Flow, port: number): string => `${[`${client}`, `${server}`].sort()} ${port}`;

export class AnnouncedPorts<Announcement> {
  readonly #byKey = new Map<string, { control: Flow; announcement: Announcement }>();
  readonly #portByControl = new Map<Flow, number>();
  readonly #countByPort: Uint32Array;

  /** The capture module asks about a new connection only if its port has a count. */
  constructor(countByPort: Uint32Array) {
    this.#countByPort = countByPort;
  }

  announce(control: Flow, port: number, announcement: Announcement): void {
    this.withdraw(control);
    if (!(port in this.#countByPort)) return;
    this.#byKey.set(keyOf(control, port), { control, announcement });
    this.#portByControl.set(control, port);
    this.#countByPort[port]++;
  }

  withdraw(control: Flow): void {
    const port = this.#portByControl.get(control);
    if (port === undefined) return;
    this.#portByControl.delete(control);
    const key = keyOf(control, port);
    if (this.#byKey.get(key)?.control === control) this.#byKey.delete(key);
    this.#countByPort[port]--;
  }

  /** What was announced of the new flow, between the same two hosts. That uses the announcement up. */
  claim(flow: Flow): Announcement | undefined {
    const found = this.#byKey.get(keyOf(flow, flow.serverPort));
    if (found) this.withdraw(found.control);
    return found?.announcement;
  }
}

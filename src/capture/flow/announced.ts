/** The ports on which FTP control connections have said that data will flow. Each announces one at a time. */
import type { Flow } from "../events.js";

const keyOf = ({ client, server }: Flow, port: number): string => `${[`${client}`, `${server}`].sort()} ${port}`;

export class AnnouncedPorts {
  private readonly controlByKey = new Map<string, Flow>();
  private readonly portByControl = new Map<Flow, number>();
  /** Spares most new connections the making of a key. */
  private readonly countByPort = new Map<number, number>();

  announce(control: Flow, port: number): void {
    this.withdraw(control);
    this.controlByKey.set(keyOf(control, port), control);
    this.portByControl.set(control, port);
    this.countByPort.set(port, (this.countByPort.get(port) ?? 0) + 1);
  }

  withdraw(control: Flow): void {
    const port = this.portByControl.get(control);
    if (port === undefined) return;
    this.portByControl.delete(control);
    const key = keyOf(control, port);
    if (this.controlByKey.get(key) === control) this.controlByKey.delete(key);
    const others = (this.countByPort.get(port) ?? 1) - 1;
    if (others > 0) this.countByPort.set(port, others);
    else this.countByPort.delete(port);
  }

  /** The flow that announced the new one, between the same two hosts. That uses the announcement up. */
  claim(flow: Flow): Flow | undefined {
    const control = this.countByPort.has(flow.serverPort) && this.controlByKey.get(keyOf(flow, flow.serverPort));
    if (control) this.withdraw(control);
    return control || undefined;
  }
}

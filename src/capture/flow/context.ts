/** What all the flows of one capture share. */
import { BufferPool } from "../byte-queue.js";
import type { TrafficListener } from "../events.js";
import type { Limits } from "../limits.js";
import type { Losses } from "../losses.js";
import { AnnouncedPorts } from "./announced.js";
import { OutgoingPdu } from "./pdu.js";

export class FlowContext {
  readonly pool = new BufferPool();
  readonly pdu = new OutgoingPdu();
  readonly chunk = new OutgoingPdu();
  readonly announced = new AnnouncedPorts();
  /** Of the record being read. */
  packetNumber = 0;

  constructor(
    readonly listener: TrafficListener,
    readonly limits: Limits,
    readonly losses: Losses,
  ) {}

  get forSuricata(): boolean {
    return this.listener.chunk !== undefined;
  }
}

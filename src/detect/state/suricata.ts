// What Suricata's rules can know of a flow and of its transactions, beyond flowbits.
import { type Flow, type Packet, type Pdu, TcpFlag, type Traffic } from "../../capture/index.js";
import type { CounterChange } from "../../rules/dialects/suricata/traits.js";
import type { Operand } from "../../rules/rule.js";
import { FlowState } from "./flow-state.js";

const MAX_COUNT = 0xffff_ffff;

/** Of these services, Suricata inspects the stream only once so many bytes have gathered, not after each message. */
const BATCHED: readonly Traffic["service"][] = [undefined, "netbios-ssn", "imap", "telnet", "ftp-data"];
const BATCH_BYTES = 2560;

export class Side {
  packets = 0;
  bytes = 0;
  /** How far its sequence numbers have moved. */
  streamSize = 0;
  /** Where in its body or file the latest piece starts, and ends. */
  pieceStart = 0;
  pieceEnd = 0;
  /** Where in its stream the batch starts that Suricata would inspect at one go. */
  batchStart = 0;
}

export class SuricataFlow extends FlowState {
  readonly client = new Side();
  readonly server = new Side();
  firstSeconds = 0;
  /** A `pass` or `bypass` rule has matched, and nothing more of the flow is inspected. */
  passed = false;
  /** The number of the packet on which a `drop` rule matched, the last to be inspected. */
  droppedAt: number | undefined = undefined;
  #counters: Map<string, number> | undefined;

  static override of(flow: Flow | undefined): SuricataFlow | undefined {
    return flow?.state as SuricataFlow | undefined;
  }

  static override ensure(flow: Flow): SuricataFlow {
    flow.state ??= new SuricataFlow();
    return flow.state as SuricataFlow;
  }

  sender({ toServer }: Traffic): Side {
    return toServer ? this.client : this.server;
  }

  /** Returns whether it is the first in its direction. */
  countPacket(packet: Packet): boolean {
    const side = this.sender(packet);
    if (this.client.packets + this.server.packets === 0) this.firstSeconds = packet.seconds;
    side.streamSize = Math.max(side.streamSize, packet.streamEnd + (packet.tcpFlags & TcpFlag.fin ? 2 : 1));
    side.bytes += packet.frameLength;
    return ++side.packets === 1;
  }

  countChunk(chunk: Pdu): void {
    const side = this.sender(chunk);
    const start = chunk.streamStart + chunk.repeated;
    if (!BATCHED.includes(chunk.service) || start - side.batchStart >= BATCH_BYTES) side.batchStart = start;
  }

  countPiece(pdu: Pdu, length: number): void {
    const side = this.sender(pdu);
    side.pieceStart = pdu.repeated === 0 ? 0 : Math.max(1, side.pieceEnd - pdu.repeated);
    side.pieceEnd = side.pieceStart + length;
  }

  counter(name: Operand): number | undefined {
    return typeof name === "number" ? name : this.#counters?.get(name);
  }

  changeCounter({ operation, name, value }: CounterChange): void {
    const [old, operand] = [this.counter(name) ?? 0, this.counter(value) ?? 0];
    const result = operation === "=" ? operand : operation === "+" ? old + operand : old - operand;
    this.#counters ??= new Map();
    this.#counters.set(name, Math.min(Math.max(result, 0), MAX_COUNT));
  }
}

const transactionOf = ({ message }: Traffic): object | undefined => message?.transaction;

const marks = new WeakMap<object, Set<string>>();

export function hasMark(traffic: Traffic, name: string): boolean {
  const transaction = transactionOf(traffic);
  return transaction !== undefined && marks.get(transaction)?.has(name) === true;
}

/** Marks the traffic's transaction, or the given thing. Returns whether the mark is new. */
export function addMark(traffic: Traffic, name: string, holder = transactionOf(traffic)): boolean {
  if (!holder) return true;
  const names = marks.get(holder) ?? new Set();
  if (names.has(name)) return false;
  marks.set(holder, names.add(name));
  return true;
}

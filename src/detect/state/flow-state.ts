// What detection remembers about one flow. It names bits and rules as rule files do, so it outlives a rule set.

import type { Flow, Packet, Pdu } from "../../capture/index.js";
import type { FlowbitChange } from "../../rules/rule.js";

/** A packet or PDU in which a rule matched, by its place in its direction's stream. */
interface Stretch {
  /** A "raw pdu" holds an HTTP message as it was sent, whose sections come in other PDUs too. */
  kind: "packet" | "pdu" | "raw pdu";
  toServer: boolean;
  start: number;
  end: number;
}

type Place = Pick<Pdu, "toServer" | "streamStart" | "streamEnd">;

/** Enough for the packets that can match before their PDU comes. Forgetting one can only repeat an alert. */
const STRETCHES_PER_RULE = 64;
/** A longer list would be slow to look through. */
const RULES_IN_LIST = 64;

export class FlowState {
  bits: Set<string> | undefined;
  /** Most flows that match do so in one place, if with many rules, and never need the map of earlier matches. */
  #latest: (Stretch & { rules: string[] }) | undefined;
  #earlier: Map<string, Stretch[]> | undefined;

  /** Most flows never match a rule, and never get a state. */
  static of(flow: Flow | undefined): FlowState | undefined {
    return flow?.state as FlowState | undefined;
  }

  static ensure(flow: Flow): FlowState {
    flow.state ??= new FlowState();
    return flow.state as FlowState;
  }

  change(changes: readonly FlowbitChange[]): void {
    for (const { operation, name } of changes) {
      this.bits ??= new Set();
      const wasSet = this.bits.delete(name);
      if (operation === "set" || (operation === "toggle" && !wasSet)) this.bits.add(name);
    }
  }

  /** Whether the rule has matched a packet, or a PDU, that shares bytes with this one. */
  hasMatched(rule: string, kind: Stretch["kind"], { toServer, streamStart, streamEnd }: Place): boolean {
    const overlaps = (earlier: Stretch): boolean =>
      earlier.kind === kind && earlier.toServer === toServer && earlier.start < streamEnd && streamStart < earlier.end;
    if (this.#latest && overlaps(this.#latest) && this.#latest.rules.includes(rule)) return true;
    return this.#earlier?.get(rule)?.some(overlaps) ?? false;
  }

  recordMatch(rule: string, traffic: Packet | Pdu, kind: Stretch["kind"] = traffic.kind): void {
    const { toServer, streamStart: start, streamEnd: end } = traffic;
    const latest = this.#latest;
    const isSame =
      latest?.kind === kind && latest.toServer === toServer && latest.start === start && latest.end === end;
    if (isSame && latest.rules.length < RULES_IN_LIST) latest.rules.push(rule);
    else {
      if (latest) for (const one of latest.rules.splice(0)) this.#keep(one, latest);
      this.#latest = { kind, toServer, start, end, rules: [rule] };
    }
  }

  #keep(rule: string, stretch: Stretch): void {
    this.#earlier ??= new Map();
    const stretches = this.#earlier.get(rule);
    // An array that starts empty would make room for seventeen.
    if (!stretches) this.#earlier.set(rule, [stretch]);
    else if (stretches.push(stretch) > STRETCHES_PER_RULE) stretches.shift();
  }
}

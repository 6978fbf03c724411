// Runs a rule set over what the capture layer delivers. All its state is in the flows, so they can be scanned apart.
import { lossOf, type Packet, type Pdu, type TrafficListener } from "../../capture/index.js";
import type { Rule } from "../../rules/rule.js";
import { transportOf } from "../../scan/alert.js";
import type { RuleFinder } from "../image/groups.js";
import { namesUdpPorts } from "../image/ports.js";
import { isRawView, type View } from "../image/scope.js";
import { ScanLoss } from "../losses.js";
import type { CompiledRule } from "../program/compiled-rule.js";
import type { Evaluator } from "../program/probe.js";
import { FlowState } from "../state/flow-state.js";
import { SuricataDetector } from "./suricata.js";

/** `isFirst` is false where the last report was about the very same packet or PDU. */
export type Report = (rule: Rule, traffic: Packet | Pdu, isFirst: boolean) => void;

export class Detector implements TrafficListener {
  /** What `wantsRawHttp` last found, and of which rules. */
  #asked: { rules: RuleFinder; wantsRawHttp: boolean } | undefined;

  /** `rules` may be replaced between any two packets. */
  constructor(
    public rules: RuleFinder,
    private readonly countLoss: (reason: string) => void,
    private readonly report: Report,
    private readonly probe?: Evaluator,
  ) {}

  /** Snort 3's rules are spared the copying. */
  get wantsRawHttp(): boolean {
    const { rules } = this;
    if (this.#asked?.rules !== rules) {
      this.#asked = { rules, wantsRawHttp: rules.entries.some(({ scope }) => scope.httpViews !== undefined) };
    }
    return this.#asked.wantsRawHttp;
  }

  packet(packet: Packet): void {
    if (packet.disposition === "inspect") this.#inspect(packet, "packet");
    else if (packet.disposition === "parsed") this.#inspect(packet, "parsed packet");
  }

  pdu(pdu: Pdu): void {
    this.#inspect(pdu, viewOf(pdu));
  }

  #inspect(traffic: Packet | Pdu, view: View): void {
    const { orders, count } = this.rules.candidatesFor(traffic, view);
    const isTunnel = traffic.kind === "packet" && traffic.isTunnel;
    let passed = false;
    let reports = 0;
    for (let at = 0; at < count; at++) {
      const { compiled } = this.rules.entries[orders[at]];
      if ((isTunnel && !namesUdpPorts(compiled.rule)) || !this.#matches(compiled, traffic, 0)) continue;
      const { rule } = compiled;
      // Pass rules sort first, and must hold on the PDU as they did on its packets.
      if (compiled.passes) passed = true;
      if (!this.#isNew(compiled, traffic, view)) continue;
      if (traffic.flow && compiled.changesBits) FlowState.ensure(traffic.flow).change(rule.changes);
      if (!passed && !compiled.isSilent) this.report(rule, traffic, reports++ === 0);
    }
  }

  #matches(compiled: CompiledRule, traffic: Packet | Pdu, skip: number): boolean {
    const outcome = this.probe ? this.probe.evaluate(compiled, traffic, skip) : compiled.evaluate(traffic, skip);
    if (outcome === "over budget") this.countLoss(lossOf(ScanLoss.overBudget, compiled.rule.sid));
    return outcome === "match";
  }

  /** TCP bytes are seen as packets, again in a PDU, and perhaps at the start of the next. A match counts once. */
  #isNew(compiled: CompiledRule, traffic: Packet | Pdu, view: View): boolean {
    if (!traffic.flow || transportOf(traffic) !== "tcp") return true;
    const state = FlowState.ensure(traffic.flow);
    const kind = isRawView(view) ? "raw pdu" : traffic.kind;
    if (traffic.kind === "pdu") {
      if (state.hasMatched(compiled.id, "packet", traffic)) return false;
      if (state.hasMatched(compiled.id, kind === "pdu" ? "raw pdu" : "pdu", traffic)) return false;
      const mayRepeat = traffic.repeated > 0 && state.hasMatched(compiled.id, kind, traffic);
      if (mayRepeat && !this.#matches(compiled, traffic, traffic.repeated)) return false;
    }
    state.recordMatch(compiled.id, traffic, kind);
    return true;
  }
}

/** The listener that runs the rules of each dialect. */
export const DETECTORS = { snort: Detector, suricata: SuricataDetector } as const;

function viewOf(pdu: Pdu): View {
  if (pdu.message?.protocol === "http")
    return (["head", "body", "trailer", "raw message", "raw remainder"] as const)[pdu.message.kind - 1];
  // The packet may have come before its flow counted as established, or before the other side's PDU set a bit.
  const stateMayDiffer = pdu.flow.midstream || (FlowState.of(pdu.flow)?.bits?.size ?? 0) > 0;
  return pdu.seenAsPacket && !pdu.message && !pdu.fileData && !stateMayDiffer ? "repeat" : "stream";
}

// Runs Suricata's rules over what the capture layer delivers: on packets, on the raw stream and on transactions.
import { IpProtocol, lossOf, type Packet, type Pdu, type TrafficListener } from "../../capture/index.js";
import { MessageKind } from "../../protocols/records.generated.js";
import { type Form, isBitTest, type Traits } from "../../rules/dialects/suricata/traits.js";
import type { Rule } from "../../rules/rule.js";
import type { RuleFinder } from "../image/groups.js";
import { namesUdpPorts } from "../image/ports.js";
import type { View } from "../image/scope.js";
import { ScanLoss } from "../losses.js";
import type { CompiledRule } from "../program/compiled-rule.js";
import type { Evaluator } from "../program/probe.js";
import { addMark, SuricataFlow } from "../state/suricata.js";
import type { Report } from "./snort.js";

export class SuricataDetector implements TrafficListener {
  /** The matches of the event under way, which a `pass` rule may still silence. */
  readonly #matched: CompiledRule[] = [];
  #passed = false;

  /** `rules` may be replaced between any two packets. */
  constructor(
    public rules: RuleFinder,
    private readonly countLoss: (reason: string) => void,
    private readonly report: Report,
    private readonly probe?: Evaluator,
  ) {}

  packet(packet: Packet): void {
    const state = packet.flow && SuricataFlow.ensure(packet.flow);
    const isFirst = state?.countPacket(packet) ?? true;
    if (isFirst || !hasFlows(packet.protocol)) this.#inspect(packet, "opening");
    if (packet.payload.length === 0 || packet.disposition === "encrypted") this.#inspect(packet, "bare packet");
    else this.#inspect(packet, packet.willBeStreamed && !packet.flow?.midstream ? "segment" : "datagram");
    if (packet.message) this.#inspectMessage(packet);
    this.#conclude(packet);
  }

  chunk(chunk: Pdu, beforePdu: boolean): void {
    SuricataFlow.ensure(chunk.flow).countChunk(chunk);
    this.#inspect(chunk, "chunk");
    if (!beforePdu) this.#conclude(chunk);
  }

  pdu(pdu: Pdu): void {
    const { message, fileData } = pdu;
    if (fileData)
      SuricataFlow.ensure(pdu.flow).countPiece(pdu, message?.protocol === "http" ? pdu.raw.length : fileData.length);
    if (message?.protocol === "http") this.#inspect(pdu, message.kind === MessageKind.Body ? "body" : "head");
    else if (message && message.kind !== MessageKind.Unchanged) this.#inspectMessage(pdu);
    this.#conclude(pdu);
  }

  #inspectMessage(traffic: Packet | Pdu): void {
    this.#inspect(traffic, "message");
  }

  #inspect(traffic: Packet | Pdu, view: View): void {
    const state = SuricataFlow.of(traffic.flow);
    if (state && (state.passed || traffic.number > (state.droppedAt ?? traffic.number))) return;
    const { orders, count } = this.rules.candidatesFor(traffic, view);
    const isTunnel = traffic.kind === "packet" && traffic.isTunnel;
    for (let at = 0; at < count; at++) {
      const { compiled } = this.rules.entries[orders[at]];
      const { rule } = compiled;
      if (isTunnel && readsPayload(rule) && !namesUdpPorts(rule)) continue;
      const traits = rule.suricata as Traits;
      const isMatch =
        view === "chunk" ? this.#matchesChunk(compiled, traffic as Pdu) : this.#matches(compiled, traffic, 0);
      if (!isMatch || !isFirstMatch(compiled, traits.form, traffic)) continue;
      if (traffic.protocol === IpProtocol.tcp && readsStream(traits.form) && state) {
        const repeats = view === "chunk" && isRepeat(compiled, traffic as Pdu, state);
        state.recordMatch(compiled.id, traffic);
        if (repeats) continue;
      }

      state?.change(rule.changes);
      for (const change of traits.counters) state?.changeCounter(change);
      for (const name of traits.marks) addMark(traffic, name);
      this.#matched.push(compiled);
      if (rule.action === "pass") this.#passed = true;
      if (!state || !actsOnFlow(traits.form, view, rule)) continue;
      if (rule.action === "pass") state.passed = true;
      else if (state.droppedAt === undefined && dropsAtOnce(rule, traits)) {
        state.droppedAt = traffic.number;
        this.countLoss(ScanLoss.droppedFlow);
      }
    }
  }

  #matches(compiled: CompiledRule, traffic: Packet | Pdu, skip: number): boolean {
    const outcome = this.probe ? this.probe.evaluate(compiled, traffic, skip) : compiled.evaluate(traffic, skip);
    if (outcome === "over budget") this.countLoss(lossOf(ScanLoss.overBudget, compiled.rule.sid));
    return outcome === "match";
  }

  /** A match must lie in the new bytes, or else reach into them from bytes in which the rule has not matched. */
  #matchesChunk(compiled: CompiledRule, chunk: Pdu): boolean {
    const state = SuricataFlow.ensure(chunk.flow);
    return (
      this.#matches(compiled, chunk, chunk.repeated) ||
      (chunk.repeated > 0 && !state.hasMatched(compiled.id, "pdu", chunk) && this.#matches(compiled, chunk, 0))
    );
  }

  #conclude(traffic: Packet | Pdu): void {
    if (this.#matched.length === 0) return;
    let reports = 0;
    for (const { rule } of this.#matched) {
      const { alertsOnPass, bypasses, sharedBits } = rule.suricata as Traits;
      if (bypasses) this.#bypass(traffic);
      const isPass = rule.action === "pass";
      if (this.#passed && !isPass) continue;
      // Shared bits are kept by the stage that sees all flows, which must hear of silent matches too.
      if ((!rule.silent && (!isPass || alertsOnPass)) || sharedBits.length > 0) {
        this.report(rule, traffic, reports++ === 0);
      }
    }
    this.#matched.length = 0;
    this.#passed = false;
  }

  #bypass({ flow }: Packet | Pdu): void {
    const state = SuricataFlow.of(flow);
    if (!state || state.passed) return;
    state.passed = true;
    this.countLoss(ScanLoss.bypassedFlow);
  }
}

function isFirstMatch({ id }: CompiledRule, form: Form, traffic: Packet | Pdu): boolean {
  if (form === "transaction") return addMark(traffic, `${id} ${traffic.toServer}`);
  return form !== "protocol" || addMark(traffic, `${id} ${traffic.toServer}`, traffic.flow);
}

const readsPayload = ({ inspections, tests }: Rule): boolean =>
  inspections.some(({ buffer }) => buffer.name === "payload") ||
  tests.some((test) => test.kind === "field" && test.field === "dsize");

const readsStream = (form: Form): boolean =>
  form === "stream" || form === "stream only" || form === "packet and stream";

/**
 * Chunks come sooner and oftener than Suricata's batches, so that no match waits or is missed. A rule still alerts
 * once a batch. It alerts both on a packet and on its chunk only where Suricata's batch starts with that chunk too.
 * Without a handshake, packets stand in for the stream of a rule that would otherwise not see them.
 */
function isRepeat({ id, rule }: CompiledRule, chunk: Pdu, state: SuricataFlow): boolean {
  if (rule.action === "pass") return false;
  const { toServer, streamEnd } = chunk;
  const [streamStart, { batchStart }] = [chunk.streamStart + chunk.repeated, state.sender(chunk)];
  const mayAlertTwice =
    streamStart === batchStart && (!chunk.flow.midstream || rule.suricata?.form === "packet and stream");
  if (!mayAlertTwice && state.hasMatched(id, "packet", { toServer, streamStart, streamEnd })) return true;
  return !rule.silent && state.hasMatched(id, "pdu", { toServer, streamStart: batchStart, streamEnd });
}

/** A rule that matched a single packet passes or drops only that, unless its header names an application. */
function actsOnFlow(form: Form, view: View, { protocol, inspections }: Rule): boolean {
  if (readsStream(form)) return view === "chunk";
  return form !== "packet" || (protocol === "service" && inspections.length === 0);
}

/** A rate or a host's bit is weighed later, and may yet hold the drop back. */
const dropsAtOnce = ({ action, detectionFilter, threshold }: Rule, { sharedBits }: Traits): boolean =>
  (action === "drop" || action === "reject") && !detectionFilter && !threshold && !sharedBits.some(isBitTest);

/** TCP, UDP, both ICMPs, both IPs, ESP and SCTP. Suricata takes each packet of any other protocol by itself. */
const WITH_FLOWS = [6, 17, 1, 58, 4, 41, 50, 132];
const hasFlows = (protocol: number): boolean => protocol === IpProtocol.tcp || WITH_FLOWS.includes(protocol);

// Runs Snort's rules over packets and PDUs. All its state is in the flows, so they can be scanned apart.

import { Disposition, Flow, Packet, Pdu, Traffic, TrafficKind, Transport } from "../../../capture/assembly/records";
import { MessageKind } from "../../../protocols/assembly/records";
import { ViewNumber } from "../../image/assembly/records";
import { NO_CANDIDATE, takeCandidate } from "../../prefilter/assembly/candidates";
import { applyChanges } from "../../program/assembly/changes";
import { ensureState, stateOf } from "../../state/assembly/flow";
import { hasMatched, recordMatch } from "../../state/assembly/history";
import { FlowState, Seen } from "../../state/assembly/records";
import { entryOf, gatherCandidates, matches, open, programOf, report } from "./rules";

function hasMatchedIn(state: FlowState, id: u64, seen: Seen, pdu: Pdu): bool {
  return hasMatched(state, id, seen, pdu.toServer, pdu.streamStart, pdu.streamEnd);
}

/** TCP bytes are seen as packets, again in a PDU, and perhaps at the start of the next. A match counts once. */
function isNew(order: i32, traffic: Traffic, view: ViewNumber): bool {
  const flow = traffic.flow;
  if (flow === null || traffic.transport !== Transport.Tcp) return true;
  const state = ensureState(flow);
  const id = programOf(entryOf(order)).id;
  let seen = Seen.Packet;
  if (traffic.kind !== TrafficKind.Packet) {
    const pdu = changetype<Pdu>(traffic);
    const isRaw = view === ViewNumber.RawMessage || view === ViewNumber.RawRemainder;
    seen = isRaw ? Seen.RawPdu : Seen.Pdu;
    if (hasMatchedIn(state, id, Seen.Packet, pdu)) return false;
    if (hasMatchedIn(state, id, isRaw ? Seen.Pdu : Seen.RawPdu, pdu)) return false;
    const mayRepeat = pdu.repeated > 0 && hasMatchedIn(state, id, seen, pdu);
    if (mayRepeat && !matches(order, pdu, pdu.repeated)) return false;
  }
  recordMatch(state, id, seen, traffic);
  return true;
}

function inspect(traffic: Traffic, view: ViewNumber, isTunnel: bool): void {
  open(traffic);
  gatherCandidates(traffic, view);
  let passed = false;
  let reports = 0;
  for (let order = takeCandidate(); order !== NO_CANDIDATE; order = takeCandidate()) {
    const entry = entryOf(order);
    if ((isTunnel && !entry.seesTunnels) || !matches(order, traffic, 0)) continue;
    // Pass rules sort first, and must hold on the PDU as they did on its packets.
    if (entry.passes) passed = true;
    if (!isNew(order, traffic, view)) continue;
    applyChanges(programOf(entry));
    if (!passed && entry.isReported) report(order, traffic, reports++ === 0);
  }
}

function viewOf(pdu: Pdu): ViewNumber {
  const message = pdu.message;
  if (message === MessageKind.Head) return ViewNumber.Head;
  if (message === MessageKind.Body) return ViewNumber.Body;
  if (message === MessageKind.Trailer) return ViewNumber.Trailer;
  if (message === MessageKind.RawMessage) return ViewNumber.RawMessage;
  if (message === MessageKind.RawRemainder) return ViewNumber.RawRemainder;
  if (!pdu.seenAsPacket || message !== MessageKind.None || pdu.fileData !== 0) return ViewNumber.Stream;
  // The packet may have come before its flow counted as established, or before the other side's PDU set a bit.
  const state = stateOf(pdu.flow);
  const stateMayDiffer = changetype<Flow>(pdu.flow).midstream || (state !== null && state.bitCount > 0);
  return stateMayDiffer ? ViewNumber.Stream : ViewNumber.Repeat;
}

export function snortPacket(packet: Packet): void {
  if (packet.disposition === Disposition.Encrypted) return;
  inspect(
    packet,
    packet.disposition === Disposition.Parsed ? ViewNumber.ParsedPacket : ViewNumber.Packet,
    packet.isTunnel,
  );
}

export function snortPdu(pdu: Pdu): void {
  inspect(pdu, viewOf(pdu), false);
}

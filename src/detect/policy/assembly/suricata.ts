// Runs Suricata's rules over packets, the raw stream and transactions. A packet, or a chunk with the PDU that ends in
// it, is one event. Its matches are gathered and reported at its end, since a `pass` rule may still silence them.

import { Disposition, Flow, IpProtocol, Packet, Pdu, Traffic } from "../../../capture/assembly/records";
import { MessageKind } from "../../../protocols/assembly/records";
import { RuleEntry, RuleForm, ViewNumber } from "../../image/assembly/records";
import { NO_CANDIDATE, takeCandidate } from "../../prefilter/assembly/candidates";
import { applyChanges } from "../../program/assembly/changes";
import { countChunk, countPacket, countPiece, ensureState, senderOf, stateOf } from "../../state/assembly/flow";
import { hasMatched, recordMatch } from "../../state/assembly/history";
import { FlowState, Seen } from "../../state/assembly/records";
import { isFirstInDirection, isFirstInTransaction } from "../../state/assembly/variables";
import { DetectorLoss } from "./records";
import {
  countDetectorLoss,
  entryOf,
  gatherCandidates,
  matched,
  matches,
  open,
  programOf,
  report,
  ruleCount,
} from "./rules";

/** The address of a byte for each service: whether Suricata lets its stream gather before it inspects it. */
declare const batchedServices: usize;

// Of the event under way.
let matchCount = 0;
let passed = false;
let awaitsPdu = false;

function flowOf(pdu: Pdu): Flow {
  return changetype<Flow>(pdu.flow);
}

function readsStream(entry: RuleEntry): bool {
  return <i32>entry.form >= RuleForm.Stream;
}

/** A match must lie in the new bytes, or else reach into them from bytes in which the rule has not matched. */
function matchesChunk(order: i32, chunk: Pdu, state: FlowState): bool {
  if (matches(order, chunk, chunk.repeated)) return true;
  if (chunk.repeated === 0) return false;
  const id = programOf(entryOf(order)).id;
  return (
    !hasMatched(state, id, Seen.Pdu, chunk.toServer, chunk.streamStart, chunk.streamEnd) && matches(order, chunk, 0)
  );
}

function isFirstMatch(entry: RuleEntry, traffic: Traffic): bool {
  if (entry.form === RuleForm.Transaction) return isFirstInTransaction(traffic, programOf(entry).id);
  return entry.form !== RuleForm.Protocol || isFirstInDirection(traffic, programOf(entry).id);
}

/**
 * Chunks come sooner and oftener than Suricata's batches, so that no match waits or is missed. A rule still alerts
 * once a batch. It alerts both on a packet and on its chunk only where Suricata's batch starts with that chunk too.
 * Without a handshake, packets stand in for the stream of a rule that would otherwise not see them.
 */
function isRepeat(entry: RuleEntry, chunk: Pdu, state: FlowState): bool {
  if (entry.passes) return false;
  const id = programOf(entry).id;
  const start = chunk.streamStart + chunk.repeated;
  const batchStart = senderOf(state, chunk).batchStart;
  const mayAlertTwice = start === batchStart && (!flowOf(chunk).midstream || entry.form === RuleForm.PacketAndStream);
  if (!mayAlertTwice && hasMatched(state, id, Seen.Packet, chunk.toServer, start, chunk.streamEnd)) return true;
  return !entry.isSilent && hasMatched(state, id, Seen.Pdu, chunk.toServer, batchStart, chunk.streamEnd);
}

/** Notes where in the stream the rule has matched, and gives whether that counts as a new match. */
function isNewInStream(entry: RuleEntry, traffic: Traffic, isChunk: bool, state: FlowState): bool {
  const repeats = isChunk && isRepeat(entry, changetype<Pdu>(traffic), state);
  recordMatch(state, programOf(entry).id, isChunk ? Seen.Pdu : Seen.Packet, traffic);
  return !repeats;
}

/** A rule that matched a single packet passes or drops only that, unless its header names an application. */
function actsOnFlow(entry: RuleEntry, isChunk: bool): bool {
  if (readsStream(entry)) return isChunk;
  return entry.form !== RuleForm.Packet || entry.isAboutService;
}

function act(entry: RuleEntry, traffic: Traffic, state: FlowState): void {
  if (entry.passes) {
    state.passed = true;
  } else if (entry.dropsAtOnce && state.droppedAt === 0) {
    state.droppedAt = traffic.number;
    countDetectorLoss(DetectorLoss.DroppedFlow, programOf(entry).sid);
  }
}

function bypass(entry: RuleEntry, traffic: Traffic): void {
  const state = stateOf(traffic.flow);
  if (state === null || state.passed) return;
  state.passed = true;
  countDetectorLoss(DetectorLoss.BypassedFlow, programOf(entry).sid);
}

function reportMatches(traffic: Traffic): void {
  let reports = 0;
  for (let index = 0; index < matchCount; index++) {
    const order = load<i32>(matched + (index << 2));
    const entry = entryOf(order);
    if (entry.bypasses) bypass(entry, traffic);
    if (entry.isReported && (entry.passes || !passed)) report(order, traffic, reports++ === 0);
  }
  matchCount = 0;
}

function conclude(traffic: Traffic): void {
  if (matchCount > 0) reportMatches(traffic);
}

/** An event that trapped may have left its matches. */
function begin(traffic: Traffic, mayGoOn: bool): void {
  if (!(mayGoOn && awaitsPdu)) {
    matchCount = 0;
    passed = false;
  }
  awaitsPdu = false;
  open(traffic);
}

function accept(order: i32, traffic: Traffic, isChunk: bool, state: FlowState | null): void {
  const entry = entryOf(order);
  if (!isFirstMatch(entry, traffic)) return;
  const isInStream = traffic.protocol === IpProtocol.Tcp && readsStream(entry);
  if (isInStream && state !== null && !isNewInStream(entry, traffic, isChunk, state)) return;
  applyChanges(programOf(entry));
  if (matchCount > ruleCount()) reportMatches(traffic);
  store<i32>(matched + (matchCount++ << 2), order);
  if (entry.passes) passed = true;
  if (state !== null && actsOnFlow(entry, isChunk)) act(entry, traffic, state);
}

function inspect(traffic: Traffic, view: ViewNumber, state: FlowState | null, isTunnel: bool): void {
  if (state !== null && (state.passed || (state.droppedAt !== 0 && traffic.number > state.droppedAt))) return;
  gatherCandidates(traffic, view);
  const isChunk = view === ViewNumber.Chunk;
  for (let order = takeCandidate(); order !== NO_CANDIDATE; order = takeCandidate()) {
    if (isTunnel && !entryOf(order).seesTunnels) continue;
    const isMatch = isChunk
      ? matchesChunk(order, changetype<Pdu>(traffic), changetype<FlowState>(state))
      : matches(order, traffic, 0);
    if (isMatch) accept(order, traffic, isChunk, state);
  }
}

/** TCP, UDP, both ICMPs, both IPs, ESP and SCTP. Suricata takes each packet of any other protocol by itself. */
function hasFlows(protocol: i32): bool {
  if (protocol === IpProtocol.Tcp || protocol === IpProtocol.Udp || protocol === IpProtocol.Sctp) return true;
  return (
    protocol === IpProtocol.Icmp ||
    protocol === IpProtocol.IcmpV6 ||
    protocol === 4 ||
    protocol === 41 ||
    protocol === 50
  );
}

function viewOf(packet: Packet): ViewNumber {
  if (packet.payloadLength === 0 || packet.disposition === Disposition.Encrypted) return ViewNumber.BarePacket;
  const flow = packet.flow;
  return packet.willBeStreamed && (flow === null || !flow.midstream) ? ViewNumber.Segment : ViewNumber.Datagram;
}

export function suricataPacket(packet: Packet): void {
  const flow = packet.flow;
  const state: FlowState | null = flow === null ? null : ensureState(flow);
  const isFirst = state === null || countPacket(state, packet);
  begin(packet, false);
  if (isFirst || !hasFlows(packet.protocol)) inspect(packet, ViewNumber.Opening, state, packet.isTunnel);
  inspect(packet, viewOf(packet), state, packet.isTunnel);
  if (packet.message !== MessageKind.None) inspect(packet, ViewNumber.Message, state, packet.isTunnel);
  conclude(packet);
}

/** With `beforePdu`, a PDU that ends in the chunk follows at once. */
export function suricataChunk(chunk: Pdu, beforePdu: bool): void {
  const state = ensureState(flowOf(chunk));
  countChunk(state, chunk, load<bool>(batchedServices + chunk.service));
  begin(chunk, true);
  inspect(chunk, ViewNumber.Chunk, state, false);
  if (beforePdu) awaitsPdu = true;
  else conclude(chunk);
}

export function suricataPdu(pdu: Pdu): void {
  const state = ensureState(flowOf(pdu));
  const message = pdu.message;
  if (pdu.fileData !== 0) countPiece(state, pdu, message === MessageKind.Body ? pdu.rawLength : pdu.fileDataLength);
  begin(pdu, true);
  if (message === MessageKind.Body) inspect(pdu, ViewNumber.Body, state, false);
  else if (message === MessageKind.Head || message === MessageKind.Trailer) inspect(pdu, ViewNumber.Head, state, false);
  else if (message !== MessageKind.None && message !== MessageKind.Unchanged)
    inspect(pdu, ViewNumber.Message, state, false);
  conclude(pdu);
}

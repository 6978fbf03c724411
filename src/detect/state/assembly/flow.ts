// The life of a flow's state, and what Suricata's rules can know of its two sides.

import { Flow, Packet, Pdu, TcpFlag, Traffic } from "../../../capture/assembly/records";
import { allocateZeroed } from "../../../memory/assembly/heap";
import { MessageKind } from "../../../protocols/assembly/records";
import { giveBack, Quota, take } from "./quota";
import { FlowState, Side } from "./records";
import { freeEntries } from "./table";

const STATE_BYTES = offsetof<FlowState>() + 2 * offsetof<Side>();
/** Suricata inspects the streams of some services only once so many bytes have gathered, not after each message. */
const BATCH_BYTES = 2560;

/** Stands in where there is no room for a flow's own, and forgets everything each time. */
let spare: FlowState = changetype<FlowState>(0);

/** Once for each instance. False if the memory is exhausted. */
export function startStates(): bool {
  spare = changetype<FlowState>(allocateZeroed(STATE_BYTES));
  return changetype<usize>(spare) !== 0;
}

/** In Snort's dialect most flows never match a rule, and never get a state. */
export function stateOf(flow: Flow | null): FlowState | null {
  return flow === null ? null : changetype<FlowState | null>(flow.state);
}

export function ensureState(flow: Flow): FlowState {
  if (flow.state === 0) flow.state = take(Quota.Tables, STATE_BYTES);
  if (flow.state !== 0) return changetype<FlowState>(flow.state);
  freeEntries(spare);
  memory.fill(changetype<usize>(spare), 0, STATE_BYTES);
  return spare;
}

export function freeState(flow: Flow): void {
  if (flow.state === 0) return;
  freeEntries(changetype<FlowState>(flow.state));
  giveBack(Quota.Tables, flow.state);
  flow.state = 0;
}

export function sideOf(state: FlowState, isClient: bool): Side {
  return changetype<Side>(changetype<usize>(state) + offsetof<FlowState>() + (isClient ? 0 : offsetof<Side>()));
}

export function senderOf(state: FlowState, traffic: Traffic): Side {
  return sideOf(state, traffic.toServer);
}

/** Gives whether it is the first in its direction. */
export function countPacket(state: FlowState, packet: Packet): bool {
  const side = senderOf(state, packet);
  if (sideOf(state, true).packets + sideOf(state, false).packets === 0) state.firstSeconds = packet.seconds;
  side.streamSize = max(side.streamSize, packet.streamEnd + (packet.tcpFlags & TcpFlag.Fin ? 2 : 1));
  side.bytes += packet.frameLength;
  return ++side.packets === 1;
}

/** `isBatched` says whether the chunk's service is one whose stream Suricata lets gather. */
export function countChunk(state: FlowState, chunk: Pdu, isBatched: bool): void {
  const side = senderOf(state, chunk);
  const start = chunk.streamStart + chunk.repeated;
  if (!isBatched || start - side.batchStart >= BATCH_BYTES) side.batchStart = start;
}

/** For a PDU that holds `length` bytes of a body or a file. */
export function countPiece(state: FlowState, pdu: Pdu, length: i32): void {
  const side = senderOf(state, pdu);
  if (pdu.message === MessageKind.File) side.file = pdu.transaction;
  side.pieceStart = pdu.repeated === 0 ? 0 : max(side.pieceEnd - pdu.repeated, 1);
  side.pieceEnd = side.pieceStart + length;
}

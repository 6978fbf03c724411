// Ends flows: those that have outlived their time, and the one that the scan was working on when it trapped.

import { free } from "../allocation";
import { forgetFlow, onFlowEnd } from "../host";
import { closeConnection, discardHeldBytes, disposeConnection, flushConnection } from "../stream/connection";
import { TrackedFlow } from "../stream-records";
import { leastTimeout, roster, strikeOff, tidyRoster } from "./roster";
import { removeFlow } from "./table";

/** The flow that is being worked on, as long as it is in the table. */
let current: TrackedFlow | null = null;

export function setCurrentFlow(flow: TrackedFlow | null): void {
  current = flow;
}

/** What the flow holds is still delivered. */
export function endFlow(flow: TrackedFlow): void {
  current = null;
  removeFlow(flow);
  strikeOff(flow);
  flow.partition.flows--;
  const connection = flow.connection;
  if (connection) {
    closeConnection(connection);
    disposeConnection(connection);
  }
  onFlowEnd(flow);
  if (flow.hasObjects) forgetFlow(flow);
  free(changetype<usize>(flow));
}

/** After a trap. The bytes that the flow holds may be the cause, or lie in a packet that is gone. */
export function abandonCurrentFlow(): void {
  const flow = current;
  if (!flow) return;
  const connection = flow.connection;
  if (connection) discardHeldBytes(connection);
  endFlow(flow);
}

export function expireFlows(now: f64): void {
  for (let rank = 0; rank < roster.length; rank++) {
    const entry = roster.at(rank);
    const flow = entry.flow;
    if (now <= entry.safeUntil || !flow) continue;
    if (now > flow.expiresAt) endFlow(flow);
    else entry.safeUntil = min(flow.expiresAt, now + leastTimeout);
  }
  tidyRoster();
}

/** Flushes the flows whose last packet is in this range of numbers. */
export function flushFlows(after: f64, upTo: f64): void {
  if (after === upTo) return;
  for (let rank = 0; rank < roster.length; rank++) {
    const flow = roster.at(rank).flow;
    if (!flow || flow.lastPacket <= after || flow.lastPacket > upTo) continue;
    const connection = flow.connection;
    current = flow;
    if (connection) flushConnection(connection);
    current = null;
  }
}

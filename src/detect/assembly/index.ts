// The detect module: packets, chunks and PDUs in, matches out. An instance serves one scan. The capture module calls it
// directly, and ../detector.ts sets it up.

import { Flow } from "../../capture/assembly/records";
import { hasAddress } from "../program/assembly/endpoints";
import { AddressTable } from "../program/assembly/records";

export { examineRules, useRules } from "../policy/assembly/rules";
export { snortPacket, snortPdu } from "../policy/assembly/snort";
export { suricataChunk, suricataPacket, suricataPdu } from "../policy/assembly/suricata";
export * from "../program/assembly/exports";
export { freeState as onFlowEnd } from "../state/assembly/flow";

/** A network that no flow has touched so far. */
let untouched = changetype<AddressTable | null>(0);

export function watchNetwork(network: AddressTable): void {
  untouched = network;
}

export function isNetworkUntouched(): bool {
  return untouched !== null;
}

export function onFlowStart(flow: Flow): void {
  if (untouched !== null && (hasAddress(untouched, flow.client) || hasAddress(untouched, flow.server)))
    untouched = null;
}

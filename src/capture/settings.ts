/** Writes what the capture module must know at the start of a scan. */
import { randomBytes } from "node:crypto";
import type { Heap } from "../memory/heap.js";
import type { Limits } from "./limits.js";
import type { Protocols } from "./parsing.js";
import type { CapturePolicy } from "./policy.js";
import { MAX_PROTOCOLS, PORTS, ProtocolTraitsView, SettingsView } from "./scan-records.generated.js";

/** One of `count` shards, which is at most `PARTITIONS`. */
export interface Share {
  index: number;
  count: number;
}

export const WHOLE: Share = { index: 0, count: 1 };

export function writeSettings(
  heap: Heap,
  protocols: Protocols,
  policy: CapturePolicy,
  limits: Limits,
  shard: Share,
): SettingsView {
  const settings = new SettingsView(heap.memory, heap.allocateZeroed(SettingsView.BYTES));
  settings.tunnelDepth = limits.tunnelDepth;
  settings.flows = limits.flows;
  settings.fragmentBytes = limits.fragmentBytes;
  settings.reorderBytes = limits.reorderBytes;
  settings.reorderSegments = limits.reorderSegments;
  settings.streamBytes = limits.streamBytes;
  settings.tcpTimeout = limits.tcpTimeout;
  settings.datagramTimeout = limits.datagramTimeout;
  settings.answeredTimeout = limits.answeredTimeout;
  settings.fragmentTimeout = limits.fragmentTimeout;
  settings.seed = randomBytes(8).readBigUInt64LE();
  settings.shardIndex = shard.index;
  settings.shardCount = shard.count;
  settings.deliversChunks = policy.deliversChunks;
  settings.passesEveryLayer = policy.passesEveryLayer;
  settings.removesUrgentBytes = policy.removesUrgentBytes;
  settings.opensFlowAtFin = policy.opensFlowAtFin;
  settings.icmpPayloadHasQuote = policy.icmpPayloadHasQuote;
  settings.asksWhoIsClient = protocols.isFromClient !== undefined;
  settings.protocols = writeTraits(heap, protocols);
  settings.announcedPorts = heap.allocateZeroed(PORTS * Uint32Array.BYTES_PER_ELEMENT);
  settings.tcpPorts = heap.allocateZeroed(PORTS);
  for (const [port, protocol] of protocols.tcpPorts) heap.memory.u8[settings.tcpPorts + port] = protocol;
  return settings;
}

function writeTraits(heap: Heap, { list }: Protocols): number {
  if (list.length > MAX_PROTOCOLS) throw new RangeError(`at most ${MAX_PROTOCOLS - 1} protocols can be numbered`);
  const table = heap.allocateZeroed(MAX_PROTOCOLS * ProtocolTraitsView.BYTES);
  for (const [number, protocol] of list.entries()) {
    const traits = new ProtocolTraitsView(heap.memory, table + number * ProtocolTraitsView.BYTES);
    traits.service = protocol?.service === undefined ? 0 : number;
    traits.hasStreamParsers = protocol?.stream !== undefined;
    traits.hasDatagramParser = protocol?.datagram !== undefined;
  }
  return table;
}

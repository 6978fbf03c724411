/** Lets a listener in JavaScript hear what the capture module tells by address. */
import type { Packet, Pdu, RecordListener, TrafficListener } from "../events.js";
import type { TrafficObjects } from "./scan.js";

export function listenThrough(objects: TrafficObjects, listener: TrafficListener): RecordListener {
  return {
    onFlowStart: (flow) => listener.flowStart?.(objects.flows.at(flow)),
    onPacket: (packet) => listener.packet(objects.at(packet) as Packet),
    onChunk: (chunk, beforePdu) => listener.chunk?.(objects.at(chunk) as Pdu, beforePdu !== 0),
    onPdu: (pdu) => listener.pdu(objects.at(pdu) as Pdu),
    onFlowEnd: (flow) => listener.flowEnd?.(objects.flows.at(flow)),
  };
}

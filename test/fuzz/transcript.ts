/** All that the capture layer tells of an input, as a line for each event. */
import { CaptureFeed } from "../../src/capture/index.js";
import { Heap } from "../../src/memory/heap.js";
import type { Memory } from "../../src/memory/memory.js";
import { feedOptions } from "../capture/observe.js";
import type { Input } from "./traffic.js";

const COMMON =
  "number seconds nanoseconds protocol source destination sourcePort destinationPort vlan toServer established service payload raw fileData streamStart streamEnd";
const OF_PACKETS = `${COMMON} transport disposition willBeStreamed frameLength isTunnel tunnelSourcePort tunnelDestinationPort ipHeader ttl tos ipId ipFlags fragmentOffset isFragment defragmented ipOptions ipPayload tcpFlags tcpSeq tcpAck tcpWindow icmpType icmpCode icmpId icmpSeq`;
const FIELDS = {
  packet: OF_PACKETS.split(" "),
  pdu: `${COMMON} repeated seenAsPacket chunk`.split(" "),
  chunk: `${COMMON} repeated`.split(" "),
  flow: "id protocol client server clientPort serverPort vlan established midstream service".split(" "),
};

/** The release counted this among the losses of detection. */
const DAMAGED_DNS = "DNS messages that are damaged or cut short";

/** `open` takes a listener, and gives what has the methods of a `CaptureFeed`. */
export function transcribe({ file, chunkBytes, tickSeconds }: Input, open): string[] {
  const lines = [];
  const note = (what: string, event, fields: string[]) => {
    const values = fields.map((name) => `${name}=${event[name]}`);
    lines.push(`${what} step=${feed.step} flow=${event.flow?.id} ${values.join(" ")}`);
  };
  const feed = open({
    flowStart: (flow) => note("start", flow, FIELDS.flow),
    packet: (packet) => note("packet", packet, FIELDS.packet),
    pdu: (pdu) => note("pdu", pdu, FIELDS.pdu),
    chunk: (chunk, beforePdu) => note(beforePdu ? "chunk before pdu" : "chunk", chunk, FIELDS.chunk),
    flowEnd: (flow) => note("end", flow, FIELDS.flow),
  });
  try {
    for (let at = 0; at < file.length && feed.write(file.subarray(at, at + chunkBytes)); at += chunkBytes) {
      for (let count = 0; count < 3 && tickSeconds; count++) feed.tick(tickSeconds);
    }
    const { skipped, packets, bytes, flows, warnings } = feed.end();
    const losses = Object.entries(skipped).filter(([reason]) => reason !== DAMAGED_DNS);
    lines.push(JSON.stringify({ step: feed.step, packets, bytes, flows, warnings, losses: losses.sort() }));
  } catch (error) {
    if (error.name !== "CaptureError") throw error;
    lines.push(error.message);
  }
  return lines;
}

export function transcriptOf(input: Input, memory: Memory): string[] {
  const { dialect, wantsRawHttp, limits, shard } = input;
  const heap = new Heap(memory);
  const options = feedOptions({ dialect, wantsRawHttp, limits, shard });
  try {
    return transcribe(input, (listener) => new CaptureFeed(heap, listener, options));
  } finally {
    heap.close();
  }
}

/** `capture` is the module dist/capture/index.js of a build from before the packet path was WebAssembly. */
export function earlierTranscriptOf(input: Input, capture): string[] {
  const { dialect, wantsRawHttp, limits, shard } = input;
  return transcribe(input, ({ chunk, flowStart, ...listener }) => {
    const feed = new capture.CaptureFeed(
      { ...listener, wantsRawHttp, chunk: dialect === "suricata" ? chunk : undefined },
      { limits, shard, onFlow: flowStart },
    );
    return {
      write: (bytes) => feed.write(bytes),
      tick: (seconds) => feed.analyser.tick(seconds),
      end: () => feed.end(),
      get step() {
        return feed.analyser.position.step;
      },
    };
  });
}

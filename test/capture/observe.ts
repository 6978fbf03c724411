/** Runs a capture and keeps a plain copy of every event, since the events themselves are reused. */
import * as capture from "../../src/capture/index.js";
import { protocolsFor } from "../../src/protocols/parsers.js";
import { BUFFERS } from "../../src/protocols/registry.js";
import { POLICIES } from "../../src/rules/dialects/index.js";
import { type Frame, pcap } from "../support/index.js";

/** Traffic is seen as Snort sees it, unless another dialect is named. */
type CaptureOptions = Partial<capture.CaptureOptions> & { dialect?: "snort" | "suricata"; wantsRawHttp?: boolean };

export function feedOptions({ dialect = "snort", wantsRawHttp, ...options }: CaptureOptions = {}) {
  const { parsing, capture: policy } = POLICIES[dialect];
  return { protocols: protocolsFor(parsing, { wantsRawHttp }), policy, ...options };
}

export const readCapture = (source: capture.CaptureSource, listener, options?: CaptureOptions) =>
  capture.readCapture(source, listener, feedOptions(options));

const HTTP_BUFFERS =
  "method uri raw_uri raw_request version stat_code stat_msg raw_status header raw_header cookie raw_cookie true_ip client_body raw_body trailer raw_trailer";

const SECTIONS = ["head", "body", "trailer", "raw message", "raw remainder"];

function copyMessage(message) {
  if (message?.protocol !== "http") return message && copyFields(message, Object.keys(message));
  const buffers = HTTP_BUFFERS.split(" ").map((name) => [
    name,
    BUFFERS.get(`http_${name}`).read(message, {}, {})?.toString(),
  ]);
  return { section: SECTIONS[message.kind - 1], ...Object.fromEntries(buffers) };
}

const copyFields = (from, names: string[]) =>
  Object.fromEntries(names.map((name) => [name, typeof from[name] === "object" ? `${from[name]}` : from[name]]));

const COMMON =
  "kind number seconds nanoseconds protocol source destination sourcePort destinationPort toServer established service payload raw fileData streamStart streamEnd";
const OF_PACKETS =
  "transport isTunnel disposition ttl tos ipId ipFlags fragmentOffset isFragment defragmented ipOptions ipPayload tcpFlags tcpSeq tcpAck tcpWindow icmpType icmpCode icmpId icmpSeq";

export const copyEvent = (event: capture.Packet | capture.Pdu) => ({
  ...copyFields(event, `${COMMON} ${event.kind === "pdu" ? "repeated seenAsPacket" : OF_PACKETS}`.split(" ")),
  vlan: event.vlan,
  flow: event.flow?.id,
  message: copyMessage(event.message),
});

export async function observeFile(source: capture.CaptureSource, options?: CaptureOptions) {
  const events = [];
  const keep = (event) => void events.push(copyEvent(event));
  const flowEnd = ({ id, midstream, service }) => void events.push({ kind: "end", flow: id, midstream, service });
  const summary = await readCapture(source, { packet: keep, pdu: keep, flowEnd }, options);
  const [packets, pdus, ends] = ["packet", "pdu", "end"].map((kind) => events.filter((event) => event.kind === kind));
  return { summary, skipped: summary.skipped, events, packets, pdus, ends, payloads: pdus.map((pdu) => pdu.payload) };
}

export const observe = (frames: Frame[], options?: CaptureOptions) => observeFile(pcap(frames), options);

/** The whole of which the PDUs are pieces, with what they repeat left out. */
export const joined = (pdus, buffer = "payload") => pdus.map((pdu) => pdu[buffer].slice(pdu.repeated)).join("");

export async function* inChunks(file: Uint8Array, size: number) {
  for (let at = 0; at < file.length; at += size) yield file.subarray(at, at + size);
}

/** Text that never repeats itself, so that any byte out of place shows. */
export const counting = (length: number) =>
  Array.from({ length: Math.ceil(length / 4) }, (_, index) => `${index.toString(36).padStart(3, "0")},`)
    .join("")
    .slice(0, length);

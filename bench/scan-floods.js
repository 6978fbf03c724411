// Traffic that is hostile to the flow table and to reassembly, whatever the rules. Each flood is a list of scenes.
import { below, many, word } from "./made-up.js";
import { ACK, CLIENT, connection, frameOf, IP, SERVER, SYN, TCP, TRANSPORT, UDP } from "./scan-traffic.js";

const SCENE_PACKETS = 8000;
const HANDSHAKE = 3;
const MORE_FRAGMENTS = 0x2000;
const VLAN = 0x8100;

const text = (length) => many(length, word).join(" ").slice(0, length);
const head = (length) => `GET / HTTP/1.1\r\nHost: a\r\nUser-Agent: ${text(length)}\r\n\r\n`;
const stranger = () => [CLIENT + 0x10000 * below(256), 1024 + below(60_000)];

function shuffled(list) {
  const keyed = list.map((item) => ({ item, key: below(2 ** 30) }));
  return keyed.sort((a, b) => a.key - b.key).map(({ item }) => item);
}

function syn() {
  const frame = frameOf(TCP, stranger(), [SERVER, 80], "");
  frame.set([0x50, SYN], TRANSPORT + 12);
  return frame;
}

function tagged(frame, outer, inner) {
  const tags = Buffer.alloc(8);
  for (const [index, half] of [VLAN, outer, VLAN, inner].entries()) tags.writeUInt16BE(half, 2 * index);
  return Buffer.concat([frame.subarray(0, IP - 2), tags, frame.subarray(IP - 2)]);
}

/** A client's bytes, one to a segment, which `arrange` may reorder or drop. */
function dribbled(port, bytes, arrange = (frames) => frames) {
  const frames = connection(port, ...[...bytes].flatMap((byte) => [byte, ""]));
  const hasData = (frame) => frame.length > TRANSPORT + 20 && frame[TRANSPORT + 13] === ACK;
  return [...frames.slice(0, HANDSHAKE), ...arrange(frames.filter(hasData)), ...frames.slice(-HANDSHAKE)];
}

/** Of eight bytes, at an offset that counts in eights. */
function fragment(id, offset, isLast = false) {
  const frame = frameOf(UDP, [CLIENT, 40_000], [SERVER, 4444], "");
  frame.writeUInt16BE(id, IP + 4);
  frame.writeUInt16BE(offset | (isLast ? 0 : MORE_FRAGMENTS), IP + 6);
  return frame;
}

const fragments = () => Array.from({ length: SCENE_PACKETS }, (_, at) => fragment(1, at, at === SCENE_PACKETS - 1));

export const FLOODS = {
  "SYNs from everywhere": () => many(SCENE_PACKETS, syn),
  "A datagram to a flow": () => many(SCENE_PACKETS, () => frameOf(UDP, stranger(), [SERVER, 4444], "a")),
  "One flow's ports under all tags": () =>
    many(SCENE_PACKETS, () => tagged(frameOf(UDP, [CLIENT, 40_000], [SERVER, 4444], "a"), below(4096), below(4096))),
  "The shortest HTTP connections": () => connection(80, "GET / HTTP/1.1\r\n\r\n", "HTTP/1.1 200 OK\r\n\r\n"),
  "A byte to a segment": () => dribbled(4444, text(SCENE_PACKETS)),
  "An HTTP head, a byte to a segment": () => dribbled(80, head(SCENE_PACKETS)),
  "A byte to a turn": () => connection(4444, ...text(SCENE_PACKETS)),
  "Segments in reverse": () => dribbled(4444, text(3000), (frames) => frames.toReversed()),
  "Segments in no order": () => dribbled(4444, text(3000), shuffled),
  "A gap before each segment": () => dribbled(80, head(SCENE_PACKETS), (frames) => frames.filter((_, at) => at % 2)),
  "Fragments in reverse": () => fragments().toReversed(),
  "Fragments in no order": () => shuffled(fragments()),
  "One fragment over and over": () => many(SCENE_PACKETS, () => fragment(1, 0)),
  "A fragment to a datagram": () => many(SCENE_PACKETS, () => fragment(below(65536), 1)),
};

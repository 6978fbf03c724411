/** Families of seeded captures, each of which works one part of the capture layer hard. */
import { aggregate, linkFrames, tunnels } from "../support/encapsulations.js";
import {
  bytes,
  Conversation,
  dns,
  ethernet,
  icmp,
  ip,
  ipFragments,
  type Layer,
  layer,
  pcap,
  pcapng,
  pcapngBlock,
  START_TIME,
  sctp,
  tagged,
  tcp,
  u16le,
  u32le,
  udp,
  zeros,
} from "../support/index.js";
import { DIALOGUES } from "./dialogues.js";
import { Random } from "./random.js";

/** A frame as it was sent, of which the first `kept` bytes were captured. */
export interface Sent {
  frame: Buffer;
  linkType?: number;
  kept?: number;
}

const ETHERNET_HEADER = 14;
const HEADERS = ETHERNET_HEADER + 20 + 20;

const hosts = (random: Random, count: number) =>
  random.oneIn(4)
    ? { source: `2001:db8::${1 + random.below(count)}`, destination: `2001:db8::${1 + random.below(2)}` }
    : { source: `192.0.2.${1 + random.below(count)}`, destination: `192.0.2.${1 + random.below(2)}` };

function transport(random: Random): Layer {
  const payload = random.bytes(random.pick([0, 1, 7, 30, 90]));
  const ports = { sourcePort: random.pick([53, 999, 40000]), destinationPort: random.pick([53, 80, 5060, 40000]) };
  const quote = random.oneIn(2) ? ip(hosts(random, 2), udp({}, payload)) : payload;
  const extension = random.pick([0, 43, 51, 60]);
  return random.pick([
    () => tcp({ ...ports, seq: random.below(99), flags: random.pick(["S", "PA", "FA"]) }, payload),
    () => udp(ports, random.pick([payload, dns(["a.example"]), "INVITE sip:a SIP/2.0\r\n\r\n"])),
    () => icmp({ type: random.pick([random.below(15), 128, 129]), v6: random.oneIn(2), id: 1, seq: 2 }, quote),
    () => sctp(ports, payload),
    () => layer(extension, [17, 0], zeros(6), udp(ports, payload)),
    () => layer(random.pick([2, 50, 97, 108, 115, 137]), payload),
    () => udp({ destinationPort: random.pick([1701, 3544, 5247, 37008]) }, payload),
  ])();
}

function tunnelled(random: Random, depth: number): Layer {
  if (depth === 0) return ip({ ...hosts(random, 2), options: random.oneIn(6) ? [1, 1, 7, 0] : [] }, transport(random));
  const inner = tunnelled(random, depth - 1);
  if (random.oneIn(12)) return ip({}, layer(47, [0, 0, 0x82, 0x10], aggregate(inner, tunnelled(random, 0))));
  return ip(hosts(random, 2), random.pick(tunnels(inner))[1]);
}

function encapsulations(random: Random): Sent[] {
  // Enough kinds of frames to pass the limit on how many are named.
  const unknown = random.oneIn(20) ? random.some(150, () => ethernet(layer(random.below(65536), "no IP"))) : [];
  const frames = random.some(30, () => {
    const [, linkType, whole] = random.pick(linkFrames(tunnelled(random, random.pick([0, 0, 1, 1, 2, 4]))));
    const frame = random.damaged(whole, random.pick([0, 2, 8]));
    const kept = random.oneIn(3) ? random.below(frame.length) : undefined;
    return { frame, kept, linkType: random.oneIn(20) ? random.pick([12, 50, 51, 108, 189, 228]) : linkType };
  });
  return [...unknown.map((frame) => ({ frame })), ...frames];
}

function fragments(random: Random): Sent[] {
  const datagrams = random.some(8, () => {
    const fields = { ...hosts(random, 2), id: random.below(3) };
    const inner = () => (random.oneIn(2) ? udp({}, random.bytes(random.below(200))) : tunnelled(random, 1));
    // Two cuts of two contents make overlaps that disagree.
    const pieces = random.some(2, () => ipFragments(fields, inner(), 8 * (1 + random.below(6)))).flat();
    const nested = random.oneIn(5) ? pieces.flatMap((piece) => ipFragments({ id: 9 }, piece, 24)) : pieces;
    return random.disordered(nested, random.pick([2, 10, 100])).map(ethernet);
  });
  return random.interleaved(datagrams).map((whole) => {
    const frame = random.oneIn(15) ? random.damaged(whole, 2, ETHERNET_HEADER, ETHERNET_HEADER + 10) : whole;
    return { frame: random.oneIn(20) ? tagged(1, frame) : frame };
  });
}

/** Any flags and numbers near those of two or three handshakes, all on one pair of ports. */
function segments(random: Random): Sent[] {
  const starts = random.some(3, () => [random.pick([0, 2 ** 31, 2 ** 32 - 20, random.word()]), random.below(99)]);
  const [port, tags] = [random.pick([53, 80, 50000]), random.pick([1, 1, 3, 30])];
  const sent = [0, 0];
  return random.some(120, (index) => {
    const [start, side] = [random.oneIn(6) ? random.pick(starts) : starts[0], random.below(2)];
    const usual = index < 3 ? ["S", "SA", "A"] : ["PA", "PA", "A", "PAU"];
    const flags = random.pick(random.oneIn(8) ? ["S", "SA", "FA", "FA", "F", "R", "RA", "P"] : usual);
    const text = random.pick(["x", "GET / HTTP/1.1\r\n", "\r\n", "HTTP/1.1 200 OK\r\n", random.bytes(150)]);
    const payload = flags.includes("P") || random.oneIn(10) ? text : "";
    const numberOf = (of: number) => start[of] + 1 + sent[of] + (random.oneIn(4) ? random.below(80) - 40 : 0);
    const seq = flags.includes("S") ? start[side] : numberOf(side);
    const ack = flags.includes("S") ? start[1 - side] + 1 : numberOf(1 - side);
    const [sourcePort, destinationPort] = side ? [port, 40000] : [40000, port];
    const segment = tcp({ sourcePort, destinationPort, seq, ack, flags }, payload);
    const urgentPointer = 18;
    segment.writeUInt16BE(random.below(payload.length + 2), urgentPointer);
    sent[side] += payload.length;
    const frame = ethernet(ip({ source: `192.0.2.${1 + side}`, destination: `192.0.2.${2 - side}` }, segment));
    return { frame: tags > 1 ? tagged(random.below(tags), frame) : frame };
  });
}

const LONG_BODY = 70_000;
/** The bytes of a compressed body depend on the version of zlib. */
const UNCOMPRESSED = DIALOGUES.filter(([, , reply]) => !bytes(reply).includes("gzip"));

function dialogue(random: Random, endpoints: object): Buffer[] {
  const long = () => random.bytes(random.below(LONG_BODY));
  const [serverPort, request, reply] = random.oneIn(8)
    ? random.pick([
        () => [9999, long(), long()],
        () => [80, "GET / HTTP/1.1\r\n\r\n", bytes(`HTTP/1.1 200 OK\r\nContent-Length: 50000\r\n\r\n`, long())],
        () => [443, "\x16\x03\x01\0\x01\0\x17\x03\x03\0\x01a", "\x17\x03\x03\0\x01b"],
      ])()
    : random.pick(UNCOMPRESSED);
  const talk = new Conversation({ ...endpoints, serverPort, clientSeq: random.word() });
  if (random.oneIn(4)) talk.send(random.pick(["", "\0"]));
  else talk.open();
  for (let rounds = 1 + random.below(3); rounds > 0; rounds--) {
    const turns = [(data, size) => talk.send(data, size), (data, size) => talk.reply(data, size)];
    for (const side of random.oneIn(3) ? [1, 0] : [0, 1]) {
      const data = random.damaged(bytes([request, reply][side]), random.pick([0, 0, 2]));
      turns[side](data, data.length > 3000 ? 1460 + random.below(9000) : random.pick([1, 5, 40, 1460, 1460]));
    }
  }
  if (random.oneIn(5)) talk.add(talk.segment(true, "R"));
  else if (!random.oneIn(5)) talk.close();
  return random.disordered(talk.frames, random.pick([5, 30, 1000]));
}

function fileTransfer(random: Random): Buffer[] {
  const control = new Conversation({ serverPort: 21 }).open().reply("220 FTP\r\n").send("USER a\r\n");
  control.reply(random.pick(["227 at (1,2,3,4,8,0)\r\n", "229 at (|||2048|)\r\n", "227 at (1,2,3,4,999,0)\r\n"]));
  control.send("RETR name\r\n");
  if (random.oneIn(4)) control.close();
  const data = (clientPort: number) => new Conversation({ clientPort, serverPort: 2048 }).open().reply("file").close();
  return [...control.frames, ...data(40001).frames, ...data(40002).frames];
}

function dialogues(random: Random): Sent[] {
  const talks = random.some(3, () => dialogue(random, { clientPort: 40010 + random.below(3) }));
  return random.interleaved(random.oneIn(5) ? [...talks, fileTransfer(random)] : talks).map((frame) => ({ frame }));
}

/** Many flows between many hosts, for limits and timeouts to work on. */
function crowds(random: Random): Sent[] {
  const flows = random.some(40, (index) => {
    const { source: client, destination: server } = hosts(random, 6);
    if (random.oneIn(3)) return dialogue(random, { client, server, clientPort: 30000 + index }).slice(0, 12);
    return random.some(3, () => ethernet(tunnelled(random, random.below(2))));
  });
  return random
    .interleaved(flows)
    .map((frame) => ({ frame: random.oneIn(40) ? random.damaged(frame, 1, 0, HEADERS) : frame }));
}

export const FRAMES_OF = { encapsulations, fragments, segments, dialogues, crowds };

/**
 * One section of pcapng, with an interface for each link type, and a clock that now and then leaps or falls back.
 * `beyond` gives the bytes that follow a frame in its block. They are zeros, as which the decoders read them.
 */
export function captureOf(frames: Sent[], random: Random, beyond = (_: Sent): Uint8Array => Buffer.alloc(16)): Buffer {
  const linkTypes = [...new Set(frames.map(({ linkType = 1 }) => linkType))];
  const leapRarity = random.pick([4, 40, 1000]);
  let micros = BigInt(START_TIME) * 1_000_000n;
  const blocks = frames.map((sent) => {
    const { frame, linkType = 1, kept = frame.length } = sent;
    micros += BigInt(random.oneIn(leapRarity) ? random.pick([1, 7, 31, 61, 200, 700, -50]) * 1e6 : 1000);
    const words = [linkTypes.indexOf(linkType), Number(micros >> 32n), Number(micros & 0xffffffffn), kept, kept];
    return pcapngBlock(6, bytes(words.flatMap(u32le), frame.subarray(0, kept), beyond(sent)));
  });
  const interfaces = linkTypes.map((type) => pcapngBlock(1, bytes(u32le(type), u32le(0))));
  const section = pcapngBlock(0x0a0d0d0a, bytes([0x1a2b3c4d, 1, -1, -1].flatMap(u32le)));
  return Buffer.concat([section, ...interfaces, ...blocks]);
}

/** Files of each format, with damage to their headers and records. */
function file(random: Random): Buffer {
  const frames = random.some(4, () => ethernet(ip({}, udp({}, random.bytes(random.below(9))))));
  const format = { bigEndian: random.oneIn(2), nanoseconds: random.oneIn(2), snapLength: random.pick([30, 65535]) };
  const option = (code: number, value: Buffer) =>
    bytes(u16le(code), u16le(value.length), value, zeros(-value.length & 3));
  const [resolution, offset] = [bytes([random.pick([0, 3, 9, 12, 0x8a, random.word()])]), random.bytes(8)];
  const packet = (id: number[]) => bytes(id, random.bytes(8), u32le(frames[0].length), u32le(99), frames[0]);
  const rareBlocks = [
    pcapngBlock(1, bytes(u32le(1), u32le(0), option(9, resolution), random.oneIn(2) ? option(14, offset) : "")),
    pcapngBlock(6, packet(u32le(1))),
    pcapngBlock(2, packet([1, 0, 7, 7])),
    pcapngBlock(3, bytes(u32le(random.below(80)), frames[0])),
    pcapngBlock(5, random.bytes(random.below(9))),
  ];
  const whole = random.oneIn(3)
    ? pcap(frames, format)
    : bytes(pcapng(frames, { ...format, bigEndian: false }), ...rareBlocks, pcapng(frames, format));
  return random.damaged(whole, 3).subarray(0, random.oneIn(4) ? random.below(whole.length) : undefined);
}

export const FAMILIES = [...Object.keys(FRAMES_OF), "files"];

function limitsOf(random: Random) {
  const low = {
    tunnelDepth: 1 + random.below(3),
    flows: 1 + random.below(20),
    fragmentBytes: random.below(6000),
    reorderBytes: random.below(3000),
    reorderSegments: random.below(6),
    streamBytes: random.pick([600, 5000, 100_000]),
  };
  return Object.fromEntries(Object.entries(low).filter(() => random.oneIn(4)));
}

/** A capture, and how it is to be scanned. */
export function inputOf(family: string, seed: number, beyond?: (sent: Sent) => Uint8Array) {
  const random = new Random(new Random(seed).word());
  const count = random.pick([1, 1, 1, 2, 3]);
  return {
    dialect: random.pick(["snort", "suricata"] as const),
    wantsRawHttp: random.oneIn(3),
    limits: limitsOf(random),
    shard: { index: random.below(count), count },
    chunkBytes: random.pick([family === "files" ? 3 : 300, 2000, 1 << 20]),
    /** After each chunk. */
    tickSeconds: random.oneIn(4) ? random.pick([0.25, 1, 40]) : undefined,
    file: family === "files" ? file(random) : captureOf(FRAMES_OF[family](random), random, beyond),
  };
}

export type Input = ReturnType<typeof inputOf>;

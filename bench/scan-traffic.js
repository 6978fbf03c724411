// Captures for the scanner's benchmark: ordinary ones of any size, and hostile ones made from the rules.
import { readFileSync } from "node:fs";
import { gunzipSync } from "node:zlib";
import { CaptureReader, DEFAULT_LIMITS } from "../dist/capture/index.js";
import { below, many, word } from "./made-up.js";

export const [ETHERNET, IPV4, TCP, UDP] = [1, 0x0800, 6, 17];
export const [FIN, SYN, ACK] = [1, 2, 16];
const SEGMENT = 1400;
/** Offsets in an Ethernet frame. */
export const [IP, SOURCE, DESTINATION, TRANSPORT] = [14, 26, 30, 34];
export const [CLIENT, SERVER] = [0xcb007101, 0xc0a80001];
const PACKETS_A_SECOND = 10_000;

const oneOf = (list) => list[below(list.length)];

export function frameOf(protocol, [source, sourcePort], [destination, destinationPort], text) {
  const header = TRANSPORT + (protocol === TCP ? 20 : 8);
  const frame = Buffer.alloc(header + text.length);
  frame.writeUInt16BE(IPV4, IP - 2);
  frame.set([0x45, 0, 0, 0, 0, 0, 0, 0, 64, protocol], IP);
  frame.writeUInt16BE(frame.length - IP, IP + 2);
  frame.writeUInt32BE(source, SOURCE);
  frame.writeUInt32BE(destination, DESTINATION);
  frame.writeUInt16BE(sourcePort, TRANSPORT);
  frame.writeUInt16BE(destinationPort, TRANSPORT + 2);
  frame.write(text, header, "latin1");
  return frame;
}

export const datagram = (port, text) => [frameOf(UDP, [CLIENT, 40_000], [SERVER, port], text)];

/** A whole connection, in which the client and the server take turns. */
export function connection(port, ...turns) {
  const ends = [
    [CLIENT, 40_000],
    [SERVER, port],
  ];
  const sent = [0, 0];
  function segment(side, flags, text = "") {
    const frame = frameOf(TCP, ends[side], ends[1 - side], text);
    frame.writeUInt32BE(sent[side], TRANSPORT + 4);
    frame.writeUInt32BE(sent[1 - side], TRANSPORT + 8);
    frame.set([0x50, flags, 0xff, 0xff], TRANSPORT + 12);
    sent[side] += text.length + (flags & (SYN | FIN) ? 1 : 0);
    return frame;
  }
  const frames = [segment(0, SYN), segment(1, SYN | ACK), segment(0, ACK)];
  for (const [turn, text] of turns.entries()) {
    for (let at = 0; at < text.length; at += SEGMENT) frames.push(segment(turn % 2, ACK, text.slice(at, at + SEGMENT)));
    frames.push(segment(1 - (turn % 2), ACK));
  }
  return [...frames, segment(0, FIN | ACK), segment(1, FIN | ACK), segment(0, ACK)];
}

const message = (line, header, body) => `${line}\r\n${header}\r\nContent-Length: ${body.length}\r\n\r\n${body}`;
const request = (uri, agent, body = "") => message(`POST /${uri} HTTP/1.1`, `User-Agent: ${agent}`, body);
const response = (body) => message("HTTP/1.1 200 OK", "Content-Type: text/html", body);
const prose = (words) => many(words, word).join(" ");
const noise = (length) => String.fromCharCode(...many(length, () => below(256)));

/** A scene is a list of frames that belong together. */
export function madeUpScenes() {
  const kinds = [
    () => connection(80, request(`${word()}/${word()}.php?${word()}=${word()}`, word()), response(prose(below(2000)))),
    () => connection(1024 + below(9000), noise(below(600)), noise(below(8000))),
    () => connection(25, "EHLO host\r\n", "250 OK\r\n", `DATA\r\n${prose(below(300))}\r\n.\r\n`),
    () => many(10, () => datagram(5000 + below(10), noise(20 + below(400)))).flat(),
  ];
  return many(1000, () => oneOf(kinds)());
}

/** The capture's IPv4 packets on Ethernet. */
export function sceneOf(path) {
  const frames = [];
  const reader = new CaptureReader(({ linkType, bytes, start, end }) => {
    const frame = Buffer.from(bytes.subarray(start, end));
    if (linkType === ETHERNET && frame.length >= TRANSPORT && frame.readUInt16BE(IP - 2) === IPV4) frames.push(frame);
  }, DEFAULT_LIMITS.recordBytes);
  const stored = readFileSync(path);
  reader.write(stored[0] === 0x1f ? gunzipSync(stored) : stored);
  reader.close();
  return frames;
}

/** A pcap file of at least that size, in pieces. The scenes are played over and over, each time between other hosts. */
export function* captureOf(scenes, bytes) {
  const header = Buffer.from(new Uint32Array([0xa1b2c3d4, 0x00040002, 0, 0, 1 << 18, ETHERNET]).buffer);
  yield header;
  for (let [size, packets, take] = [0, 0, 0]; size < bytes; take++) {
    const frames = scenes[take % scenes.length];
    const piece = Buffer.alloc(frames.reduce((sum, { length }) => sum + 16 + length, 0));
    let at = 0;
    for (const frame of frames) {
      const micros = (packets++ * 1e6) / PACKETS_A_SECOND;
      for (const number of [1.7e9 + Math.floor(micros / 1e6), micros % 1e6, frame.length, frame.length]) {
        at = piece.writeUInt32LE(number, at);
      }
      piece.set(frame, at);
      // The lower halves, so that hosts stay in their networks.
      for (const half of frame.readUInt16BE(IP - 2) === IPV4 ? [at + SOURCE + 2, at + DESTINATION + 2] : []) {
        piece.writeUInt16BE((piece.readUInt16BE(half) + take) & 0xffff, half);
      }
      at += frame.length;
    }
    size += piece.length;
    yield piece;
  }
}

function spoilt(text) {
  const at = below(text.length);
  return text.slice(0, at) + (text[at] === "#" ? "~" : "#") + text.slice(at + 1);
}

/** Each takes the contents of the rules, and gives what makes the next stretch of one message. */
export const ATTACKS = {
  "The rules' literals": (rules) => () => oneOf(oneOf(rules)),
  "Literals with one byte wrong": (rules) => () => spoilt(oneOf(oneOf(rules))),
  "Rules with one literal wrong": (rules) => () => {
    const contents = oneOf(rules);
    const wrong = below(contents.length);
    return contents.map((text, index) => (index === wrong ? spoilt(text) : text)).join("");
  },
  "One literal over and over": (rules) => {
    const text = oneOf(oneOf(rules));
    return () => text;
  },
};

const without = (text, pattern) => text.replace(pattern, "_");

/** Each wraps hostile text of a given length, for a port that some rule names. */
export const CARRIERS = {
  UDP: (fill, length, port) => datagram(port, fill(length)),
  TCP: (fill, length, port) => connection(port, fill(length / 2), fill(length / 2)),
  "HTTP head": (fill, length) =>
    connection(80, request(without(fill(length / 2), /\s/g), without(fill(length / 2), /[\r\n]/g))),
  "HTTP bodies": (fill, length) => connection(80, request("", "", fill(length / 2)), response(fill(length / 2))),
};

export function hostileScenes(rules, attack, carrier, length, bytes) {
  const contents = rules
    .map(({ inspections }) => inspections.flatMap(({ steps }) => steps))
    .map((steps) => steps.filter(({ kind, negated }) => kind === "content" && !negated))
    .filter((steps) => steps.length > 0)
    .map((steps) => steps.map((step) => Buffer.from(step.bytes).toString("latin1")));
  const ports = rules.map(({ destination }) => (destination.ports === "any" ? 4444 : destination.ports[0][0]));
  return many(Math.ceil(bytes / length), () => {
    const next = attack(contents);
    const fill = (wanted) => {
      let text = "";
      while (text.length < wanted) text += next();
      return text.slice(0, wanted);
    };
    return carrier(fill, length, oneOf(ports));
  });
}

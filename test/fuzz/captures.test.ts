import { gzipSync } from "node:zlib";
import fc from "fast-check";
import { expect } from "vitest";
import { CaptureError } from "../../src/capture/index.js";
import { FORMATS, lineOf } from "../../src/events/formats.js";
import { NUMBERS } from "../../src/protocols/registry.js";
import { STICKY_BUFFERS } from "../../src/rules/dialects/suricata/fields.js";
import { loadRules } from "../../src/scan/index.js";
import { copyEvent, readCapture } from "../capture/observe.js";
import { compress, lacksCompressors } from "../support/compress.js";
import { linkFrames, tunnels } from "../support/encapsulations.js";
import {
  bytes,
  Conversation,
  ethernet,
  ip,
  ipFragments,
  layer,
  pcap,
  pcapng,
  sctp,
  tagged,
  udp,
  vlan,
} from "../support/index.js";
import { converse, DIALOGUES } from "./dialogues.js";
import { fuzz, mutated, oneMutated } from "./mutate.js";

/** Fields are parsed when a rule asks for them, so these ask for all. */
const ASKING = [
  ...[...STICKY_BUFFERS.keys()].map((name) => `${name}; bsize:>=0;`),
  ...[...NUMBERS.keys()].flatMap((name) => (/^(?:dns|tcp|icmpv6)\./.test(name) ? `${name}:>=0;` : [])),
  "tls_cert_valid;",
];
const text = ASKING.map((options, index) => `alert ip any any -> any any (${options} sid:${index + 1};)`).join("\n");
const rules = loadRules({ name: "fields", text }, { dialect: "suricata" });

function checkEvent(event) {
  for (const { bytes, start, end } of [event.payload, event.raw, event.fileData ?? event.raw]) {
    if (!(start >= 0 && start <= end && end <= bytes.length)) throw new Error("a span lies outside its bytes");
  }
  copyEvent(event);
}

function checkAlert(alert) {
  const line = lineOf(FORMATS.eve, alert, "");
  if (/\p{Cc}/u.test(line) || JSON.parse(line).event_type !== "alert") throw new Error(`a broken line: ${line}`);
}

/** In the views of both dialects. */
async function readsCleanly(file) {
  const refused = (error) => expect(error).toBeInstanceOf(CaptureError);
  expect(rules.skipped).toEqual([]);
  await readCapture(file, { packet: checkEvent, pdu: checkEvent }).catch(refused);
  await rules.scan(file, checkAlert).catch(refused);
}

const tunnel = layer(47, [0, 0, 0x65, 0x58], ethernet(vlan(1, ip({}, udp({}, "INVITE a SIP/2.0\r\n\r\n")))));
const fragments = [{}, { source: "::1", destination: "::2" }].flatMap((fields) => ipFragments(fields, tunnel, 40));
const FRAMES = [...converse(DIALOGUES[0], 60), ...fragments.map(ethernet)];
const FILES = [pcap(FRAMES), pcapng(FRAMES, { nanoseconds: true }), gzipSync(pcap(FRAMES))];

fuzz("damaged files and headers never crash the reader", oneMutated(FILES), readsCleanly);

const packet = ip({}, sctp({}, "data"));
const WRAPPED = [
  ...linkFrames(packet).map(([, linkType, frame]) => [linkType, frame]),
  ...tunnels(packet).map(([, wrapper]) => [101, ip({}, wrapper)]),
];

fuzz(
  "damaged link layers and tunnels never crash the decoder, and no frame goes unaccounted for",
  fc.tuple(...WRAPPED.map(([, frame]) => fc.tuple(mutated(frame), fc.nat(400)))),
  async (frames) => {
    const sections = frames.map(([frame, cut], index) =>
      pcapng([frame.subarray(0, cut)], { linkType: WRAPPED[index][0] }),
    );
    const seen = new Set();
    const note = (event) => {
      checkEvent(event);
      seen.add(event.number);
    };
    const { packets, skipped } = await readCapture(bytes(...sections), { packet: note, pdu: checkEvent });
    expect(packets).toBe(frames.length);
    expect(Object.values(skipped).reduce((sum, count) => sum + count, seen.size)).toBeGreaterThanOrEqual(packets);
  },
);

const SEGMENTS = [{}, { serverSeq: 9 }, { clientSeq: 2 ** 31, serverSeq: 2 ** 32 - 1 }].flatMap(
  (numbers) => new Conversation(numbers).open().send("G").send("ET / HTTP/1.1\r\n\r\n").reply("no").close().frames,
);

fuzz(
  "segments of several connections on the same ports, in any order and under any tags, never crash the tracker",
  fc.array(fc.tuple(fc.nat(2), fc.constantFrom(...SEGMENTS)), { maxLength: 40, size: "max" }),
  (segments) => readsCleanly(pcap(segments.map(([id, frame]) => tagged(id, frame)))),
);

if (!lacksCompressors()) {
  // Without checksums, damage gets as far as the blocks.
  const files = [compress("zstd", FILES[0], "--no-check"), compress("lz4", FILES[0], "--no-frame-crc")];
  fuzz("damaged zstd and lz4 files never crash the reader", oneMutated(files), readsCleanly);

  const head = "HTTP/1.1 200 OK\r\nContent-Encoding: zstd\r\n\r\n";
  fuzz("damaged zstd bodies never crash the parser", mutated(files[0]), (body) =>
    readsCleanly(pcap(new Conversation().open().send("GET / HTTP/1.1\r\n\r\n").reply(bytes(head, body)).frames)),
  );
}

fuzz(
  "damaged and gappy dialogues never crash a parser",
  fc.tuple(
    fc.oneof(...DIALOGUES.map(([port, up, down]) => fc.tuple(fc.constant(port), mutated(up), mutated(down)))),
    fc.integer({ min: 1, max: 60 }),
    fc.nat(60),
  ),
  ([dialogue, size, lost]) => readsCleanly(pcap(converse(dialogue, size).filter((_, index) => index !== lost))),
);

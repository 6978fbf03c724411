import { gzipSync } from "node:zlib";
import fc from "fast-check";
import { expect } from "vitest";
import { CaptureError, readCapture } from "../../src/capture/index.js";
import { loadRules } from "../../src/detect/index.js";
import { FORMATS, lineOf } from "../../src/output/formats.js";
import { BUFFERS, NUMBERS } from "../../src/rules/suricata/fields.js";
import { copyEvent } from "../capture/observe.js";
import { ethernet, ip, ipFragments, layer, pcap, pcapng, udp, vlan } from "../support/index.js";
import { converse, DIALOGUES } from "./dialogues.js";
import { fuzz, mutated, oneMutated } from "./mutate.js";

/** Fields are parsed when a rule asks for them, so these ask for all. */
const ASKING = [
  ...Object.keys(BUFFERS).map((name) => `${name}; bsize:>=0;`),
  ...Object.keys(NUMBERS).flatMap((name) => (/^(?:dns|tcp|icmpv6)\./.test(name) ? `${name}:>=0;` : [])),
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

fuzz(
  "damaged and gappy dialogues never crash a parser",
  fc.tuple(
    fc.oneof(...DIALOGUES.map(([port, up, down]) => fc.tuple(fc.constant(port), mutated(up), mutated(down)))),
    fc.integer({ min: 1, max: 60 }),
    fc.nat(60),
  ),
  ([dialogue, size, lost]) => readsCleanly(pcap(converse(dialogue, size).filter((_, index) => index !== lost))),
);

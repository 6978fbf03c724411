// The patterns and payloads that the library's benchmarks run on: from files, or made up from a seed.
import { readFileSync } from "node:fs";
import { basename } from "node:path";
import { gunzipSync } from "node:zlib";
import { readCapture } from "../dist/capture/index.js";
import { readPatternFiles } from "../dist/cli/pattern-file.js";
import { below, many, word } from "./made-up.js";

export const nameOf = (path) => basename(path).replace(/\..*/, "");
export const patternSetOf = (path) => ({ name: nameOf(path), patterns: readPatternFiles([path]) });

/** A record is a flow's number and a length, 32 bits each and little-endian, and then that many bytes. */
function decodeRecords(bytes) {
  const records = [];
  for (let at = 0; at < bytes.length; at += 8 + records.at(-1).data.length) {
    records.push({ flow: bytes.readUInt32LE(at), data: bytes.subarray(at + 8, at + 8 + bytes.readUInt32LE(at + 4)) });
  }
  return records;
}

function encodeRecord(flow, data) {
  const record = Buffer.alloc(8 + data.length);
  record.writeUInt32LE(flow);
  record.writeUInt32LE(data.length, 4);
  record.set(data, 8);
  return record;
}

function trafficOf(name, encoded) {
  const records = decodeRecords(encoded);
  return { name, encoded, records, bytes: encoded.length - 8 * records.length };
}

export const readRecords = (path) => trafficOf(nameOf(path), gunzipSync(readFileSync(path)));

/** The payloads of all the captures, as one kind of traffic. Each direction of a conversation is a flow. */
export async function readPayloads(paths) {
  const records = [];
  const flows = new Map();
  for (const path of paths) {
    const packet = ({ flow, toServer, raw }) => {
      if (!flow || raw.end === raw.start) return;
      const key = `${path} ${flow.id} ${toServer}`;
      if (!flows.has(key)) flows.set(key, flows.size);
      records.push(encodeRecord(flows.get(key), raw.bytes.subarray(raw.start, raw.end)));
    };
    await readCapture(path, { packet, pdu() {} });
  }
  return trafficOf("captures", Buffer.concat(records));
}

const SHAPES = [
  () => `${word()}/${word()}`,
  () => `${word()}\\.php\\?[^\\r\\n]*${word()}=`,
  () => `^(?:GET|POST) /${word()}/[a-z]{${4 + below(8)}}`,
  () => `${word()}=[0-9a-f]{${8 + below(32)}}`,
  () => `User-Agent: ${word()}[^\\n]{${100 + below(200)}}`,
  () => `(?:${word()}|${word()})\\s*\\(\\s*${word()}`,
];

export const madeUpSets = () =>
  [100, 2000].map((count) => ({
    name: `${count} made up`,
    patterns: many(count, (id) => ({ id, pattern: SHAPES[id % SHAPES.length](), flags: id % 4 === 0 ? "i" : "" })),
  }));

const PAYLOADS = [
  () => `GET /${word()}/${word()}.php?${word()}=${word()} HTTP/1.1\r\nUser-Agent: ${word()}\r\n\r\n`,
  () => many(20 + below(150), word).join(" "),
  () => String.fromCharCode(...many(40 + below(1000), () => below(256))),
];

export function madeUpTraffic() {
  const records = many(12_000, (index) => encodeRecord(index >> 3, Buffer.from(PAYLOADS[below(3)](), "latin1")));
  return trafficOf("made up", Buffer.concat(records));
}

// The patterns and payloads that the library's benchmarks run on: from files, or made up from a seed.
import { readFileSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import { gunzipSync } from "node:zlib";
import { readCapture } from "../dist/capture/index.js";
import { readPatternFiles } from "../dist/cli/pattern-file.js";
import { protocolsFor } from "../dist/protocols/parsers.js";
import { parsePattern } from "../dist/regex/syntax/parse.js";
import { POLICIES } from "../dist/rules/dialects/index.js";
import { below, many, word } from "./made-up.js";

export const nameOf = (path) => basename(path).replace(/\..*/, "");
/** Lines may share an id, but each counts by itself on both sides. */
const withoutId = ({ pattern, flags }) => ({ pattern, flags });
export const patternSetOf = (path) => ({ name: nameOf(path), patterns: readPatternFiles([path]).map(withoutId) });
export const treesOf = (patterns) => patterns.map(({ pattern, flags }) => parsePattern(pattern, flags));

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
  return { name, encoded, records, hasFlows: true, bytes: encoded.length - 8 * records.length };
}

export const readRecords = (path) => trafficOf(nameOf(path), gunzipSync(readFileSync(path)));

/** A pattern file NAME.txt, with its own input in NAME.bin.gz beside it. Each record of that is a whole input. */
export function readWorkload(path) {
  const input = readRecords(join(dirname(path), `${nameOf(path)}.bin.gz`));
  return { ...patternSetOf(path), traffics: [{ ...input, name: "its own", hasFlows: false }] };
}

/** The records of a file that ends in `.bin.gz`, or the lines of any other, as strings. */
export function readLines(path) {
  if (!path.endsWith(".bin.gz")) return readFileSync(path, "utf8").split(/\r?\n/);
  return readRecords(path).records.map(({ data }) => data.toString());
}

/** The payloads of all the captures, as one kind of traffic. Each direction of a conversation is a flow. */
export async function readPayloads(paths) {
  const records = [];
  const flows = new Map();
  const { parsing, capture: policy } = POLICIES.snort;
  for (const path of paths) {
    const packet = ({ flow, toServer, raw }) => {
      if (!flow || raw.end === raw.start) return;
      const key = `${path} ${flow.id} ${toServer}`;
      if (!flows.has(key)) flows.set(key, flows.size);
      records.push(encodeRecord(flows.get(key), raw.bytes.subarray(raw.start, raw.end)));
    };
    await readCapture(path, { packet, pdu() {} }, { protocols: protocolsFor(parsing), policy });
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

const capitalised = (text) => text[0].toUpperCase() + text.slice(1);
const CLAUSES = [
  () => `${many(3 + below(6), word).join(" ")},`,
  () => `${capitalised(word())} ${capitalised(word())} ${many(2 + below(5), word).join(" ")}.`,
  () => `"${many(1 + below(4), word).join(" ")}?"`,
  () => `${word()} ${below(2000)} ${word()}`,
];

export const madeUpProse = () => many(8000, () => many(2, () => CLAUSES[below(CLAUSES.length)]()).join(" "));

export const madeUpLog = () =>
  many(
    8000,
    () => `10.0.${below(256)}.${below(256)} ${word()} /${word()} ${word()}/${below(20)}.${below(10)} (${word()})`,
  );

// Reads the hello of a client or a server, and writes its JA3 or JA3S: the version, then lists of numbers.

import { at, end, enter, isAtEnd, leave, number, openMessage, overran, skip } from "../../common/assembly/cursor";
import { HelloFields } from "./records";

enum Extension {
  ServerName = 0,
  Curves = 10,
  PointFormats = 11,
  Signatures = 13,
  Alpn = 16,
  Versions = 43,
}

const RANDOM_BYTES = 32;
const COMMA = 0x2c;
const DASH = 0x2d;

let body: usize = 0;
/** Where the next character of the JA3 goes. */
let text: usize = 0;
/** These two lists come last in a JA3, wherever their extensions stand. */
let curves: usize = 0;
let curvesLength = 0;
let pointFormats: usize = 0;
let pointFormatsLength = 0;

/** RFC 8701: values that clients scatter in their lists, and that fingerprints leave out. */
function isGrease(value: u32): bool {
  return (value & 0x0f0f) === 0x0a0a && value >> 8 === (value & 0xff);
}

/** `value` has at most 16 bits. */
function writeDecimal(value: u32): void {
  for (let unit: u32 = 10000; unit > 0; unit /= 10) {
    if (value >= unit || unit === 1) store<u8>(text++, 0x30 + ((value / unit) % 10));
  }
}

function writeItem(value: u32): void {
  if (isGrease(value)) return;
  if (load<u8>(text - 1) !== COMMA) store<u8>(text++, DASH);
  writeDecimal(value);
}

/** Of all that is left of the field. */
function writeList(size: u32): void {
  store<u8>(text++, COMMA);
  while (!isAtEnd()) writeItem(number(size));
}

function readServerName(hello: HelloFields): void {
  const outer = enter(number(2));
  skip(1); // the type of name
  const list = enter(number(2));
  hello.serverNameStart = <i32>(at - body);
  hello.serverNameEnd = <i32>(end - body);
  leave(list);
  leave(outer);
}

function readProtocols(hello: HelloFields): void {
  const outer = enter(number(2));
  hello.protocolsStart = <i32>(at - body);
  hello.protocolsEnd = <i32>(end - body);
  while (!isAtEnd()) skip(number(1));
  leave(outer);
}

function readVersions(hello: HelloFields, isClient: bool): void {
  const outer = enter(isClient ? number(1) : <u32>(end - at));
  hello.version = -1;
  hello.highestVersion = 0;
  while (!isAtEnd()) {
    const version = <i32>number(2);
    if (isGrease(version)) continue;
    if (hello.version < 0) hello.version = version;
    hello.highestVersion = max(hello.highestVersion, version);
  }
  leave(outer);
}

/** A list of numbers of `size` bytes, after as many of length. Gives where its items start, and stops at their end. */
function skipList(size: u32): usize {
  const outer = enter(number(size));
  const start = at;
  while (!isAtEnd()) skip(size);
  leave(outer);
  return start;
}

function readExtension(hello: HelloFields, type: u32, isClient: bool): void {
  if (type === Extension.ServerName) {
    if (isClient && hello.serverNameStart === 0) readServerName(hello);
  } else if (type === Extension.Alpn) {
    readProtocols(hello);
  } else if (type === Extension.Versions) {
    readVersions(hello, isClient);
  } else if (type === Extension.Curves) {
    curves = skipList(2);
    curvesLength = <i32>(at - curves);
  } else if (type === Extension.PointFormats) {
    pointFormats = skipList(1);
    pointFormatsLength = <i32>(at - pointFormats);
  } else if (type === Extension.Signatures) {
    hello.signaturesStart = <i32>(skipList(2) - body);
    hello.signaturesEnd = <i32>(at - body);
  }
}

function readExtensions(hello: HelloFields, isClient: bool): void {
  store<u8>(text++, COMMA);
  if (isAtEnd()) return;
  enter(number(2));
  while (!isAtEnd()) {
    const type = number(2);
    const list = enter(number(2));
    writeItem(type);
    if (!isAtEnd()) readExtension(hello, type, isClient);
    leave(list);
  }
}

/** `hello` has room for its JA3 after it. */
export function readHello(start: usize, length: i32, isClient: bool, hello: HelloFields): void {
  memory.fill(changetype<usize>(hello), 0, offsetof<HelloFields>());
  const ja3 = changetype<usize>(hello) + offsetof<HelloFields>();
  body = start;
  text = ja3;
  curvesLength = pointFormatsLength = 0;
  hello.version = -1;
  openMessage(start, length);

  const statedVersion = number(2);
  writeDecimal(statedVersion);
  hello.randomStart = <i32>(at - body);
  skip(RANDOM_BYTES);
  hello.randomEnd = <i32>(at - body);
  skip(number(1)); // the session's id
  const outer = enter(isClient ? number(2) : 2);
  writeList(2); // ciphers
  leave(outer);
  skip(isClient ? number(1) : 1); // methods of compression
  readExtensions(hello, isClient);
  hello.isDamaged = overran;
  if (hello.version < 0) hello.version = statedVersion;
  if (hello.highestVersion === 0) hello.highestVersion = statedVersion;

  if (isClient) {
    openMessage(curves, curvesLength);
    writeList(2);
    openMessage(pointFormats, pointFormatsLength);
    writeList(1);
  }
  hello.ja3Length = <i32>(text - ja3);
}

// Cuts a chain into its certificates, and finds the parts of the first that rules and logs read. It goes by their
// places in X.509 and checks few tags, since malware makes certificates that no strict reader would take.

import { at, comesNext, end, enter, isAtEnd, leave, number, openMessage, overran } from "../../common/assembly/cursor";
import { ChainFields, Part, PartKind } from "./records";

enum Tag {
  Boolean = 0x01,
  Version = 0xa0,
  Extensions = 0xa3,
}

/** The identifier 2.5.29.17 in DER. */
const ALTERNATIVE_NAMES = 0x551d11;

/** Only in a damaged name can an attribute take as little as two bytes, which would make a long one costly. */
const MAX_DAMAGED_PARTS = 1024;

let body: usize = 0;
let chain = changetype<ChainFields>(0);
let capacity = 0;
/** That of the element last entered. */
let tag: u32 = 0;

/** Of what is left of the field. Parts are counted even where there is no room for them. */
function addPart(kind: PartKind): void {
  const index = chain.count++;
  if (index >= capacity) return;
  const part = changetype<Part>(changetype<usize>(chain) + offsetof<ChainFields>() + index * offsetof<Part>());
  part.start = <i32>(at - body);
  part.end = <i32>(end - body);
  part.kind = <u16>kind;
  part.tag = <u16>tag;
}

function enterElement(): usize {
  tag = number(1);
  const length = number(1);
  return enter(length < 0x80 ? length : number(length & 0x7f));
}

function skipElement(): void {
  leave(enterElement());
}

function addElement(kind: PartKind): void {
  const outer = enterElement();
  addPart(kind);
  leave(outer);
}

function readName(kind: PartKind): void {
  const outer = enterElement();
  addPart(kind);
  while (!isAtEnd()) {
    const name = enterElement();
    addPart(PartKind.RelativeName);
    while (!isAtEnd()) {
      const set = enterElement();
      if (!overran || chain.count < MAX_DAMAGED_PARTS) {
        addElement(PartKind.AttributeType);
        addElement(PartKind.AttributeValue);
      }
      leave(set);
    }
    leave(name);
  }
  leave(outer);
}

function readExtension(): void {
  const extension = enterElement();
  const isOfNames = end - at === 3 && number(3) === ALTERNATIVE_NAMES;
  leave(extension);
  if (!isOfNames) return;
  if (comesNext(Tag.Boolean)) skipElement(); // whether it is critical
  const outer = enterElement();
  const value = enterElement();
  while (!isAtEnd()) addElement(PartKind.AlternativeName);
  leave(value);
  leave(outer);
}

function readExtensions(): void {
  const outer = enterElement();
  while (!isAtEnd()) {
    const list = enterElement();
    readExtension();
    leave(list);
  }
  leave(outer);
}

function readCertificate(): void {
  const outer = enterElement();
  const certificate = enterElement(); // the part that is signed
  if (comesNext(Tag.Version)) skipElement();
  addElement(PartKind.Serial);
  skipElement(); // the signature's algorithm
  readName(PartKind.Issuer);
  const validity = enterElement();
  addElement(PartKind.NotBefore);
  addElement(PartKind.NotAfter);
  leave(validity);
  readName(PartKind.Subject);
  let hasExtensions = false;
  while (!isAtEnd()) {
    const signed = enterElement();
    if (tag === Tag.Extensions && !hasExtensions) {
      hasExtensions = true;
      readExtensions();
    }
    leave(signed);
  }
  leave(certificate);
  leave(outer);
}

/** `fields` has room for `room` parts after it. If its count comes out higher, call again with more. */
export function readChain(start: usize, length: i32, fields: ChainFields, room: i32): void {
  body = start;
  chain = fields;
  capacity = room;
  chain.count = 0;
  openMessage(start, length);
  enter(number(3));
  for (let isFirst = true; !isAtEnd(); isFirst = false) {
    const list = enter(number(3));
    addPart(PartKind.Certificate);
    if (isFirst) readCertificate();
    leave(list);
  }
  chain.isDamaged = overran;
}

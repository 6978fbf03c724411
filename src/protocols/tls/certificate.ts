/**
 * The fields of an X.509 certificate, spelt as Suricata spells them. Node's own reader refuses the malformed
 * certificates that malware makes, and spells names differently.
 */

import { hexDigest } from "../common/text.js";
import { PartKind } from "./records.generated.js";

const Tag = { utcTime: 0x17, bmpString: 0x1e, dnsName: 0x82, uri: 0x86, email: 0x81, address: 0x87 } as const;

/** By their object identifiers. */
const ATTRIBUTES: Readonly<Record<string, string>> = {
  ...numbered("2.5.4", 0, "objectClass aliasedEntryName knowledgeInformation CN surname serialNumber C L ST"),
  ...numbered("2.5.4", 9, "streetAddress O OU title description searchGuide businessCategory postalAddress postalCode"),
  ...numbered("2.5.4", 41, "name givenName initials generationQualifier uniqueIdentifier dnQualifier"),
  ...numbered("2.5.29", 17, "subjectAltName issuerAltName"),
  ...numbered("1.2.840.113549.1.9", 1, "Email unstructuredName contentType id-messageDigest signing-time"),
  ...numbered(
    "1.3.6.1.4.1.311.60.2.1",
    1,
    "msJurisdictionLocality msJurisdictionStateOrProvince msJurisdictionCountry",
  ),
  "1.2.840.113549.1.9.7": "challengePassword",
  "1.2.840.113549.1.9.20": "friendlyName",
  "0.9.2342.19200300.100.1.1": "uid",
  "0.9.2342.19200300.100.1.25": "DC",
};

/** Names for the identifiers under `parent`, from the number `first` on. */
function numbered(parent: string, first: number, names: string): Record<string, string> {
  return Object.fromEntries(names.split(" ").map((name, index) => [`${parent}.${first + index}`, name]));
}

/** The tags of the strings that hold ASCII or UTF-8. */
const TEXT_TAGS = new Set([0x07, 0x0c, 0x12, 0x13, 0x14, 0x15, 0x16, 0x19, 0x1a, 0x1b]);

const bytesOf = (text: string): Buffer => Buffer.from(text, "latin1");
const HEX = Array.from({ length: 256 }, (_, byte) => byte.toString(16).padStart(2, "0").toUpperCase());
/** A name can hold thousands of values this short, for each of which a `Buffer` would cost more than a loop. */
const SHORT_VALUE = 32;

function hex(text: string): string {
  if (text.length > SHORT_VALUE) return bytesOf(text).toString("hex").toUpperCase();
  let digits = "";
  for (let at = 0; at < text.length; at++) digits += HEX[text.charCodeAt(at)];
  return digits;
}

const withColons = (digits: string): string => digits.match(/../g)?.join(":") ?? "";

/** Calls `visit` with each part of a chain, in order. Its content has a character for each byte. */
export type PartWalk = (visit: (kind: PartKind, tag: number, content: string) => void) => void;

/** A distinguished name, in pieces: appended one by one, they would be kept at many times their size. */
class NameBuilder {
  readonly #pieces: string[] = [];
  #hasSet = false;
  #hasAttribute = false;

  add(kind: PartKind, tag: number, content: string): void {
    const pieces = this.#pieces;
    if (kind === PartKind.AttributeValue) pieces.push("=", readValue(tag, content));
    else if (kind === PartKind.AttributeType) {
      pieces.push(this.#hasAttribute ? " + " : "", attributeName(content));
      this.#hasAttribute = true;
    } else {
      if (this.#hasSet) pieces.push(", ");
      this.#hasSet = true;
      this.#hasAttribute = false;
    }
  }

  toString(): string {
    return this.#pieces.join("");
  }
}

/** The first of a chain. Texts hold UTF-8, a character for each byte. Times are seconds since 1970, or NaN. */
export class Certificate {
  /** Each certificate of the chain as it was sent, this one first. */
  readonly chain: string[] = [];
  readonly issuer: string;
  readonly subject: string;
  readonly alternativeNames: string[] = [];
  #serial = "";
  /** With their centuries. */
  #notBefore = "";
  #notAfter = "";

  constructor(walk: PartWalk) {
    const issuer = new NameBuilder();
    const subject = new NameBuilder();
    let name = issuer;
    walk((kind, tag, content) => {
      if (kind === PartKind.Certificate) this.chain.push(content);
      else if (kind === PartKind.Serial) this.#serial = content;
      else if (kind === PartKind.NotBefore) this.#notBefore = withCentury(tag, content);
      else if (kind === PartKind.NotAfter) this.#notAfter = withCentury(tag, content);
      else if (kind === PartKind.AlternativeName) this.#addAlternativeName(tag, content);
      else if (kind === PartKind.Subject) name = subject;
      else if (kind !== PartKind.Issuer) name.add(kind, tag, content);
    });
    this.issuer = issuer.toString();
    this.subject = subject.toString();
  }

  get serial(): string {
    return withColons(hex(this.#serial));
  }

  get notBefore(): number {
    return readTime(this.#notBefore);
  }

  get notAfter(): number {
    return readTime(this.#notAfter);
  }

  get fingerprint(): string {
    return withColons(hexDigest("sha1", bytesOf(this.chain[0])));
  }

  #addAlternativeName(tag: number, content: string): void {
    if (tag === Tag.dnsName || tag === Tag.uri || tag === Tag.email) this.alternativeNames.push(content);
    else if (tag === Tag.address && content.length === 4) this.alternativeNames.push(bytesOf(content).join("."));
  }
}

/** Each arc in base 128, with the first two as one. All its bytes but the last have their top bit set. */
function encodeIdentifier(type: string): string {
  const [root, second, ...rest] = type.split(".").map(Number);
  const encodeArc = (arc: number, topBit: number): string =>
    (arc < 128 ? "" : encodeArc(arc >> 7, 0x80)) + String.fromCharCode((arc & 0x7f) | topBit);
  return [40 * root + second, ...rest].map((arc) => encodeArc(arc, 0)).join("");
}

const NAMES = new Map(Object.entries(ATTRIBUTES).map(([type, name]) => [encodeIdentifier(type), name]));

function attributeName(identifier: string): string {
  const name = NAMES.get(identifier);
  if (name) return name;
  const type = dotted(identifier);
  // Leading zeros in an arc, or an unfinished one, make another spelling of the same identifier.
  const mayBeKnown = identifier.length >= 3 && /[\x80-\xff]/.test(identifier);
  return (mayBeKnown && ATTRIBUTES[type]) || `OID(${type})`;
}

function readValue(tag: number, content: string): string {
  if (TEXT_TAGS.has(tag)) return content;
  if (tag !== Tag.bmpString) return hex(content);
  return Buffer.from(new TextDecoder("utf-16be").decode(bytesOf(content))).toString("latin1");
}

function dotted(identifier: string): string {
  let text = "";
  let arc = 0;
  for (let at = 0; at < identifier.length; at++) {
    const byte = identifier.charCodeAt(at);
    arc = arc * 128 + (byte & 0x7f);
    if (byte >= 0x80) continue;
    text += text === "" ? firstArcs(arc) : `.${arc}`;
    arc = 0;
  }
  return text || firstArcs(arc);
}

function firstArcs(both: number): string {
  const root = Math.min(2, Math.floor(both / 40));
  return `${root}.${both - 40 * root}`;
}

const withCentury = (tag: number, digits: string): string =>
  tag === Tag.utcTime ? (digits < "50" ? "20" : "19") + digits : digits;

function readTime(digits: string): number {
  const [, year, month, day, ...time] = /^(\d{4})(\d\d)(\d\d)(\d\d)(\d\d)(\d\d|)/.exec(digits)?.map(Number) ?? [];
  return Date.UTC(year, month - 1, day, ...time) / 1000;
}

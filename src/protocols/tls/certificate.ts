/**
 * The fields of an X.509 certificate, spelt as Suricata spells them. Node's own reader refuses the malformed
 * certificates that malware makes, and spells names differently.
 */

import type { Span } from "../../capture/span.js";
import { Cursor } from "../common/cursor.js";
import { hexDigest } from "../common/text.js";

const Tag = {
  boolean: 1,
  utcTime: 0x17,
  bmpString: 0x1e,
  version: 0xa0,
  extensions: 0xa3,
  dnsName: 0x82,
  uri: 0x86,
  email: 0x81,
  address: 0x87,
} as const;
const ALTERNATIVE_NAMES = "551d11";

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

interface Element {
  tag: number;
  content: Cursor;
}

function element(cursor: Cursor): Element {
  const [tag, length] = [cursor.number(1), cursor.number(1)];
  return { tag, content: cursor.take(length < 0x80 ? length : cursor.number(length & 0x7f)) };
}

const inside = (cursor: Cursor): Cursor => element(cursor).content;
const hex = (span: Span): string => Buffer.from(span.view()).toString("hex");
const withColons = (digits: string): string => digits.replace(/..(?!$)/g, "$&:");

/** Texts hold UTF-8, a character for each byte. Times are seconds since 1970. */
export class Certificate {
  readonly serial: string;
  readonly issuer: string;
  readonly subject: string;
  readonly notBefore: number;
  readonly notAfter: number;
  readonly alternativeNames: string[];
  readonly isDamaged: boolean;
  readonly #der: Span;

  constructor(der: Span) {
    this.#der = der;
    const signed = inside(inside(new Cursor(der)));
    if (signed.bytes[signed.start] === Tag.version) element(signed);
    this.serial = withColons(hex(inside(signed)).toUpperCase());
    element(signed); // signature algorithm
    this.issuer = readName(inside(signed));
    const validity = inside(signed);
    this.notBefore = readTime(element(validity));
    this.notAfter = readTime(element(validity));
    this.subject = readName(inside(signed));
    const extensions = signed.list(element).find(({ tag }) => tag === Tag.extensions);
    this.alternativeNames = extensions ? inside(extensions.content).list(inside).flatMap(readAlternativeNames) : [];
    this.isDamaged = signed.overran;
  }

  get fingerprint(): string {
    return withColons(hexDigest("sha1", this.#der.view()));
  }
}

const readName = (name: Cursor): string =>
  name.list((parts) => inside(parts).list(inside).map(readAttribute).join(" + ")).join(", ");

function readAttribute(attribute: Cursor): string {
  const type = dotted(inside(attribute));
  return `${ATTRIBUTES[type] ?? `OID(${type})`}=${readValue(element(attribute))}`;
}

function readValue({ tag, content }: Element): string {
  if (tag === Tag.bmpString) return Buffer.from(new TextDecoder("utf-16be").decode(content.view())).toString("latin1");
  return TEXT_TAGS.has(tag) ? content.toString() : hex(content).toUpperCase();
}

function dotted(identifier: Span): string {
  const arcs = [0];
  for (const byte of identifier.view()) {
    arcs[arcs.length - 1] = arcs[arcs.length - 1] * 128 + (byte & 0x7f);
    if (byte < 0x80) arcs.push(0);
  }
  const root = Math.min(2, Math.floor(arcs[0] / 40));
  return [root, arcs[0] - 40 * root, ...arcs.slice(1, -1)].join(".");
}

/** NaN if it is no time. */
function readTime({ tag, content }: Element): number {
  const digits = content.toString();
  const century = tag === Tag.utcTime ? (digits < "50" ? "20" : "19") : "";
  const [, year, month, day, ...time] =
    /^(\d{4})(\d\d)(\d\d)(\d\d)(\d\d)(\d\d|)/.exec(century + digits)?.map(Number) ?? [];
  return Date.UTC(year, month - 1, day, ...time) / 1000;
}

function readAlternativeNames(extension: Cursor): string[] {
  if (hex(inside(extension)) !== ALTERNATIVE_NAMES) return [];
  if (extension.bytes[extension.start] === Tag.boolean) element(extension);
  return inside(inside(extension))
    .list(element)
    .flatMap(({ tag, content }) => {
      if (tag === Tag.dnsName || tag === Tag.uri || tag === Tag.email) return [content.toString()];
      return tag === Tag.address && content.length === 4 ? [content.view().join(".")] : [];
    });
}

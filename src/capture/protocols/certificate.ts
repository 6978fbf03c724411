/**
 * The fields of an X.509 certificate, spelt as Suricata spells them. Node's own reader refuses the malformed
 * certificates that malware makes, and spells names differently.
 */
import { createHash } from "node:crypto";
import type { Span } from "../span.js";
import { Cursor } from "./cursor.js";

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

/** By the hex digits of their object identifiers. */
const ATTRIBUTES: Readonly<Record<string, string>> = {
  "550403": "CN",
  "550404": "surname",
  "550405": "serialNumber",
  "550406": "C",
  "550407": "L",
  "550408": "ST",
  "550409": "streetAddress",
  "55040a": "O",
  "55040b": "OU",
  "55040c": "title",
  "55040d": "description",
  "55040f": "businessCategory",
  "550411": "postalCode",
  "550429": "name",
  "55042a": "givenName",
  "55042e": "dnQualifier",
  "2a864886f70d010901": "Email",
  "2a864886f70d010902": "unstructuredName",
  "0992268993f22c640101": "uid",
  "0992268993f22c640119": "DC",
};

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

  constructor(private readonly der: Span) {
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
    return withColons(createHash("sha1").update(this.der.view()).digest("hex"));
  }
}

const readName = (name: Cursor): string =>
  name.list((parts) => inside(parts).list(inside).map(readAttribute).join(" + ")).join(", ");

function readAttribute(attribute: Cursor): string {
  const [type, { tag, content }] = [inside(attribute), element(attribute)];
  const text =
    tag === Tag.bmpString
      ? Buffer.from(new TextDecoder("utf-16be").decode(content.view())).toString("latin1")
      : content;
  return `${ATTRIBUTES[hex(type)] ?? `OID(${dotted(type)})`}=${text}`;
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

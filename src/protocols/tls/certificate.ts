/**
 * The fields of an X.509 certificate, spelt as Suricata spells them. Node's own reader refuses the malformed
 * certificates that malware makes, and spells names differently.
 */

import { hexDigest } from "../common/text.js";
import { PartKind, type PartView } from "./records.generated.js";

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
const hex = (text: string): string => bytesOf(text).toString("hex").toUpperCase();
const withColons = (digits: string): string => digits.match(/../g)?.join(":") ?? "";

/** Texts hold UTF-8, a character for each byte. Times are seconds since 1970, or NaN. */
export class Certificate {
  issuer = "";
  subject = "";
  readonly alternativeNames: string[] = [];
  readonly #der: string;
  #serial = "";
  /** With their centuries. */
  #notBefore = "";
  #notAfter = "";
  /** The name that is being read, and what comes before its next set of attributes and before its next attribute. */
  #name: "issuer" | "subject" = "issuer";
  #beforeSet = "";
  #beforeAttribute = "";

  constructor(der: string) {
    this.#der = der;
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
    return withColons(hexDigest("sha1", bytesOf(this.#der)));
  }

  add(kind: PartKind, tag: number, content: string): void {
    switch (kind) {
      case PartKind.Issuer:
      case PartKind.Subject:
        this.#name = kind === PartKind.Issuer ? "issuer" : "subject";
        this.#beforeSet = "";
        break;
      case PartKind.RelativeName:
        this[this.#name] += this.#beforeSet;
        this.#beforeSet = ", ";
        this.#beforeAttribute = "";
        break;
      case PartKind.AttributeType:
        this[this.#name] += `${this.#beforeAttribute}${attributeName(content)}=`;
        this.#beforeAttribute = " + ";
        break;
      case PartKind.AttributeValue:
        this[this.#name] += readValue(tag, content);
        break;
      case PartKind.Serial:
        this.#serial = content;
        break;
      case PartKind.NotBefore:
        this.#notBefore = withCentury(tag, content);
        break;
      case PartKind.NotAfter:
        this.#notAfter = withCentury(tag, content);
        break;
      default:
        if (tag === Tag.dnsName || tag === Tag.uri || tag === Tag.email) this.alternativeNames.push(content);
        else if (tag === Tag.address && content.length === 4) this.alternativeNames.push(bytesOf(content).join("."));
    }
  }
}

/** The certificates of one message. */
export class Chain {
  /** Each as it was sent. */
  readonly all: string[] = [];
  first: Certificate | undefined = undefined;
  readonly isDamaged: boolean;
  readonly #body: string;

  constructor(body: string, isDamaged: boolean) {
    this.#body = body;
    this.isDamaged = isDamaged;
  }

  add({ kind, tag, start, end }: PartView): void {
    const content = this.#body.slice(start, end);
    if (kind === PartKind.Certificate) {
      this.all.push(content);
      this.first ??= new Certificate(content);
    } else this.first?.add(kind, tag, content);
  }
}

/** Those of X.520, under 2.5.4, are nearly all that certificates use. This has them by their last number. */
const X520 = { prefix: "\x55\x04", names: Array.from({ length: 128 }, (_, last) => ATTRIBUTES[`2.5.4.${last}`]) };

function attributeName(identifier: string): string {
  const usual = identifier.length === 3 && identifier.startsWith(X520.prefix) && X520.names[identifier.charCodeAt(2)];
  if (usual) return usual;
  const type = dotted(identifier);
  return ATTRIBUTES[type] ?? `OID(${type})`;
}

function readValue(tag: number, content: string): string {
  if (TEXT_TAGS.has(tag)) return content;
  if (tag !== Tag.bmpString) return hex(content);
  return Buffer.from(new TextDecoder("utf-16be").decode(bytesOf(content))).toString("latin1");
}

function dotted(identifier: string): string {
  const arcs = [0];
  for (let at = 0; at < identifier.length; at++) {
    const byte = identifier.charCodeAt(at);
    arcs[arcs.length - 1] = arcs[arcs.length - 1] * 128 + (byte & 0x7f);
    if (byte < 0x80) arcs.push(0);
  }
  const root = Math.min(2, Math.floor(arcs[0] / 40));
  return [root, arcs[0] - 40 * root, ...arcs.slice(1, -1)].join(".");
}

const withCentury = (tag: number, digits: string): string =>
  tag === Tag.utcTime ? (digits < "50" ? "20" : "19") + digits : digits;

function readTime(digits: string): number {
  const [, year, month, day, ...time] = /^(\d{4})(\d\d)(\d\d)(\d\d)(\d\d)(\d\d|)/.exec(digits)?.map(Number) ?? [];
  return Date.UTC(year, month - 1, day, ...time) / 1000;
}

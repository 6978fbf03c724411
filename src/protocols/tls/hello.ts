/** The hello of a TLS client or server, and the fingerprints that are made from it. */

import { hexDigest } from "../common/text.js";
import type { HelloFieldsView } from "./records.generated.js";

const Extension = { serverName: 0, alpn: 16 } as const;

/** RFC 8701: values that clients scatter in their lists, and that fingerprints leave out. */
const isGrease = (value: number): boolean => (value & 0x0f0f) === 0x0a0a && value >> 8 === (value & 0xff);

/** Its texts have a character for each byte. */
export class Hello {
  /** The one that a client prefers, or a server chose. */
  readonly version: number;
  readonly random: string;
  readonly serverName: string | undefined;
  /** JA3 of a client, JA3S of a server. */
  readonly ja3: string;
  readonly isDamaged: boolean;
  readonly #highestVersion: number;
  readonly #protocols: string;
  readonly #signatures: string;
  #ja3Hash: string | undefined = undefined;

  constructor(body: string, fields: HelloFieldsView, ja3: string) {
    this.version = fields.version;
    this.random = body.slice(fields.randomStart, fields.randomEnd);
    this.serverName = fields.serverNameStart > 0 ? body.slice(fields.serverNameStart, fields.serverNameEnd) : undefined;
    this.ja3 = ja3;
    this.isDamaged = fields.isDamaged;
    this.#highestVersion = fields.highestVersion;
    this.#protocols = body.slice(fields.protocolsStart, fields.protocolsEnd);
    this.#signatures = body.slice(fields.signaturesStart, fields.signaturesEnd);
  }

  get protocols(): string[] {
    const list = this.#protocols;
    const names: string[] = [];
    for (let at = 0; at < list.length; at += 1 + list.charCodeAt(at)) {
      names.push(list.slice(at + 1, at + 1 + list.charCodeAt(at)));
    }
    return names;
  }

  get ja3Hash(): string {
    this.#ja3Hash ??= hexDigest("md5", this.ja3);
    return this.#ja3Hash;
  }

  get ja4(): string {
    const [, ciphers, extensions] = this.ja3.split(",").map((list) => (list === "" ? [] : list.split("-").map(Number)));
    const signatures = (this.#signatures.match(/..?/gs) ?? [])
      .map((pair) => Buffer.from(pair, "latin1").readUIntBE(0, pair.length))
      .filter((value) => !isGrease(value));
    const version = JA4_VERSIONS[this.#highestVersion] ?? "00";
    const counts = [ciphers, extensions].map(({ length }) => String(Math.min(length, 99)).padStart(2, "0")).join("");
    const named = extensions.includes(Extension.serverName) ? "d" : "i";
    const others = extensions.filter((type) => type !== Extension.serverName && type !== Extension.alpn);
    const tail = signatures.length > 0 ? `_${inHex(signatures).join()}` : "";
    const digests = [inHex(ciphers).sort().join(), inHex(others).sort().join() + tail].map(shortDigest);
    return [`t${version}${named}${counts}${abbreviate(this.protocols[0])}`, ...digests].join("_");
  }
}

const JA4_VERSIONS: Readonly<Record<number, string>> = {
  2: "s2",
  768: "s3",
  769: "10",
  770: "11",
  771: "12",
  772: "13",
};

const inHex = (values: number[]): string[] => values.map((value) => value.toString(16).padStart(4, "0"));

const shortDigest = (text: string): string => (text === "" ? "0".repeat(12) : hexDigest("sha256", text).slice(0, 12));

/** The first and last character of a protocol's name, or of its hex digits if those are not letters or digits. */
function abbreviate(protocol: string | undefined): string {
  if (!protocol) return "00";
  const ends = (text: string): string => text[0] + text.at(-1);
  return /^[a-z\d]+$/i.test(ends(protocol)) ? ends(protocol) : ends(Buffer.from(protocol, "latin1").toString("hex"));
}

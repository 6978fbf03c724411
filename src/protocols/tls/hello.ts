/** The hello of a TLS client or server, and the fingerprints that are made from it. */

import type { Span } from "../../capture/span.js";
import type { Cursor } from "../common/cursor.js";
import { hexDigest } from "../common/text.js";

const Extension = { serverName: 0, curves: 10, pointFormats: 11, signatures: 13, alpn: 16, versions: 43 } as const;
const RANDOM_BYTES = 32;

/** RFC 8701: values that clients scatter in their lists, and that fingerprints leave out. */
const isGrease = (value: number): boolean => (value & 0x0f0f) === 0x0a0a && value >> 8 === (value & 0xff);

const numbers = (list: Cursor, size: number): number[] =>
  list.list((items) => items.number(size)).filter((value) => !isGrease(value));

export class Hello {
  readonly random: Span;
  serverName: Span | undefined = undefined;
  protocols: Span[] = [];
  readonly #statedVersion: number;
  readonly #ciphers: number[];
  readonly #extensions: number[] = [];
  #versions: number[] = [];
  #curves: number[] = [];
  #pointFormats: number[] = [];
  #signatures: number[] = [];
  #hash: string | undefined = undefined;
  readonly #isClient: boolean;

  constructor(body: Cursor, isClient: boolean) {
    this.#isClient = isClient;
    this.#statedVersion = body.number(2);
    this.random = body.take(RANDOM_BYTES);
    body.field(1); // session id
    this.#ciphers = numbers(isClient ? body.field(2) : body.take(2), 2);
    body.take(isClient ? body.number(1) : 1); // compression methods
    if (body.length > 0) body.field(2).list((list) => this.#readExtension(list.number(2), list.field(2)));
  }

  /** The one that a client prefers, or a server chose. TLS 1.3 says so only in an extension. */
  get version(): number {
    return this.#versions[0] ?? this.#statedVersion;
  }

  /** JA3 of a client, JA3S of a server. */
  get ja3(): string {
    const lists = [this.#ciphers, this.#extensions, ...(this.#isClient ? [this.#curves, this.#pointFormats] : [])];
    return [this.#statedVersion, ...lists.map((list) => list.join("-"))].join();
  }

  get ja3Hash(): string {
    this.#hash ??= hexDigest("md5", this.ja3);
    return this.#hash;
  }

  get ja4(): string {
    const ciphers = this.#ciphers;
    const extensions = this.#extensions;
    const signatures = this.#signatures;
    const version = JA4_VERSIONS[this.#versions.reduce((a, b) => Math.max(a, b), 0) || this.#statedVersion] ?? "00";
    const counts = [ciphers, extensions].map(({ length }) => String(Math.min(length, 99)).padStart(2, "0")).join("");
    const named = extensions.includes(Extension.serverName) ? "d" : "i";
    const others = extensions.filter((type) => type !== Extension.serverName && type !== Extension.alpn);
    const tail = signatures.length > 0 ? `_${inHex(signatures).join()}` : "";
    const digests = [inHex(ciphers).sort().join(), inHex(others).sort().join() + tail].map(shortDigest);
    return [`t${version}${named}${counts}${abbreviate(this.protocols[0])}`, ...digests].join("_");
  }

  #readExtension(type: number, data: Cursor): void {
    if (!isGrease(type)) this.#extensions.push(type);
    if (data.length === 0) return;
    if (type === Extension.serverName && this.#isClient) this.serverName ??= data.field(2).skip(1).field(2);
    else if (type === Extension.alpn) this.protocols = data.field(2).list((names) => names.field(1));
    else if (type === Extension.versions) this.#versions = numbers(this.#isClient ? data.field(1) : data, 2);
    else if (type === Extension.curves) this.#curves = numbers(data.field(2), 2);
    else if (type === Extension.pointFormats) this.#pointFormats = numbers(data.field(1), 1);
    else if (type === Extension.signatures) this.#signatures = numbers(data.field(2), 2);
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
function abbreviate(protocol: Span | undefined): string {
  if (!protocol || protocol.length === 0) return "00";
  const ends = (text: string): string => text[0] + text.at(-1);
  const plain = ends(protocol.toString());
  return /^[a-z\d]+$/i.test(plain) ? plain : ends(Buffer.from(protocol.view()).toString("hex"));
}

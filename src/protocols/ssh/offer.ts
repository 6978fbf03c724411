/** The algorithms that one side of an SSH connection offers, and its HASSH. */
import { hexDigest } from "../common/text.js";

/** The lists are for the exchange, for host keys, and then three kinds for each direction. */
const CLIENT_LISTS = [0, 2, 4, 6];
const SERVER_LISTS = [0, 3, 5, 7];
const LISTS = 8;

export class Offer {
  readonly #text: string;
  readonly #isClient: boolean;

  /** `text` has a character for each byte of the lists, each of which comes after four bytes of length. */
  constructor(text: string, isClient: boolean) {
    this.#text = text;
    this.#isClient = isClient;
  }

  /** As HASSH lists them. A list that is cut short counts as far as it goes. */
  get algorithms(): string {
    const bytes = Buffer.from(this.#text, "latin1");
    const lists: string[] = [];
    for (let at = 0; lists.length < LISTS; ) {
      const length = at + 4 <= bytes.length ? bytes.readUInt32BE(at) : 0;
      lists.push(this.#text.slice(at + 4, at + 4 + length));
      at += 4 + length;
    }
    return (this.#isClient ? CLIENT_LISTS : SERVER_LISTS).map((index) => lists[index]).join(";");
  }

  get hassh(): string {
    return hexDigest("md5", Buffer.from(this.algorithms, "latin1"));
  }
}

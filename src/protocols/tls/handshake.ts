/** Follows one side of a TLS handshake, however its messages are cut into records, and keeps what rules look at. */
import { ByteQueue } from "../../capture/byte-queue.js";
import { u16be } from "../../capture/bytes.js";
import { Loss } from "../../capture/losses.js";
import { Span } from "../../capture/span.js";
import { Cursor } from "../common/cursor.js";
import type { ParserContext } from "../policy.js";
import { Certificate } from "./certificate.js";
import { Hello } from "./hello.js";

const Type = { clientHello: 1, serverHello: 2, certificate: 11 } as const;
const HEADER = 4;
const MAX_MESSAGE = 256 * 1024;
const SSL_2 = 0x200;

export class Handshake {
  hello: Hello | undefined = undefined;
  /** Each as it was sent. */
  chain: Span[] = [];
  /** The first of the chain. */
  certificate: Certificate | undefined = undefined;
  speaksSsl2 = false;
  readonly #pending: ByteQueue;
  /** What is left of a message that is of no interest. */
  #skipping = 0;
  #bytesKept = 0;
  readonly #context: ParserContext;

  constructor(context: ParserContext) {
    this.#context = context;
    this.#pending = new ByteQueue(context.pool);
  }

  get version(): number | undefined {
    return this.hello?.version ?? (this.speaksSsl2 ? SSL_2 : undefined);
  }

  /** Takes the content of one record. Returns whether that completed a hello or a chain. */
  add(content: Uint8Array, from: number, to: number): boolean {
    const pending = this.#pending;
    let advanced = false;
    pending.borrow(content, from, to);
    while (pending.length >= (this.#skipping > 0 ? 1 : HEADER)) {
      if (this.#skipping === 0) {
        const { bytes, start } = pending;
        const [type, size] = [bytes[start], HEADER + ((bytes[start + 1] << 16) | u16be(bytes, start + 2))];
        const isWanted = type === Type.clientHello || type === Type.serverHello || type === Type.certificate;
        if (isWanted && size > MAX_MESSAGE) this.#context.losses.add(Loss.damagedHandshake);
        else if (isWanted) {
          if (size > pending.length) break;
          this.#read(type, bytes.slice(start + HEADER, start + size));
          advanced = true;
        }
        this.#skipping = size;
      }
      const count = Math.min(this.#skipping, pending.length);
      this.#skipping -= count;
      pending.drop(count);
    }
    pending.keep();
    return advanced;
  }

  close(): void {
    if (this.#pending.length >= HEADER) this.#context.losses.add(Loss.damagedHandshake);
    this.#pending.clear();
    this.#context.pool.bytesInUse -= this.#bytesKept;
    this.#bytesKept = 0;
  }

  #read(type: number, bytes: Uint8Array): void {
    const body = new Cursor(new Span(bytes));
    if (type === Type.certificate) {
      this.chain = body.field(3).list((list) => list.field(3));
      this.certificate = this.chain[0] && new Certificate(this.chain[0]);
    } else this.hello = new Hello(body, type === Type.clientHello);
    if (body.overran || (type === Type.certificate && this.certificate?.isDamaged)) {
      this.#context.losses.add(Loss.damagedHandshake);
    }
    const bytesKept = Math.min(this.#bytesKept + bytes.length, 2 * MAX_MESSAGE);
    this.#context.pool.bytesInUse += bytesKept - this.#bytesKept;
    this.#bytesKept = bytesKept;
  }
}

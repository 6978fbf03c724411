/** Follows one side of a TLS handshake, however its messages are cut into records, and keeps what rules look at. */
import { ByteQueue } from "../../capture/byte-queue.js";
import { u16be } from "../../capture/bytes.js";
import { Loss } from "../../capture/losses.js";
import type { ParserContext } from "../policy.js";
import type { Certificate } from "./certificate.js";
import type { Hello } from "./hello.js";
import { HandshakeReader } from "./reader.js";

const Type = { clientHello: 1, serverHello: 2, certificate: 11 } as const;
const HEADER = 4;
const MAX_MESSAGE = 256 * 1024;
const SSL_2 = 0x200;

export class Handshake {
  hello: Hello | undefined = undefined;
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

  /** Takes the content of one record, which lies in the scanner's memory. Returns whether that completed a hello or a chain. */
  add(content: Uint8Array, from: number, to: number): boolean {
    const pending = this.#pending;
    let advanced = false;
    pending.borrow(content, from, to);
    while (pending.length >= (this.#skipping > 0 ? 1 : HEADER)) {
      if (this.#skipping === 0) {
        const { bytes, start } = pending;
        const type = bytes[start];
        const size = HEADER + ((bytes[start + 1] << 16) | u16be(bytes, start + 2));
        const isWanted = type === Type.clientHello || type === Type.serverHello || type === Type.certificate;
        if (isWanted && size > MAX_MESSAGE) this.#context.losses.add(Loss.damagedHandshake);
        else if (isWanted) {
          if (size > pending.length) break;
          this.#read(type, start + HEADER, start + size);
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

  #read(type: number, start: number, end: number): void {
    const reader = this.#context.shared(HandshakeReader);
    let isDamaged: boolean;
    if (type === Type.certificate) {
      const chain = reader.readChain(start, end);
      this.certificate = chain.first;
      isDamaged = chain.isDamaged;
    } else {
      this.hello = reader.readHello(start, end, type === Type.clientHello);
      isDamaged = this.hello.isDamaged;
    }
    if (isDamaged) this.#context.losses.add(Loss.damagedHandshake);
    const bytesKept = Math.min(this.#bytesKept + end - start, 2 * MAX_MESSAGE);
    this.#context.pool.bytesInUse += bytesKept - this.#bytesKept;
    this.#bytesKept = bytesKept;
  }
}

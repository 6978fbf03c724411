/** DCE/RPC: which interface and operation each call is for, and its stub data. */
import { ByteQueue } from "../../capture/byte-queue.js";
import { u16, u32 } from "../../capture/bytes.js";
import { Loss } from "../../capture/losses.js";
import { LOST, MAX_PDU, type ParserPair, type Stream } from "../../capture/parsing.js";
import { Span } from "../../capture/span.js";
import { FramedParser } from "../common/framed.js";
import { Transaction } from "../message.js";
import type { ParserContext } from "../policy.js";
import { MessageKind } from "../records.generated.js";
import type { DceCall } from "./fields.js";

const Type = { request: 0, response: 2, fault: 3, reject: 6, fragmentAck: 9, bind: 11, alterContext: 14 } as const;
const Flag = { first: 1, last: 2, object: 0x80 } as const;
const HEADER = 16;
const CALL_HEADER = 24;
const DATAGRAM_HEADER = 80;
const MAX_CONTEXTS = 256;

type Binding = Pick<DceCall, "interfaceUuid" | "interfaceMajorVersion">;
const UNBOUND: Binding = { interfaceUuid: undefined, interfaceMajorVersion: 0 };

const isLittleEndian = (bytes: Uint8Array, header: number): boolean => (bytes[header + 4] & 0x10) !== 0;

function readUuid(bytes: Uint8Array, at: number, littleEndian: boolean): string {
  const hex = (from: number, to: number, swap: boolean): string => {
    const part = Buffer.from(bytes.subarray(at + from, at + to));
    return (swap ? part.reverse() : part).toString("hex");
  };
  const numbers = [hex(0, 4, littleEndian), hex(4, 6, littleEndian), hex(6, 8, littleEndian)];
  return [...numbers, hex(8, 10, false), hex(10, 16, false)].join("-");
}

/** The size of the connection-oriented PDU at `at`: 0 if too little is there to tell, or `LOST`. */
export function dcePduSize(bytes: Uint8Array, at: number, end: number): number {
  if (end - at < HEADER) return 0;
  const size = u16(bytes, at + 8, isLittleEndian(bytes, at));
  return bytes[at] === 5 && size >= HEADER ? size : LOST;
}

/** Follows the binds and calls of one connection, whatever carries it. */
export class DceAssociation {
  readonly #bindings = new Map<number, Binding>();
  readonly #request: ByteQueue;
  readonly #response: ByteQueue;
  #operation = 0;
  readonly #context: ParserContext;

  constructor(context: ParserContext) {
    this.#context = context;
    this.#request = new ByteQueue(context.pool);
    this.#response = new ByteQueue(context.pool);
  }

  /** Reads one whole PDU. The last fragment of a request or a response yields the stub data of them all. */
  read(bytes: Uint8Array, at: number, end: number): DceCall | undefined {
    const [type, flags, littleEndian] = [bytes[at + 2], bytes[at + 3], isLittleEndian(bytes, at)];
    if (type === Type.bind || type === Type.alterContext) this.#readBind(bytes, at, end, littleEndian);
    if ((type !== Type.request && type !== Type.response) || end - at < CALL_HEADER) return undefined;

    const isRequest = type === Type.request;
    if (isRequest) this.#operation = u16(bytes, at + 22, littleEndian);
    const credentials = u16(bytes, at + 10, littleEndian);
    const stubStart = Math.min(end, at + CALL_HEADER + (isRequest && flags & Flag.object ? 16 : 0));
    const own = new Span(bytes, stubStart, Math.max(stubStart, credentials > 0 ? end - credentials - 8 : end));
    const joined = this.#join(isRequest ? this.#request : this.#response, own, flags);
    return {
      protocol: "dcerpc",
      kind: MessageKind.Fields,
      transaction: new Transaction(),
      ...(this.#bindings.get(u16(bytes, at + 20, littleEndian)) ?? UNBOUND),
      operation: this.#operation,
      firstFragment: joined !== undefined || (flags & Flag.first) !== 0,
      littleEndian,
      stub: joined ?? own,
    };
  }

  close(): void {
    this.#request.clear();
    this.#response.clear();
  }

  #join(fragments: ByteQueue, { bytes, start, end }: Span, flags: number): Span | undefined {
    if (flags & Flag.first) fragments.clear();
    if (flags & Flag.first ? flags & Flag.last : fragments.length === 0) return undefined;
    fragments.append(bytes, start, end);
    const isTooLong = fragments.length > 2 * MAX_PDU;
    if (isTooLong) this.#context.losses.add(Loss.longCall);
    else if ((flags & Flag.last) === 0) return undefined;
    const whole = new Span(fragments.view().slice());
    fragments.clear();
    return whole;
  }

  #readBind(bytes: Uint8Array, start: number, end: number, littleEndian: boolean): void {
    // Each context: id, count of transfer syntaxes, interface and version, then 20 bytes for each syntax.
    for (let at = start + 28, left = bytes[start + 24]; left > 0 && at + 24 <= end; left--) {
      const id = u16(bytes, at, littleEndian);
      if (this.#bindings.size >= MAX_CONTEXTS) this.#bindings.delete(this.#bindings.keys().next().value ?? id);
      this.#bindings.set(id, {
        interfaceUuid: readUuid(bytes, at + 4, littleEndian),
        interfaceMajorVersion: u32(bytes, at + 20, littleEndian) & 0xffff,
      });
      at += 24 + 20 * bytes[at + 2];
    }
  }
}

class DceParser extends FramedParser {
  readonly #association: DceAssociation;

  constructor(association: DceAssociation) {
    super();
    this.#association = association;
  }

  protected sizeOf({ bytes, start, end }: Span): number {
    return dcePduSize(bytes, start, end);
  }

  protected override deliver(stream: Stream, size: number): void {
    const { bytes, start } = stream.data;
    stream.draft(size).message = this.#association.read(bytes, start, start + size);
    stream.send();
  }

  close(): void {
    this.#association.close();
  }
}

export function dceParsers(context: ParserContext): ParserPair {
  const association = new DceAssociation(context);
  return { toServer: new DceParser(association), toClient: new DceParser(association) };
}

const DATAGRAM_TYPES: number[] = [Type.request, Type.response, Type.fault, Type.reject, Type.fragmentAck];

export function isDceDatagram({ bytes, start, length }: Span): boolean {
  if (length < DATAGRAM_HEADER || bytes[start] !== 4 || !DATAGRAM_TYPES.includes(bytes[start + 1])) return false;
  const body = u16(bytes, start + 74, isLittleEndian(bytes, start));
  return body > 0 && DATAGRAM_HEADER + body <= length;
}

export function readDceDatagram(payload: Span): DceCall | undefined {
  if (!isDceDatagram(payload)) return undefined;
  const { bytes, start, end } = payload;
  const littleEndian = isLittleEndian(bytes, start);
  return {
    protocol: "dcerpc",
    kind: MessageKind.Fields,
    transaction: new Transaction(),
    interfaceUuid: readUuid(bytes, start + 24, littleEndian),
    interfaceMajorVersion: u32(bytes, start + 60, littleEndian) & 0xffff,
    operation: u16(bytes, start + 68, littleEndian),
    firstFragment: u16(bytes, start + 76, littleEndian) === 0,
    littleEndian,
    stub: new Span(bytes, start + DATAGRAM_HEADER, end),
  };
}

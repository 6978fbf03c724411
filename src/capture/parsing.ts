/** What the capture layer asks of the protocols that it is handed, and what it gives their parsers. */
import type { Heap } from "../memory/heap.js";
import type { BufferPool } from "./byte-queue.js";
import type { Message, Service } from "./events.js";
import type { Limits } from "./limits.js";
import type { Losses } from "./losses.js";
import type { Span } from "./span.js";
import { NOT_BEFORE_BYTE } from "./stream-records.generated.js";

export { LOST, MAX_PDU, NEVER, OVERLAP, RESTARTED, SEARCH_DEPTH } from "./stream-records.generated.js";

/** A protocol's place in `Protocols.list`, from 1 to 255. It is also the number of its service in the records. */
export type ProtocolNumber = number;
export const NO_PROTOCOL: ProtocolNumber = 0;

/** From `recogniseStream`: as `NEVER`, but only until a segment brings this byte. */
export const notBefore = (byte: number): ProtocolNumber => NOT_BEFORE_BYTE - byte;

/** The protocols of one scan. */
export interface Protocols {
  /** By number. The first is undefined. */
  readonly list: readonly (ProtocolParsers | undefined)[];
  /** What a TCP connection to each of these ports speaks, whatever its bytes. */
  readonly tcpPorts: ReadonlyMap<number, ProtocolNumber>;
  /** Asked when a stream of no known protocol has new bytes. `seen` of them have been searched before, in vain. It may also give `NEVER` or `notBefore`. */
  recogniseStream(data: Span, seen: number, toServer: boolean, serverPort: number): ProtocolNumber;
  /** Asked at a UDP flow's packets until one has had a payload. */
  recogniseDatagram(payload: Span, toServer: boolean, serverPort: number): ProtocolNumber;
  /** Whether the bytes open some protocol, on any port. It tells a keep-alive's byte from a stream's first. */
  opensProtocol(data: Span, toServer: boolean): boolean;
  /**
   * Which side sent the first packet of a flow with ports that has no handshake, where its payload shows that.
   * Otherwise it is the side with the higher port in TCP, and the sender in any other.
   */
  isFromClient?(payload: Span, ipProtocol: number, sourcePort: number, destinationPort: number): boolean | undefined;
}

export interface ProtocolParsers {
  /** Undefined if the protocol is only a prelude to some service, which rules cannot name. */
  readonly service: Service | undefined;
  /** Called when a connection first has something for its parsers. Without it, streams go as plain bytes. */
  stream?(resources: Resources): ParserPair;
  datagram?(payload: Span, resources: Resources): Message | undefined;
}

/** Cuts one direction of a connection into PDUs. */
export interface StreamParser {
  /** Delivers what it can from the front of `stream.data`. Returns the bytes it is done with: 0 to wait, or `LOST`. */
  take(stream: Stream): number;
  /** Delivers what is waiting, and stays ready for more. By default, `stream.data` goes out as it is. */
  flush?(stream: Stream): void;
  /** Delivers and lets go of all that the parser itself holds. */
  close?(stream: Stream): void;
  /** Whether it can carry on past `count` missing bytes. */
  skip?(stream: Stream, count: number): boolean;
  /** After it was lost or closed: whether it can start again at this segment. */
  resumesAt?(bytes: Uint8Array, start: number, end: number): boolean;
}

export interface ParserPair {
  toServer: StreamParser;
  toClient: StreamParser;
}

/** What the parsers of one partition of the flows share. */
export interface Resources {
  /** The scan's. */
  readonly heap: Heap;
  readonly pool: BufferPool;
  readonly limits: Limits;
  readonly losses: Losses;
}

/** One direction of a connection. A parser may keep it for as long as the connection lasts. */
export interface Stream {
  /** The bytes not yet taken. They hold until the parser returns. */
  readonly data: Span;
  /** How many of them were there before the latest segment, if the parser chose to wait. It need not search them again. */
  readonly seen: number;
  /** Their offset in the stream. */
  readonly position: number;
  /** Whether any of them has been in no PDU yet. */
  readonly hasUndelivered: boolean;
  readonly toServer: boolean;
  readonly connection: Conversation;

  /** Sends the first `length` bytes as a PDU, and returns `length`. */
  deliver(length: number, message?: Message): number;
  /** The same in two steps, between which the parser fills in what it knows. */
  draft(length: number): PduDraft;
  send(): void;
  /** What `take` returns when it sees no boundary: 0, unless so much is held that a PDU had to be cut. */
  wait(): number;
  /** Returns 0, for `take` to return. `take` is not called again until `data` has this length, or its front has moved. */
  waitFor(length: number): number;
}

/** Spans that lie outside the scanner's memory are copied into it when the PDU is sent. */
export interface PduDraft {
  readonly payload: Span;
  readonly raw: Span;
  fileData: Span | undefined;
  message: Message | undefined;
  streamStart: number;
  streamEnd: number;
  repeated: number;
}

export interface Conversation {
  /** Another protocol follows, as after STARTTLS or CONNECT. Until it is recognised, the service is `meanwhile`. */
  changeProtocol(meanwhile?: Service): void;
  /** The rest is encrypted. */
  goDark(): void;
  /** The same two hosts will move a file over a connection to this port, which speaks `service`. */
  announceDataPort(port: number, service: Service): void;
  /** The file that a control connection last asked to move, which the connections that it announces share. */
  readonly transfer: { fileName: string | undefined };
}

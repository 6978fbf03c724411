/**
 * What a protocol's parser is given and must do. Parsers are listed in parsers.ts, and found by recognise.ts
 * or probes.ts.
 */
import type { BufferPool } from "../capture/byte-queue.js";
import type { Service, TrafficListener } from "../capture/events.js";
import type { Limits } from "../capture/limits.js";
import type { Losses } from "../capture/losses.js";
import type { Span } from "../capture/span.js";
import type { Message } from "./messages.js";

/** Data that shows no boundary is cut at this size, and the next PDU repeats the last `OVERLAP` bytes. */
export const MAX_PDU = 32768;
export const OVERLAP = 1024;

/** From `take`: these bytes are not of the protocol. They and what follows go as plain bytes. */
export const LOST = -1;
/** From `take`: the parser has called `changeProtocol`, and these bytes are for the next one. */
export const RESTARTED = -2;

/** What a connection can be found to speak. SOCKS is only a prelude to some service, and rules cannot name it. */
export type Protocol = Service | "socks";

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

export interface Resources {
  readonly pool: BufferPool;
  readonly limits: Limits;
  readonly losses: Losses;
  /** Whether the fields that only Suricata's rules read are wanted. */
  readonly forSuricata: boolean;
  readonly listener: Pick<TrafficListener, "wantsRawHttp">;
}

export interface Stream {
  /** The bytes not yet taken. */
  readonly data: Span;
  /** How many of them were there when the parser last chose to wait, so that it need not search them again. */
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
}

export interface PduDraft {
  readonly payload: Span;
  readonly raw: Span;
  fileData: Span | undefined;
  fileName: string | undefined;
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
  /** The same two hosts will move a file over a connection to this port. */
  announceDataPort(port: number): void;
  /** FTP: the file that a control connection last asked to move, which its data connections share. */
  readonly transfer: { fileName: string | undefined };
}

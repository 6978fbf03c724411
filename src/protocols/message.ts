/** Messages and transactions: what a parser makes of a PDU or a datagram. */
import type { MessageKind } from "./records.generated.js";

/** What an alert or an event says of a transaction: one object of Suricata's EVE format, under its protocol's name. */
export type Details = Record<string, Record<string, unknown>>;

/** The messages in which a rule matches once: a request and its response, a handshake, or the pieces of a file. */
export class Transaction {
  /** Counts from 1 in its flow. It is 0 until the first of its messages is sent. */
  number = 0;
  /** Made on demand by `detailsOf`, from a message with the `revision` that is kept beside it. */
  log: Details | undefined = undefined;
  loggedRevision: unknown = undefined;
}

export interface MessageBase {
  /** The name of the protocol whose fields and log read it. */
  readonly protocol: string;
  readonly kind: MessageKind;
  readonly transaction: Transaction;
  /** Where a transaction's log changes from message to message, this changes with it. */
  readonly revision?: unknown;
  /** Of the file data that comes with it, a byte to a character. */
  readonly fileName?: string;
  /** Whether it comes before a body that it announces. */
  readonly awaitsBody?: boolean;
}

/** Each protocol's folder adds its own type of message, under its name. */
// biome-ignore lint/suspicious/noEmptyInterface: other files add to it
export interface Messages {}

export type Message = Messages[keyof Messages];

declare module "../capture/events.js" {
  interface Parsed {
    message: Messages[keyof Messages];
  }
}

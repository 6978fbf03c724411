// What a sensor is plugged into: where its packets and rules come from, and where its alerts go.
import type { Alert, RuleSource } from "../scan/index.js";
import type { Stamps } from "./rules/stamp.js";

export interface PacketInput {
  /** What messages and alerts call it. */
  readonly name: string;
  /** One pcap or pcapng stream. */
  readonly bytes: AsyncIterable<Uint8Array>;
  /** Packets lost before they reached the stream, as far as is known. */
  readonly dropped: number;
  /** Why the bytes ended, if they should not have. */
  readonly failure?: string;
  /** Ends the bytes, after those that are already on their way. */
  stop(): void;
  /** Lets go of everything at once. */
  close(): void;
}

export interface RuleSupply {
  /** All the rules as they stand now: paths, or files held in memory. On a reload, a rejection keeps the old ones. */
  sources(): readonly RuleSource[] | Promise<readonly RuleSource[]>;
  /** Calls `onChange` whenever the rules may have changed, until the result is called. */
  follow(onChange: () => void): () => void;
  /** Is told after each load which files the rules include or load as lists. */
  followAlso(referenced: Stamps): void;
}

export interface AlertSink {
  write(alert: Alert): void;
  /** Resolves when the sink can take more. Until then no packet is read. */
  flush(): Promise<void>;
}

/** The sensor cannot start or go on, for a reason that the message gives in full. */
export class SensorError extends Error {
  override readonly name = "SensorError";
}

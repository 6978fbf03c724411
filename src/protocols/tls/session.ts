/** What the two directions of a TLS connection know together. It is the message of each record. */
import { type MessageBase, Transaction } from "../message.js";
import { MessageKind } from "../records.generated.js";
import type { Handshake } from "./handshake.js";

export const TlsState = { client_hello: 1, server_hello: 2, client_keyx: 4, server_keyx: 8, unknown: 16 } as const;
export const TlsVersion = { sslv2: 1, sslv3: 2, "tls1.0": 4, "tls1.1": 8, "tls1.2": 16 } as const;

export class TlsSession implements MessageBase {
  readonly protocol = "ssl";
  /** `Fields` if the latest record took the handshake further. */
  kind: MessageKind = MessageKind.Unchanged;
  readonly transaction = new Transaction();
  /** How many records have done so. */
  revision = 0;
  /** A mask of `TlsState`, for the latest record. */
  states = 0;
  /** A mask of `TlsVersion`. As in Snort, versions add up over the connection. */
  versions = 0;
  sidesSendingData = 0;

  /** The handshakes are followed only where the policy `readsFields`. */
  constructor(
    readonly client: Handshake | undefined,
    readonly server: Handshake | undefined,
  ) {}
}

declare module "../message.js" {
  interface Messages {
    ssl: TlsSession;
  }
}

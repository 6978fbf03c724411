/** What an alert says of the message that raised it. */
import type { Details, Message, MessageBase } from "./message.js";
import { eveNameOf, protocolNamed } from "./registry.js";

export type { Details };

/**
 * One long message can raise hundreds of alerts, which must not each hold a copy of it, so its transaction keeps the
 * record. Unless `isWhole`, the long lists of a DNS message are cut short, and marked `truncated`.
 */
export function detailsOf(message: Message | undefined, isWhole: boolean): Details | undefined {
  if (!message) return undefined;
  const { protocol, transaction, revision }: MessageBase = message;
  if (transaction.log && transaction.loggedRevision === revision) return transaction.log;
  const record = protocolNamed(protocol)?.log?.(message as never, isWhole);
  transaction.log = record && { [eveNameOf(protocol)]: record };
  transaction.loggedRevision = revision;
  return transaction.log;
}

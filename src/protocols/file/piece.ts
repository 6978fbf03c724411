/** The pieces of a file that mail, FTP or SMB moves. HTTP has messages of its own for those of a body. */
import type { PduDraft } from "../../capture/parsing.js";
import type { Span } from "../../capture/span.js";
import { type MessageBase, Transaction } from "../message.js";
import { MessageKind } from "../records.generated.js";

export interface FilePiece extends MessageBase {
  readonly protocol: "file";
}

declare module "../message.js" {
  interface Messages {
    file: FilePiece;
  }
}

/** Makes one transaction of each file that one side of a connection sends. */
export class FileSender {
  #latest: FilePiece | undefined = undefined;
  readonly #comesInParts: boolean;

  /** Where `comesInParts`, each read or write has its own PDU, and only the name shows that they are of one file. */
  constructor(comesInParts = false) {
    this.#comesInParts = comesInParts;
  }

  attach(pdu: PduDraft, content: Span | undefined, fileName: string | undefined): void {
    if (!content) return;
    const latest = this.#latest;
    const goesOn = pdu.repeated > 0 || (this.#comesInParts && fileName !== undefined && fileName === latest?.fileName);
    const transaction = latest && goesOn ? latest.transaction : new Transaction();
    pdu.fileData = content;
    pdu.message = this.#latest = { protocol: "file", kind: MessageKind.File, transaction, fileName };
  }
}

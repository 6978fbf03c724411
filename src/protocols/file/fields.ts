/** What Suricata's rules read of a file, whatever protocol moves it. */
import type { Buffers } from "../define.js";
import { unlessEmpty } from "../define.js";
import type { Message, MessageBase } from "../message.js";

const FILE = { engine: "suricata", services: ["http", "http2", "smtp", "ftp-data", "netbios-ssn"] } as const;

export const FILE_BUFFERS = {
  "file.data": {
    ...FILE,
    isBody: true,
    // Unlike Snort's, it is not narrowed where a body is in UTF-16 or UTF-32.
    read: (message, { fileData }) => (message.protocol === "http" && unlessEmpty(message.rawBody)) || fileData,
  },
  "file.name": { ...FILE, read: (message: MessageBase, { fileData }) => fileData && message.fileName },
} satisfies Buffers<Message>;

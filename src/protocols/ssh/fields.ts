/** What rules read of an SSH connection, and what its log says. */
import { eveText } from "../common/text.js";
import type { BufferField, Buffers } from "../define.js";
import { type MessageBase, Transaction } from "../message.js";
import { MessageKind } from "../records.generated.js";
import type { Offer } from "./offer.js";

export interface SshSide {
  version?: string;
  software?: string;
  offer?: Offer;
}

/** What the two sides have said so far. */
export class SshSession implements MessageBase {
  readonly protocol = "ssh";
  readonly kind = MessageKind.Fields;
  readonly transaction = new Transaction();
  readonly client: SshSide = {};
  readonly server: SshSide = {};
  revision = 0;
}

declare module "../message.js" {
  interface Messages {
    ssh: SshSession;
  }
}

const ofSender = (find: (side: SshSide) => string | undefined): BufferField<SshSession> => ({
  engine: "suricata",
  read: ({ client, server }, { toServer }) => find(toServer ? client : server),
});

const HASSH = ofSender(({ offer }) => offer?.hassh);
const ALGORITHMS = ofSender(({ offer }) => offer?.algorithms);

export const buffers = {
  "ssh.proto": ofSender(({ version }) => version),
  "ssh.software": ofSender(({ software }) => software),
  "ssh.hassh": { ...HASSH, side: "to_server", aliases: ["ssh-hassh"] },
  "ssh.hassh.string": { ...ALGORITHMS, side: "to_server", aliases: ["ssh-hassh-string"] },
  "ssh.hassh.server": { ...HASSH, side: "to_client", aliases: ["ssh-hassh-server"] },
  "ssh.hassh.server.string": { ...ALGORITHMS, side: "to_client", aliases: ["ssh-hassh-server-string"] },
} satisfies Buffers<SshSession>;

const describeSide = ({ version, software }: SshSide): object | undefined =>
  version === undefined ? undefined : { proto_version: eveText(version), software_version: eveText(software) };

export const log = ({ client, server }: SshSession): Record<string, unknown> => ({
  client: describeSide(client),
  server: describeSide(server),
});

/** Finger (RFC 1288), which fyke does not know: all that the folder of a new protocol would hold. */
import { firstLine, textOf } from "../../src/protocols/common/lines.js";
import { defineProtocol } from "../../src/protocols/define.js";
import { Transaction } from "../../src/protocols/message.js";
import { MessageKind } from "../../src/protocols/records.generated.js";

function takeQuery(stream) {
  const length = firstLine(stream);
  if (length === 0) return stream.wait();
  const query = textOf(stream, length).trim();
  const transaction = new Transaction();
  return stream.deliver(length, {
    protocol: "finger",
    kind: MessageKind.Fields,
    transaction,
    query,
    user: query.split("@")[0],
  });
}

export const finger = defineProtocol({
  name: "finger",
  aliases: { suricata: ["finger"] },
  ports: { tcp: [79] },
  probe: { suricata: { fitsPort: ({ length }) => length > 0 } },
  stream: () => ({ toServer: { take: takeQuery }, toClient: { take: (stream) => stream.wait() } }),
  buffers: {
    "finger.user": { engine: "suricata", side: "to_server", read: ({ user }) => user },
    finger_query: { engine: "snort", read: ({ query }) => query },
  },
  numbers: { "finger.length": { max: 65535, read: ({ query }) => query.length } },
  events: { "finger.forwarded": { holds: ({ query }) => query.includes("@") } },
  log: ({ user }) => ({ user }),
});

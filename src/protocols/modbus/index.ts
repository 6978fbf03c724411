/** Modbus over TCP. */
import { u16be } from "../../capture/bytes.js";
import { defineProtocol } from "../define.js";

export const modbus = defineProtocol({
  name: "modbus",
  aliases: { suricata: ["modbus"] },
  ports: { tcp: [502] },
  // A transaction's number comes first, then a protocol's, which is 0.
  probe: { suricata: { fitsPort: ({ bytes, start, length }) => length >= 4 && u16be(bytes, start + 2) === 0 } },
});

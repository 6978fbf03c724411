/** DNP3, by which power and water utilities run their outstations. */
import { u16be } from "../../capture/bytes.js";
import { defineProtocol } from "../define.js";

export const dnp3 = defineProtocol({
  name: "dnp3",
  aliases: { suricata: ["dnp3"] },
  probe: { magic: (bytes, start) => u16be(bytes, start) === 0x0564, suricata: { onlyOnPort: 20000 } },
});

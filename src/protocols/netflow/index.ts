/** NetFlow, versions 5 and 9. */
import { u16be } from "../../capture/bytes.js";
import { defineProtocol } from "../define.js";

export const netflow = defineProtocol({
  name: "netflow",
  probe: {
    priority: 2,
    snort: {
      datagram: ({ bytes, start, length }, toServer) =>
        toServer && length >= 2 && (u16be(bytes, start) === 5 || u16be(bytes, start) === 9),
    },
  },
});

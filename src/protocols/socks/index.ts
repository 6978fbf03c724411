/** SOCKS 4 and 5, after whose handshake another protocol follows. */

import { defineProtocol } from "../define.js";
import { isSocksGreeting, socksParsers } from "./parser.js";

export const socks = defineProtocol({
  name: "socks",
  isPrelude: true,
  probe: { magic: (bytes, start, end, toServer) => toServer && isSocksGreeting(bytes, start, end) },
  stream: socksParsers,
});

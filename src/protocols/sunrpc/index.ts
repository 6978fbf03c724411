/** Sun RPC over TCP. */

import { defineProtocol } from "../define.js";
import { sunRpcParsers } from "./parser.js";

export const sunrpc = defineProtocol({ name: "sunrpc", ports: { tcp: [111] }, stream: sunRpcParsers });

/** OPC Unified Architecture, in its binary form. */
import { defineProtocol } from "../define.js";

export const opcua = defineProtocol({ name: "opcua", ports: { tcp: [4840] } });

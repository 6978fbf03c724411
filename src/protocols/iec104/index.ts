/** IEC 60870-5-104, for the remote control of power systems. */
import { defineProtocol } from "../define.js";

export const iec104 = defineProtocol({ name: "iec104", ports: { tcp: [2404] } });

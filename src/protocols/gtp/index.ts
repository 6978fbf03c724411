/** The GPRS Tunnelling Protocol, where it runs over TCP. */
import { defineProtocol } from "../define.js";

export const gtp = defineProtocol({ name: "gtp", ports: { tcp: [2123, 2152, 3386] } });

/** DCE/RPC over HTTP, to a proxy or straight to a server. */
import { defineProtocol } from "../define.js";

export const dceHttpProxy = defineProtocol({ name: "dce_http_proxy", probe: { snort: { client: ["rpc_connect"] } } });

export const dceHttpServer = defineProtocol({ name: "dce_http_server", probe: { snort: { server: ["ncacn_http"] } } });

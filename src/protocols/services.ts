// The names that rules give to application protocols.
import type { Service } from "../capture/index.js";

const FILE_SERVICES: Service[] = ["http", "http2", "smtp", "pop3", "imap", "ftp-data", "netbios-ssn"];

/** Every name that a header may use. A rule for it is also one for the services on the right. */
const RELATED: Readonly<Record<Service | "file" | "tls", Service[]>> = {
  cip: [],
  dce_http_proxy: [],
  dce_http_server: [],
  dcerpc: [],
  dnp3: [],
  dns: [],
  file: FILE_SERVICES,
  ftp: [],
  "ftp-data": [],
  gtp: [],
  http: ["http2"],
  http2: [],
  iec104: [],
  imap: [],
  modbus: [],
  "netbios-ssn": ["dcerpc"],
  netflow: [],
  opcua: [],
  pop3: [],
  sip: [],
  smtp: [],
  ssh: [],
  ssl: [],
  sunrpc: [],
  telnet: [],
  tls: ["ssl"],
};

export const SERVICE_NAMES: readonly string[] = Object.keys(RELATED);

export function withRelatedServices(name: string): string[] {
  return SERVICE_NAMES.includes(name) ? [name, ...RELATED[name as Service]] : [name];
}

const BY_KEYWORD_PREFIX: ReadonlyMap<string, Service[]> = new Map([
  ["http", ["http"]],
  ["sip", ["sip"]],
  ["ssl", ["ssl"]],
  ["dce", ["dcerpc", "netbios-ssn"]],
  ["file", FILE_SERVICES],
]);

/** The services in which alone a keyword can hold. */
export const impliedServices = (keyword: string): Service[] => BY_KEYWORD_PREFIX.get(keyword.split("_", 1)[0]) ?? [];

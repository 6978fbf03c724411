// Opens a connection to a NATS server. No message made here quotes the URL or the contents of a file.
import { readFileSync } from "node:fs";
import { unescape as unescaped } from "node:querystring";
import { createSecureContext } from "node:tls";
import { getSystemErrorMap } from "node:util";
import {
  AuthorizationError,
  ConnectionError,
  type ConnectionOptions,
  connect,
  credsAuthenticator,
  type NatsConnection,
  TimeoutError,
} from "@nats-io/transport-node";
import { ClusterError, messageOf } from "./error.js";

/** Where the server is, and the paths of the files that open it. */
export interface Access {
  url: string;
  credentials?: string;
  authority?: string;
  certificate?: string;
  key?: string;
}

export interface Connected {
  connection: NatsConnection;
  /** The host and port, for messages. */
  server: string;
}

const CONNECT_MS = 10_000;
const RECONNECT_MS = 500;
/** A link that has gone dead without closing is noticed after two of these. */
const PING_MS = 15_000;
const WANTS_CERTIFICATE = "it wants a client certificate that it trusts (see --nats-cert)";

export async function connectTo(access: Access, name: string): Promise<Connected> {
  const url = parseUrl(access.url);
  const server = `${url.hostname}:${url.port || 4222}`;
  const options: ConnectionOptions = {
    name,
    servers: server,
    timeout: CONNECT_MS,
    maxReconnectAttempts: -1,
    reconnectTimeWait: RECONNECT_MS,
    pingInterval: PING_MS,
    ...identity(url, access),
    ...encryption(url, access),
  };
  try {
    return { connection: await connect(options), server };
  } catch (error) {
    throw new ClusterError(
      `cannot connect to the NATS server at ${server}: ${explain(error, options.tls !== undefined)}`,
    );
  }
}

function parseUrl(text: string): URL {
  const whole = text.includes("://") ? text : `nats://${text}`;
  const url = URL.canParse(whole) ? new URL(whole) : undefined;
  // A "/", "?" or "#" in a password would make its start pass for the host, which messages name.
  if (url?.hostname && /^(?:nats|tls):$/.test(url.protocol) && /^\/?$/.test(url.pathname + url.search + url.hash)) {
    if (!text.includes(",")) return url;
  }
  throw new ClusterError(
    "--nats takes one URL such as nats://HOST:4222 or tls://HOST:4222; write special characters of a password as %2F and the like",
  );
}

function identity({ username, password }: URL, { credentials }: Access): ConnectionOptions {
  if (credentials === undefined) {
    if (password) return { user: unescaped(username), pass: unescaped(password) };
    return username ? { token: unescaped(username) } : {};
  }
  const authenticator = credsAuthenticator(read(credentials, "--nats-creds"));
  try {
    authenticator("nonce");
  } catch {
    throw new ClusterError("--nats-creds is not a NATS credentials file, which holds a user's JWT and seed");
  }
  return { authenticator };
}

function encryption({ protocol, hostname }: URL, { authority, certificate, key }: Access): ConnectionOptions {
  if ((certificate === undefined) !== (key === undefined)) {
    throw new ClusterError("--nats-cert and --nats-key go together");
  }
  if (protocol !== "tls:" && authority === undefined && certificate === undefined) return {};
  const files = {
    ca: authority && read(authority, "--nats-ca").toString(),
    cert: certificate && read(certificate, "--nats-cert").toString(),
    key: key && read(key, "--nats-key").toString(),
  };
  try {
    createSecureContext(files);
  } catch {
    throw new ClusterError("--nats-cert and --nats-key must be a certificate and its unencrypted key, both as PEM");
  }
  // Without `host`, the certificate of a server that is named by its address would be checked against "localhost".
  const tls = { ...files, host: hostname.replace(/^\[|\]$/g, "") };
  return { tls };
}

/** The path goes unnamed, since a secret is easily given in its place. */
function read(path: string, option: string): Buffer {
  try {
    return readFileSync(path);
  } catch (error) {
    const [, cause = "it is no path"] = getSystemErrorMap().get((error as NodeJS.ErrnoException).errno ?? 0) ?? [];
    throw new ClusterError(`cannot read the file of ${option}: ${cause}`);
  }
}

function explain(error: unknown, isEncrypted: boolean): string {
  const message = messageOf(error);
  if (error instanceof AuthorizationError) return "it refused the credentials (see --nats-creds)";
  if (error instanceof TimeoutError) {
    // TLS 1.3 refuses a certificate after the handshake, where the client does not hear of it.
    return `no answer in ${CONNECT_MS / 1000} s${isEncrypted ? `; perhaps ${WANTS_CERTIFICATE}` : ""}`;
  }
  const code = codeOf(error);
  if (code === "ECONNREFUSED") return 'connection refused ("nats-server -js" starts one)';
  // Its refusal to go on unencrypted is the one error of connecting that the client makes without a cause.
  if (isEncrypted && error instanceof ConnectionError && !error.cause) return "it does not offer TLS";
  if (REFUSED_CERTIFICATE.test(code)) return WANTS_CERTIFICATE;
  return UNTRUSTED_CERTIFICATE.test(code) ? `its certificate is not trusted: ${message} (see --nats-ca)` : message;
}

/** Node's codes for the TLS alerts with which a server turns a client away, and for a failure to verify a server. */
const REFUSED_CERTIFICATE = /_ALERT_(?:BAD_CERTIFICATE|CERTIFICATE_REQUIRED|UNKNOWN_CA)$/;
const UNTRUSTED_CERTIFICATE = /CERT|ISSUER|LEAF_SIGNATURE|^INVALID_(?:CA|PURPOSE)$/;

/** The client wraps some of Node's errors in its own, which have no code. */
function codeOf(error: unknown): string {
  if (!(error instanceof Error)) return "";
  return String((error as NodeJS.ErrnoException).code ?? codeOf(error.cause));
}

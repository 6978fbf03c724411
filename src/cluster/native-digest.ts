// The object store's client hashes every byte that it sends or fetches in JavaScript, at 70 MB/s: slower than a local
// scan. This hands it Node's SHA-256, at 1,500 MB/s. Release 3.4 of the client has a switch for that, but needs Node 22.
import { createHash } from "node:crypto";
import { createRequire } from "node:module";

const requireAsClient = createRequire(createRequire(import.meta.url).resolve("@nats-io/obj"));

requireAsClient("js-sha256").sha256.create = () => createHash("sha256");

// Reads the messages of a TLS handshake. It keeps nothing from one call to the next.

export { readChain } from "./chain";
export { readHello } from "./hello";

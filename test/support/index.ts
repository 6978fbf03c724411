/** Builders of packets, connections and capture files, for tests and the sample. */
export * from "./captures.js";
export * from "./conversation.js";
export * from "./messages.js";
export * from "./packets.js";

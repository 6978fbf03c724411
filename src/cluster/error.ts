// Apart from the rest, so that the command line can know these without loading the NATS client.

/** Work through NATS cannot go on. The message is complete, and holds no secret. */
export class ClusterError extends Error {
  override readonly name = "ClusterError";
}

export const messageOf = (error: unknown): string => (error instanceof Error ? error.message : String(error));

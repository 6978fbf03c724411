export type PatternErrorCode = "syntax" | "unsupported" | "limit";

/** A pattern that cannot be compiled. `offset` indexes the pattern's text. */
export class PatternError extends Error {
  override readonly name = "PatternError";

  constructor(
    readonly code: PatternErrorCode,
    /** What is wrong, without the id and offset. */
    readonly reason: string,
    readonly offset: number,
    readonly id: number = 0,
  ) {
    super(`pattern ${id}, offset ${offset}: ${reason}`);
  }
}

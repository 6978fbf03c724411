// The package root. It imports nothing of rules, captures or Node, and runs in a browser too.

export { PatternError } from "../syntax/error.js";
export { MatchLimitError } from "./limits.js";
export { compile, load } from "./pattern-set.js";
export { LoadError } from "./serial.js";
export type {
  Data,
  FullMatch,
  Limit,
  Match,
  OnMatch,
  Options,
  Pattern,
  PatternSet,
  Stats,
  Stream,
  StreamOptions,
} from "./types.js";

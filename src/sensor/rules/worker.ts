// The keeper's thread.
import { parentPort, workerData } from "node:worker_threads";
import type { RuleSource } from "../../detect/index.js";
import { LoadError } from "../../rules/errors.js";
import { Keeper, type Update } from "./keeper.js";

/** A string is the message of a `LoadError`. */
export type Answer = Update | string;

const keeper = new Keeper(workerData);

function answer(sources: RuleSource[]): Answer {
  try {
    return keeper.load(sources);
  } catch (error) {
    if (error instanceof LoadError) return error.message;
    throw error;
  }
}

parentPort?.on("message", (sources: RuleSource[]) => parentPort?.postMessage(answer(sources)));

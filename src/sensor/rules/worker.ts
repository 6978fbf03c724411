// The reloader's thread.
import { parentPort, workerData } from "node:worker_threads";
import { LoadError } from "../../rules/errors.js";
import type { RuleSource } from "../../scan/index.js";
import { Reloader, type Update } from "./reloader.js";

/** A string is the message of a `LoadError`. */
export type Answer = Update | string;

const reloader = new Reloader(workerData);

function answer(sources: RuleSource[]): Answer {
  try {
    return reloader.load(sources);
  } catch (error) {
    if (error instanceof LoadError) return error.message;
    throw error;
  }
}

parentPort?.on("message", (sources: RuleSource[]) => parentPort?.postMessage(answer(sources)));

/** Compresses with the formats' own commands, since Node 20 writes neither zstd nor lz4. */
import { execFileSync } from "node:child_process";
import { bytes, type Data } from "./packets.js";
import { lacks } from "./tools.js";

export const lacksCompressors = (): boolean => lacks("zstd") || lacks("lz4");

export const compress = (command: "zstd" | "lz4", data: Data, ...flags: string[]): Buffer =>
  execFileSync(command, ["-q", "-c", ...flags], { input: bytes(data) });

/** Lays out rule files on disk, and loads them. */
import { mkdirSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { parseRules } from "../../src/scan/rule-set.js";
import { scratchFolder } from "../cli/run.js";

export const numbered = (sid: number, rev = 1) => `alert udp any any -> any any (sid:${sid}; rev:${rev};)\n`;

/** Gives a function that writes files into a new folder. Its result gives a path in that folder, and can write there. */
export function folders() {
  const { path } = scratchFolder();
  let count = 0;
  return (files: Record<string, string | Uint8Array>) => {
    const folder = path(`${count++}`);
    const at = (name = "") => join(folder, name);
    const write = (more: typeof files) => {
      for (const [name, data] of Object.entries(more)) {
        mkdirSync(dirname(at(name)), { recursive: true });
        writeFileSync(at(name), data);
      }
    };
    write(files);
    return Object.assign(at, { write });
  };
}

export function loadPaths(paths, options = {}) {
  const loaded = parseRules([paths].flat(), options);
  return { ...loaded, sids: loaded.rules.map(({ sid }) => sid), codes: loaded.skipped.map(({ code }) => code) };
}

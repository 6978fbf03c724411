/** Runs the built `fyke sensor`, and waits for what it prints. */
import { spawn } from "node:child_process";
import { EventEmitter, once } from "node:events";
import { onTestFinished } from "vitest";
import { MAIN, sidsIn } from "../cli/run.js";
import { pcap } from "../support/index.js";

const FILE_HEADER = pcap([]);

export function startSensor(args: string[], env = process.env) {
  const child = spawn(process.execPath, [MAIN, "sensor", ...args], { env });
  onTestFinished(() => void child.kill("SIGKILL"));
  const news = new EventEmitter();
  const output = { stdout: "", stderr: "" };
  let [hasEnded, hasHeader, heard] = [false, false, 0];
  child.stdin.on("error", () => {});
  for (const name of ["stdout", "stderr"]) {
    child[name].setEncoding("utf8").on("data", (text) => {
      output[name] += text;
      news.emit("news");
    });
  }
  const status = once(child, "close").then(([code, signal]) => {
    hasEnded = true;
    news.emit("news");
    return code ?? signal;
  });

  async function until(condition: () => unknown) {
    while (!condition()) {
      if (hasEnded) throw new Error(`the sensor ended early:\n${output.stderr}`);
      await once(news, "news");
    }
  }

  return {
    child,
    output,
    status,
    until,
    sids: () => sidsIn(output.stdout),
    alerted: (sid: number) => until(() => sidsIn(output.stdout).includes(sid)),
    /** Waits for the pattern on standard error, after where the last wait found its own. */
    async said(pattern: RegExp) {
      await until(() => pattern.test(output.stderr.slice(heard)));
      const match = pattern.exec(output.stderr.slice(heard));
      heard += match.index + match[0].length;
      return match;
    },
    send(frames: Uint8Array[]) {
      child.stdin.write(pcap(frames).subarray(hasHeader ? FILE_HEADER.length : 0));
      hasHeader = true;
    },
    end() {
      child.stdin.end();
      return status;
    },
  };
}

/** A rule for TCP payloads that hold the word. */
export const ruleFor = (sid: number, word: string, options = ""): string =>
  `alert tcp any any -> any any (msg:"${word}"; content:"${word}"; ${options} sid:${sid};)\n`;

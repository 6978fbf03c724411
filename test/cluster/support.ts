/** Real NATS servers on loopback, and the built command as processes. All that a test starts ends with it. */
import { spawn } from "node:child_process";
import { EventEmitter, once } from "node:events";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { createConnection, createServer } from "node:net";
import { tmpdir } from "node:os";
import { delimiter, join } from "node:path";
import { jetstreamManager } from "@nats-io/jetstream";
import { connect } from "@nats-io/transport-node";
import { expect, onTestFinished } from "vitest";
import { MAIN } from "../cli/run.js";
import { lacks } from "../support/tools.js";

// Debian keeps the server where only root's shell looks.
process.env.PATH += `${delimiter}/usr/sbin`;

export const noServer = lacks("nats-server", "-v");

export function launch(program: string, args: string[]) {
  const child = spawn(program, args);
  const events = new EventEmitter();
  const output = { stdout: "", stderr: "", status: undefined };
  for (const name of ["stdout", "stderr"]) {
    child[name].setEncoding("utf8").on("data", (text) => {
      output[name] += text;
      events.emit("change");
    });
  }
  child.stdin.on("error", () => {});
  const ended = once(child, "close").then(([code, signal]) => {
    output.status = code ?? signal;
    events.emit("change");
    return output;
  });
  const kill = (signal = "SIGKILL") => {
    child.kill(signal);
    return ended;
  };
  onTestFinished(() => kill());

  /** Resolves to the match, once standard error has one. */
  async function says(pattern: RegExp) {
    while (!pattern.test(output.stderr)) {
      if (output.status !== undefined) throw new Error(`ended without saying ${pattern}:\n${output.stderr}`);
      await once(events, "change");
    }
    return pattern.exec(output.stderr);
  }
  return { child, output, ended, kill, says };
}

export const start = (...args: string[]) => launch(process.execPath, [MAIN, ...args]);
export const run = (...args: string[]) => start(...args).ended;

export async function startWorker(url: string, ...options: string[]) {
  const worker = start("worker", "--nats", url, ...options);
  await worker.says(/waiting for tasks/);
  return worker;
}

export async function startServer(settings = "", { jetstream = true } = {}) {
  const folder = mkdtempSync(join(tmpdir(), "fyke-nats-"));
  onTestFinished(() => rmSync(folder, { recursive: true, force: true }));
  const [config, store] = [join(folder, "server.conf"), join(folder, "store")];
  writeFileSync(config, settings);
  let [port, running] = ["-1", undefined];
  const up = async () => {
    running = launch("nats-server", ["-c", config, "-a", "127.0.0.1", "-p", port, "-sd", store, `-js=${jetstream}`]);
    [, port] = await running.says(/client connections on 127\.0\.0\.1:(\d+)[\s\S]*Server is ready/);
  };
  await up();
  return {
    port: Number(port),
    url: `nats://127.0.0.1:${port}`,
    up,
    down: () => running.kill("SIGTERM"),
    freeze: () => running.child.kill("SIGSTOP"),
    wipe: () => rmSync(store, { recursive: true }),
  };
}

/** The test's own view of a server. */
export async function inspect({ url }) {
  const connection = await connect({ servers: url, maxReconnectAttempts: -1, reconnectTimeWait: 100 });
  onTestFinished(() => connection.close());
  const manager = await jetstreamManager(connection, { timeout: 60_000 });
  /** The number of messages in each stream. */
  const contents = async () =>
    Object.fromEntries((await manager.streams.list().next()).map(({ config, state }) => [config.name, state.messages]));
  return { connection, manager, client: manager.jetstream(), contents };
}

/** For a state of the server, which has no event to wait for. */
export const eventually = (look) => expect.poll(look, { timeout: 120_000, interval: 100 });

/**
 * A way to the server that stops a client at an exact point: when it sends `text` for the `count`th time, nothing more
 * of that connection gets through. Later connections are left alone.
 */
export async function gate({ port }, text: string, count: number) {
  const events = new EventEmitter();
  const reached = once(events, "reached");
  let seen = 0;
  const relay = createServer((client) => {
    const server = createConnection(port, "127.0.0.1");
    let [tail, isHeld] = ["", false];
    client.on("data", (bytes) => {
      const sent = tail + bytes.toString("latin1");
      tail = sent.slice(1 - text.length);
      if (seen < count) {
        seen += sent.split(text).length - 1;
        isHeld = seen >= count;
        if (isHeld) events.emit("reached");
      }
      if (!isHeld) server.write(bytes);
    });
    server.pipe(client);
    for (const socket of [client, server]) {
      socket.setNoDelay().on("error", () => {});
      socket.on("close", () => [client, server].map((end) => end.destroy()));
    }
  });
  await once(relay.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => void relay.close());
  return { url: `nats://127.0.0.1:${relay.address().port}`, reached };
}

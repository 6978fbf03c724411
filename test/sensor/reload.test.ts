import { mkdirSync, renameSync, rmSync, symlinkSync } from "node:fs";
import { pathToFileURL } from "node:url";
import { expect, test } from "vitest";
import { scratchFolder } from "../cli/run.js";
import { CLIENT, Conversation } from "../support/index.js";
import { ruleFor, startSensor } from "./running.js";

const { path, write } = scratchFolder();

let port = 40000;
const saying = (text: string) =>
  new Conversation({ serverPort: 7000, clientPort: port++ }).open().send(text).close().frames;

function saveByRename(name: string, text: string) {
  renameSync(write(`${name}~`, text), path(name));
}

async function sensorWith(rules: string, ...args: string[]) {
  const sensor = startSensor(["-r", rules, "-", "--threads", "1", ...args]);
  await sensor.said(/listening on standard input/);
  return sensor;
}

test("follows a file through writes in place, renames and deletion", async () => {
  const sensor = await sensorWith(write("one.rules", ruleFor(1, "apple")));
  write("one.rules", ruleFor(1, "apple") + ruleFor(2, "berry"));
  await sensor.said(/reloaded: 2 rules in force/);
  sensor.send(saying("berry"));
  await sensor.alerted(2);

  for (const sid of [3, 4]) {
    saveByRename("one.rules", ruleFor(sid, "cherry"));
    await sensor.said(/reloaded: 1 rule in force, 1 new or changed/);
    sensor.send(saying("apple berry cherry"));
    await sensor.alerted(sid);
  }

  rmSync(path("one.rules"));
  await sensor.said(/one\.rules: no such file or directory; its previous rules stay in force/);
  sensor.send(saying("cherry"));
  expect(await sensor.end()).toBe(0);
  expect(sensor.sids()).toEqual([2, 3, 4, 4]);
});

test("follows files that come and go in a folder, and a link that is pointed at another", async () => {
  for (const folder of ["v1/deep", "v2"]) mkdirSync(path(folder), { recursive: true });
  write("v1/a.rules", ruleFor(1, "apple"));
  write("v2/a.rules", ruleFor(3, "apple") + ruleFor(4, "berry") + ruleFor(5, "cherry"));
  symlinkSync(path("v1"), path("current"));
  const sensor = await sensorWith(path("current"));

  saveByRename("v1/deep/b.rules", ruleFor(2, "berry"));
  await sensor.said(/reloaded: 2 rules/);
  rmSync(path("v1/a.rules"));
  await sensor.said(/reloaded: 1 rule /);
  sensor.send(saying("apple berry"));
  await sensor.alerted(2);

  symlinkSync(path("v2"), path("next"));
  renameSync(path("next"), path("current"));
  await sensor.said(/reloaded: 3 rules/);
  sensor.send(saying("apple berry"));
  await sensor.end();
  expect(sensor.sids()).toEqual([2, 3, 4]);
});

test.each(["SIGHUP", "SIGUSR2"])("reloads on %s", async (signal) => {
  const sensor = await sensorWith(write(`${signal}.rules`, ruleFor(1, "apple")));
  sensor.child.kill(signal);
  await sensor.said(/reloaded: 1 rule in force, 0 new or changed/);
  sensor.send(saying("apple"));
  expect(await sensor.end()).toBe(0);
  expect(sensor.sids()).toEqual([1]);
});

test("a syntax error keeps the file's previous rules until it is mended, and says why", async () => {
  const sensor = await sensorWith(write("typo.rules", ruleFor(1, "apple")));
  saveByRename("typo.rules", ruleFor(2, "apple") + ruleFor(3, "berry").replace("content", "contnet"));
  await sensor.said(/typo\.rules:2: sid 3: unknown keyword "contnet".*; the previous rules of .* stay in force/);
  sensor.send(saying("apple"));
  await sensor.alerted(1);
  saveByRename("typo.rules", ruleFor(2, "apple") + ruleFor(3, "berry"));
  await sensor.said(/reloaded: 2 rules/);
  sensor.send(saying("apple berry"));
  await sensor.end();
  expect(sensor.sids()).toEqual([1, 2, 3]);
});

test.each([
  ["snort", "1"],
  ["suricata", "3"],
])("flows, flowbits and thresholds carry on: %s, %s threads", async (dialect, threads) => {
  const name = `${dialect}.rules`;
  const limit = "threshold:type limit,track by_src,count 1,seconds 600;";
  const first = ruleFor(1, "hello", "flowbits:set,greeted;") + ruleFor(2, "again", limit);
  const sensor = await sensorWith(write(name, first), "--dialect", dialect, "--threads", threads);
  const talks = [1, 2, 3, 4, 5, 6].map((host) => new Conversation({ client: `10.0.0.${host}`, serverPort: 7000 }));
  sensor.send(talks.flatMap((talk) => talk.open().send("hello again, good").frames.splice(0)));
  await sensor.until(() => sensor.sids().length === 12);

  saveByRename(name, ruleFor(2, "again", `${limit} rev:2;`) + ruleFor(3, "goodbye", "flowbits:isset,greeted;"));
  await sensor.said(/reloaded: 2 rules in force, 2 new or changed/);
  sensor.send([...talks.flatMap((talk) => talk.send("bye again").close().frames), ...saying("goodbye")]);
  await sensor.end();
  expect(sensor.sids().slice(12)).toEqual([3, 3, 3, 3, 3, 3]);
});

test("follows included files and lists outside its folder, also those that are yet to come", async () => {
  const listed = "alert ip any any -> any any (ip.src; dataset:isset,s,type ipv4,load hosts.txt; flags:S; sid:5;)";
  write("hosts.txt", "10.9.9.9");
  const sensor = await sensorWith(write("top.conf", `include later.inc\n${listed}`));
  write("later.inc", ruleFor(1, "apple"));
  await sensor.said(/reloaded: 2 rules in force, 1 new/);
  sensor.send(saying("apple"));
  await sensor.alerted(1);
  saveByRename("hosts.txt", CLIENT);
  await sensor.said(/reloaded: 2 rules in force, 1 new/);
  sensor.send(saying("apple"));
  await sensor.end();
  expect(sensor.sids()).toEqual([1, 5, 1]);
});

test.each([
  ["SIGHUP,SIGUSR1,SIGUSR2", [1]],
  ["SIGTERM", undefined],
])("is not killed by %s while its modules load", async (signals, sids) => {
  const hook = `export function resolve(name, context, next) {
    if (name === "commander") for (const signal of "${signals}".split(",")) process.kill(process.pid, signal);
    return next(name, context);
  }`;
  const hookUrl = pathToFileURL(write("hook.mjs", hook));
  const register = write("register.mjs", `(await import("node:module")).register("${hookUrl}");`);
  const args = ["-r", write("early.rules", ruleFor(1, "apple")), "--threads", "1", "-"];
  const sensor = startSensor(args, { ...process.env, NODE_OPTIONS: `--import ${register}` });
  if (sids) sensor.send(saying("apple"));
  expect([await (sids ? sensor.end() : sensor.status), sensor.sids()]).toEqual([0, sids ?? []]);
  expect(sensor.output.stderr).not.toMatch(/debugger/i);
});

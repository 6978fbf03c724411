/** Runs a code block of the manual, and fails if it does not do as it says. docs/internals/contributing.md has the forms. */
import { execFile } from "node:child_process";
import { mkdirSync, symlinkSync, writeFileSync } from "node:fs";
import { delimiter, join, resolve } from "node:path";
import { promisify } from "node:util";
import { expect } from "vitest";
import { MAIN } from "../cli/run.js";

/** Makes `folder` a place that has the package, its command and the samples, as a reader's has. */
export function prepare(folder) {
  mkdirSync(join(folder, "node_modules/.bin"), { recursive: true });
  symlinkSync(resolve("."), join(folder, "node_modules/fyke"));
  symlinkSync(resolve("samples"), join(folder, "samples"));
  const command = `#!/bin/sh\nexec "${process.execPath}" "${MAIN}" "$@"\n`;
  writeFileSync(join(folder, "node_modules/.bin/fyke"), command, { mode: 0o755 });
  return folder;
}

async function run(folder, command, ...args) {
  const env = { ...process.env, PATH: join(folder, "node_modules/.bin") + delimiter + process.env.PATH };
  return (await promisify(execFile)(command, args, { cwd: folder, env })).stdout;
}

const shell = (folder, command) => run(folder, "bash", "-o", "pipefail", "-c", command);

const PRELUDE = `
  import { deepStrictEqual as $equal } from "node:assert";
  import { format as $format } from "node:util";
  const $printed = [];
  console.log = (...values) => $printed.push($format(...values));
`;
const STATED_OUTPUT = /^(.*\S) +\/\/ prints (.*)$/gm;
/** A comment that starts as a literal does. */
const STATED_VALUE = /^(.*?);? +\/\/ ((?:[[{"'\d-]|(?:true|false|null|undefined)$).*)$/gm;

function runJavaScript(folder, code) {
  const asserting = code
    .replace(STATED_VALUE, (_, expression, value) => `$equal(${expression}, ${value});`)
    .replace(STATED_OUTPUT, (_, line, text) => `${line} $equal($printed.splice(0), [${JSON.stringify(text)}]);`);
  writeFileSync(join(folder, "example.mjs"), PRELUDE + asserting);
  return run(folder, process.execPath, "example.mjs");
}

function expectOutput(output, stated) {
  if (stated.startsWith("{\n")) return expect(JSON.parse(output)).toEqual(JSON.parse(stated));
  const parts = stated.split(/^\.\.\.\n/m).map((part) => part.replace(/[^\w\s]/g, "\\$&"));
  // Where they differ, comparing the texts shows how.
  if (!new RegExp(`^${parts.join("(?:.*\\n)*")}$`).test(output)) expect(output).toBe(stated);
}

async function runTranscript(folder, code) {
  const commands = [...code.matchAll(/^\$ (.*)\n((?:(?!\$ ).*\n)*)/gm)];
  expect(commands, "commands that start with $").not.toEqual([]);
  for (const [, command, stated] of commands) expectOutput(await shell(folder, command), stated);
}

const commandsOnSamples = (code) => code.match(/^fyke .* samples\/.*$/gm) ?? [];

export const isExample = ({ language, title, code }) =>
  title !== undefined ||
  language === "js" ||
  language === "console" ||
  (language === "sh" && commandsOnSamples(code).length > 0);

export async function runExample(folder, { language, title, code }) {
  if (title !== undefined) writeFileSync(join(folder, title), code);
  else if (language === "js") await runJavaScript(folder, code);
  else if (language === "console") await runTranscript(folder, code);
  else for (const command of commandsOnSamples(code)) await shell(folder, command);
}

// Compiles the AssemblyScript, so that users need no compiler. What it builds goes beside each `assembly` folder:
//
//   assembly/index.ts       ->  binary.generated.ts    the module's bytes
//   assembly/*records.ts    ->  *records.generated.ts  TypeScript views of its records
//
// A generated file opens with a stamp of what it was made from, and is made again only when that changes.
import { createHash } from "node:crypto";
import { existsSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join, relative } from "node:path";
import { fileURLToPath } from "node:url";
import { compile } from "./assembly/compile.js";

const root = fileURLToPath(new URL("..", import.meta.url));
const filesIn = (folder) =>
  readdirSync(join(root, folder), { recursive: true })
    .sort()
    .map((name) => join(root, folder, name));
const TOOLS = [...filesIn("scripts/assembly"), fileURLToPath(import.meta.url), join(root, "package.json")];
const KERNELS = join(root, "src/regex/kernels/assembly/index.ts");
/** The capture module has no inner loops. Inlining less halves its size, and so what V8 compiles during a scan. */
const INLINE_BELOW = { [join(root, "src/capture/assembly/index.ts")]: 100 };

function digestOf(paths) {
  const hash = createHash("sha256");
  for (const path of paths) hash.update(existsSync(path) ? readFileSync(path) : "absent");
  return hash.digest("hex");
}

function stampOf(sources) {
  const names = sources.map((path) => relative(root, path));
  return `// ${digestOf([...TOOLS, ...sources])} ${JSON.stringify(names)}\n`;
}

function isFresh(output) {
  const text = existsSync(output) ? readFileSync(output, "utf8") : "";
  const names = /^\/\/ \w+ (\[.*)\n/.exec(text)?.[1];
  return names !== undefined && text.startsWith(stampOf(JSON.parse(names).map((name) => join(root, name))));
}

async function buildModule(entry) {
  const output = join(entry, "../../binary.generated.ts");
  if (isFresh(output)) return;
  // Generated code is called through a module's table.
  const { binary, sources } = await compile(entry, entry === KERNELS ? [] : ["--importTable"], INLINE_BELOW[entry]);
  const base64 = Buffer.from(binary).toString("base64");
  writeFileSync(output, `${stampOf(sources)}export const BASE64: string = "${base64}";\n`);
}

async function buildViews(files) {
  const outputOf = (path) => path.replace(/assembly[\\/]([\w-]+)\.ts$/, "$1.generated.ts");
  // A record may extend one of another file.
  if (
    files.every((path) => existsSync(outputOf(path)) && readFileSync(outputOf(path), "utf8").startsWith(stampOf(files)))
  ) {
    return;
  }
  const { generateViews } = await import("./assembly/views.js");
  const outputs = new Map(files.map((path) => [path, outputOf(path)]));
  for (const [path, output] of outputs) {
    writeFileSync(output, stampOf(files) + generateViews(path, outputs, join(root, "src/memory/arrays.ts")));
  }
}

/** Stored tables are reused only by the very code that made them. */
function writeFingerprint() {
  const folders = ["syntax", "automata", "program", "planner", "tables"];
  const kernels = (name) => join(KERNELS, "../..", name);
  const code = folders.flatMap((folder) => filesIn(`src/regex/${folder}`));
  const fingerprint = createHash("sha256")
    .update(readFileSync(kernels("binary.generated.ts"), "utf8").replace(/^.*\n/, ""))
    .update(digestOf([kernels("layout.ts"), ...code]))
    .digest("hex");
  writeFileSync(kernels("fingerprint.generated.ts"), `export const COMPILER_FINGERPRINT: string = "${fingerprint}";\n`);
}

const sources = filesIn("src");
await buildViews(sources.filter((path) => /[\\/]assembly[\\/]([\w-]+-)?records\.ts$/.test(path)));
for (const entry of sources.filter((path) => /[\\/]assembly[\\/]index\.ts$/.test(path))) await buildModule(entry);
writeFingerprint();

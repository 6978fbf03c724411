// Compiles the AssemblyScript kernels into a module of bytes, so that users need no compiler.
import { createHash } from "node:crypto";
import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { fileURLToPath } from "node:url";
import asc from "assemblyscript/asc";
import binaryen from "assemblyscript/binaryen";

const kernels = (name) => fileURLToPath(new URL(`../src/regex/kernels/${name}`, import.meta.url));
/** Node 20 inlines no WebAssembly, so the small helpers of the inner loops are inlined here. */
const INLINE_BELOW_NODES = 260;

let compiled;
const options =
  "--outFile kernels.wasm -O0 --debug --runtime stub --noAssert --disableWarning 112 --importMemory --enable simd --use abort=";
const { error } = await asc.main([kernels("assembly/index.ts"), ...options.split(" ")], {
  stderr: process.stderr,
  writeFile: (_, contents) => {
    compiled = contents;
  },
});
if (error) throw error;

const module = binaryen.readBinary(compiled);
const { SIMD128, BulkMemory, BulkMemoryOpt, MutableGlobals, SignExt } = binaryen.Features;
module.setFeatures(SIMD128 | BulkMemory | BulkMemoryOpt | MutableGlobals | SignExt);
binaryen.setDebugInfo(true);
binaryen.setOptimizeLevel(3);
binaryen.setShrinkLevel(0);
binaryen.setAlwaysInlineMaxSize(INLINE_BELOW_NODES);
// A hot loop that is inlined into its one caller has to share that caller's registers.
binaryen.setOneCallerInlineMaxSize(INLINE_BELOW_NODES);
module.optimize();

const base64 = Buffer.from(module.emitBinary()).toString("base64");

// Stored tables are reused only by the very code that made them.
const fingerprint = createHash("sha256")
  .update(base64)
  .update(readFileSync(kernels("layout.ts")));
for (const folder of ["syntax", "automata", "program", "planner", "tables"]) {
  for (const name of readdirSync(kernels(`../${folder}`)).sort()) {
    fingerprint.update(readFileSync(kernels(`../${folder}/${name}`)));
  }
}

writeFileSync(
  kernels("binary.generated.ts"),
  `export const KERNELS_BASE64: string = "${base64}";
export const COMPILER_FINGERPRINT: string = "${fingerprint.digest("hex")}";
`,
);

// Compiles one AssemblyScript module: asc checks the types, and binaryen optimises.
import { existsSync, readFileSync } from "node:fs";
import { resolve } from "node:path";

/** Node 20 inlines no WebAssembly, so the small helpers of the inner loops are inlined here. */
const INLINE_BELOW_NODES = 260;
const OPTIONS =
  "--outFile module.wasm -O0 --debug --runtime stub --noAssert --disableWarning 112 --disableWarning 201 --importMemory --enable simd --use abort=";

/** Gives the module's bytes, and the paths of the files that it was made from. */
export async function compile(entry, extraOptions, inlineBelow = INLINE_BELOW_NODES) {
  // These take a second to load, which a build with nothing to compile is spared.
  const { default: asc } = await import("assemblyscript/asc");
  const { default: binaryen } = await import("assemblyscript/binaryen");
  const sources = [];
  let compiled;
  const { error } = await asc.main([entry, ...OPTIONS.split(" "), ...extraOptions], {
    stderr: process.stderr,
    readFile: (name, folder) => {
      const path = resolve(folder, name);
      if (!existsSync(path)) return null;
      sources.push(path);
      return readFileSync(path, "utf8");
    },
    writeFile: (_, contents) => {
      compiled = contents;
    },
  });
  if (error) throw new Error(`${entry}: ${error.message}`);

  const module = binaryen.readBinary(compiled);
  const { SIMD128, BulkMemory, BulkMemoryOpt, MutableGlobals, NontrappingFPToInt, SignExt } = binaryen.Features;
  module.setFeatures(SIMD128 | BulkMemory | BulkMemoryOpt | MutableGlobals | NontrappingFPToInt | SignExt);
  binaryen.setDebugInfo(true);
  binaryen.setOptimizeLevel(3);
  binaryen.setShrinkLevel(0);
  binaryen.setAlwaysInlineMaxSize(inlineBelow);
  // A hot loop that is inlined into its one caller has to share that caller's registers.
  binaryen.setOneCallerInlineMaxSize(INLINE_BELOW_NODES);
  module.optimize();
  if (/^ \(data /m.test(module.emitText())) {
    throw new Error(
      `${entry} has static data, which would overwrite the shared memory. Use no string, array or "new".`,
    );
  }
  return { binary: module.emitBinary(), sources };
}

// Compiles and instantiates the modules that the build makes from AssemblyScript.

/** What a module declares, by name alone: functions, which may be another module's exports, and constants. */
export type Imports = Readonly<Record<string, WebAssembly.ImportValue>>;

/**
 * A module is compiled when it is first needed. V8 knows a module by its bytes throughout the process, so all threads
 * run the same machine code, and what one has made hot is optimised for all.
 */
export class Module<Exports> {
  readonly #base64: string;
  #compiled: WebAssembly.Module | undefined;

  /** Takes the `BASE64` of a `binary.generated.ts`. */
  constructor(base64: string) {
    this.#base64 = base64;
  }

  instantiate(imports: Imports): Exports {
    this.#compiled ??= new WebAssembly.Module(Buffer.from(this.#base64, "base64"));
    // The compiler files each import under the name of the source file that declares it.
    const byFile = Object.fromEntries(
      WebAssembly.Module.imports(this.#compiled).map(({ module }) => [module, imports]),
    );
    // The exports are slow to read from the object that holds them.
    return { ...new WebAssembly.Instance(this.#compiled, byFile).exports } as Exports;
  }
}

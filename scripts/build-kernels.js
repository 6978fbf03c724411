// Compiles the AssemblyScript kernels into a module of bytes, so that users need no compiler.

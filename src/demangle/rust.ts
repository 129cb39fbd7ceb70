/**
 * Demangles Rust names with `gecko-profiler-demangle`, which has the crate rustc-demangle as WebAssembly. The package's
 * own loader needs a bundler, so this calls the module as wasm-bindgen lays it out.
 */
import { readFileSync } from 'node:fs';
import { loadPart } from '../base/packages';

interface Demangler {
  readonly memory: { readonly buffer: ArrayBuffer };
  __wbindgen_malloc(size: number, alignment: number): number;
  __wbindgen_free(at: number, size: number, alignment: number): void;
  /** Frees the input, and returns text that the caller must free. */
  demangle_any(at: number, size: number): [at: number, size: number];
}

declare const WebAssembly: {
  Module: new (bytes: Buffer) => object;
  Instance: new (module: object, imports: object) => { readonly exports: Demangler };
};

let compiled: object | undefined;
let demangler: Demangler | undefined;

/** Returns the demangled form of an ASCII name, or undefined if it cannot be read. */
export function demangleRust(name: string): string | undefined {
  compiled ??= new WebAssembly.Module(
    loadPart('gecko-profiler-demangle', () => readFileSync(require.resolve('gecko-profiler-demangle/index_bg.wasm'))),
  );
  const imports = { './index_bg.js': { __wbindgen_init_externref_table: () => undefined } };
  const library = (demangler ??= new WebAssembly.Instance(compiled, imports).exports);
  try {
    const input = library.__wbindgen_malloc(name.length, 1) >>> 0;
    Buffer.from(library.memory.buffer, input, name.length).write(name, 'latin1');
    const [output, size] = library.demangle_any(input, name.length);
    const plain = Buffer.from(library.memory.buffer, output >>> 0, size).toString();
    library.__wbindgen_free(output, size, 1);
    // The library returns a name that it cannot parse without its leading underscore.
    return plain === name.slice(1) ? undefined : plain;
  } catch {
    // A panic may leave the module's memory corrupt, so the next call gets a new instance.
    demangler = undefined;
    return undefined;
  }
}

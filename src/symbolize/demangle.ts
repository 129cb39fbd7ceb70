/** Gives the name of a function as people read it, by handing a mangled name to the demangler for its language. */
import { decodeName, encodeName } from '../base/names';
import { demangleRust } from '../demangle/rust';

/** Mangled names start with `_Z` (C++) or `_R` (Rust). A C++ identifier may have any letter of Unicode. */
const MANGLED = /^_(?:Z[\w$.\x80-\uffff]+|R[\w$.]+)$/;
/** Rust's legacy scheme writes a name like that of a C++ variable, with a hash as its last component. */
const LEGACY_RUST = /17h[\da-f]{16}E(?:\.|$)/;
/** The most characters that are kept to answer repeated names. */
const MAX_REMEMBERED = 1 << 24;

const remembered = new Map<string, string>();
let rememberedLength = 0;
let cxx: typeof import('../demangle/cxx') | undefined;

export function isMangled(name: string): boolean {
  return MANGLED.test(name);
}

/** Demangles a name. A name that is not mangled, or cannot be read, is returned unchanged. */
export function demangle(name: string): string {
  if (!name.startsWith('_')) return name;
  let plain = remembered.get(name);
  if (plain === undefined) {
    // A symbol table can have a version after the name.
    plain = name.replace(/^[^@]+/, (bare) => (isMangled(bare) ? (demangleByLanguage(bare) ?? bare) : bare));
    remember(name, plain);
  }
  return plain;
}

function demangleByLanguage(name: string): string | undefined {
  const isAscii = Buffer.byteLength(name) === name.length;
  if (isAscii && (name.startsWith('_R') || LEGACY_RUST.test(name))) return demangleRust(name);
  // eslint-disable-next-line @typescript-eslint/no-require-imports -- `import()` would make every caller asynchronous.
  cxx ??= require('../demangle/cxx') as typeof import('../demangle/cxx');
  // The lengths in a mangled name count bytes.
  const plain = cxx.demangleCxx(isAscii ? name : encodeName(name).toString('latin1'));
  // Decoding also gives one flat string, which is far cheaper to keep than the pieces that the printer joined.
  return plain && decodeName(Buffer.from(plain, 'latin1'));
}

function remember(name: string, plain: string): void {
  if (rememberedLength > MAX_REMEMBERED) {
    remembered.clear();
    rememberedLength = 0;
  }
  remembered.set(name, plain);
  rememberedLength += name.length + plain.length;
}

/** Finds functions by a name that another program has demangled, such as `db::join(db::Row const&, int)`. */
import { demangle } from './demangle';
import { remember } from './logs/frame';
import type { NamedFunction, Symbolizer } from './symbolizer';

export function isDemangled(name: string): boolean {
  return name.includes('(') || name.includes('::');
}

/** Returns the functions that have a name, which may be a symbol's or a demangled one. */
export function functionsCalled(build: Symbolizer, name: string): readonly NamedFunction[] {
  if (!isDemangled(name)) return build.functionsNamed(name);
  const known = searches.get(build) ?? new Map<string, NamedFunction[]>();
  const found = known.get(name) ?? functionsByDemangledName(build, name);
  remember(known, name, found);
  searches.set(build, known);
  return found;
}

/** A search by demangled name reads every symbol, and the stacks of a log's threads repeat the same names. */
const searches = new WeakMap<Symbolizer, Map<string, NamedFunction[]>>();

/**
 * Demanglers spell some types differently, such as `std::string`. So if no function has the very name, this returns all
 * that have it apart from their parameters, template arguments and return type.
 */
function functionsByDemangledName(build: Symbolizer, name: string): NamedFunction[] {
  const qualified = qualifiedNameOf(name);
  // A library can have a million symbols. Only those that contain the function's own identifier are demangled.
  const identifier = qualified.split(/\W+/).findLast((word) => word !== '' && !NOT_IN_MANGLED_NAMES.test(word)) ?? '';
  const overloads = build.functionsNamed(
    (symbol) => symbol.includes(identifier) && qualifiedNameOf(demangle(symbol)) === qualified,
  );
  const exact = overloads.filter((each) => demangle(each.name).replaceAll(' ', '') === name.replaceAll(' ', ''));
  return exact.length > 0 ? exact : overloads;
}

/** A mangled name has abbreviations for these words. */
const NOT_IN_MANGLED_NAMES = /^(operator|std|allocator|(basic_)?(string|[io]{1,2}stream))$/;

/** Reduces `std::string db::join<int>(Row) const` to `db::join`. Every operator becomes just `operator`. */
export function qualifiedNameOf(name: string): string {
  // Rust's older mangling ends in a hash, which only some demanglers print.
  const [head = ''] = name.replace(/\(anonymous namespace\)|::h[0-9a-f]{16}$/g, '').split(/(?<=\boperator)\b/, 1);
  let [outside, depth] = ['', 0];
  for (const character of head) {
    if (character === '(' && depth === 0) break;
    if ('<[('.includes(character)) depth++;
    else if ('>])'.includes(character)) depth--;
    else if (depth === 0) outside += character;
  }
  return outside.slice(outside.lastIndexOf(' ') + 1);
}

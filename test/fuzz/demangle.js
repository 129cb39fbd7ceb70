// The fuzzer's target for the C++ demangler. Its seeds have one name to a line.
import { demangleCxx } from '../../src/demangle/cxx';
import { MAX_LENGTH } from '../../src/demangle/limits';

const NAMES_PER_INPUT = 20;

/** Random bytes end a parse at once, so this also splices pieces of names into each other, which goes much further. */
export function fuzzDemangler(source, random) {
  const names = source.read(0, source.size).toString('latin1').split('\n');
  const pick = () => names[random(names.length)];
  for (let left = NAMES_PER_INPUT; left > 0; left--) {
    let name = pick();
    for (let edits = random(4); edits > 0; edits--) {
      const donor = pick();
      const [at, from] = [2 + random(name.length + 1), random(donor.length + 1)];
      const piece = donor.slice(from, from + random(12)).repeat(random(50) ? 1 : random(2000));
      name = name.slice(0, at) + piece + name.slice(at + random(4));
    }
    const plain = demangleCxx(name) ?? '';
    if (plain.length > MAX_LENGTH || plain.includes('\0') || /undefined|\[object|NaN/.test(plain))
      throw new Error(`${name}: ${plain}`);
  }
}

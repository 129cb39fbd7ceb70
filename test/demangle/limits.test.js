import { demangleCxx } from '../../src/demangle/cxx';

test.each([
  ['no name', '_Z'],
  ['an identifier that is cut short', '_Z5abc'],
  ['a nested name without its end', '_ZN1a1b'],
  ['something after the parameters', '_Z1fiE'],
  ['an empty suffix', '_Z1fi.'],
  ['an unknown type', '_Z1fDq'],
  ['an unknown operator', '_Zzzi'],
  ['void among parameters', '_Z1fvi'],
  ['letters in an integer', '_Z1fILi1aEEvv'],
  ['a template without a return type', '_Z1fIiEv'],
  ['a substitution that was never defined', '_Z1f1AS0_'],
  ['a template parameter without an argument', '_Z1fIiEvT0_'],
  ['a template argument that is its own parameter', '_Z1fIT_EvT_'],
  ['a conversion to its own argument', '_ZN1AcvT_IS0_EEv'],
  ['a pack that nothing expands', '_Z1fIJicEEvT_'],
  ['packs of different lengths in one expansion', '_Z1fIJicEJiEEvDp1PIT_T0_E'],
  ['a constructor without a class', '_ZC1v'],
  ['a parameter on which the tools disagree with the compiler', '_Z1fITk1CZ1gIiEvT_E1SEvS1_'],
])('a name with %s stays mangled', (_, name) => expect(demangleCxx(name)).toBeUndefined());

test.each([
  ['pointers', 'P', 'i', ''],
  ['template arguments', '1aI', 'i', 'E'],
  ['packs', 'J', 'i', 'E'],
  ['function types', 'PFv', 'i', 'E'],
  ['local names', 'Z1fvE', '1a', ''],
  ['enclosing functions', 'Z1f', 'i', 'E1a'],
  ['lambdas', 'N1aUl', 'i', 'E_E'],
  ['expressions', 'DTsr', '1a', '1xE'],
])('%s are read when nested 50 deep, and refused when 5,000 deep', (_, before, innermost, after) => {
  const nested = (depth) => `_Z1fI${before.repeat(depth)}${innermost}${after.repeat(depth)}Evv`;
  expect(demangleCxx(nested(50))).toMatch(/^void f</);
  expect(demangleCxx(nested(5000))).toBeUndefined();
});

test('a chain of scopes that is flat to the parser but deep to the printer is refused', () => {
  expect(demangleCxx(`_ZN${'1a'.repeat(30_000)}E`)).toBeUndefined();
});

/** Returns types of which each has the one before it twice. `first` is the position of the candidate `a`. */
function doubling(count, first) {
  const candidate = (position) => `S${(position - 1).toString(36).toUpperCase()}_`;
  const levels = Array.from({ length: count }, (_, level) => candidate(first + 2 + level).repeat(2));
  return `1a1bI${candidate(first)}E${levels.map((twice) => `${candidate(first + 1)}I${twice}E`).join('')}`;
}

test('a name whose text doubles with each substitution is refused once it is too long', () => {
  expect(demangleCxx(`_Z1fIiEv${doubling(1, 1)}`)).toBe('void f<int>(a, b<a>, b<b<a>, b<a> >)');
  expect(demangleCxx(`_Z1fIiEv${doubling(15, 1)}`)).toBeUndefined();
});

test('a name that takes too much work is refused even though its text would be short', () => {
  // The expansion of an empty pack prints nothing, but its pattern is visited.
  const expansion = `Dp1cIT_${doubling(10, 3)}E`;
  const last = 'SG_';
  expect(demangleCxx(`_Z1fIJEEv${expansion}${last}`)).toBe('void f<>()');
  expect(demangleCxx(`_Z1fIJEEv${expansion}${last.repeat(1000)}`)).toBeUndefined();
});

test('a name that is too long for c++filt is printed as llvm-cxxfilt prints it', () => {
  const long = 'a'.repeat(1024);
  expect(demangleCxx(`_Z1024${long}Ss`)).toBe(`${long}(std::string)`);
});

test('a mangled name of more than 64 KiB is refused', () => {
  expect(demangleCxx(`_Z70000${'a'.repeat(70_000)}v`)).toBeUndefined();
});

import { chooseForPruning } from '../../src/store/prune-rules';

/** Dates are in days, and a later one is larger. */
const BUILDS = [
  { hex: 'app1', modified: 1, names: ['app'], altIds: ['alt1'] },
  { hex: 'app2', modified: 2, names: ['app'], altIds: ['alt2'] },
  { hex: 'app3', modified: 9, names: ['app'], altIds: ['alt2'] },
  { hex: 'lib1', modified: 1, names: ['libx.so.1'], altIds: [] },
  { hex: 'lib2', modified: 2, names: ['libx.so.1', 'libx.so.1.2'], altIds: [] },
  { hex: 'lib3', modified: 3, names: ['libx.so.1'], altIds: [] },
  { hex: 'nameless', modified: 1, names: [], altIds: [] },
  { hex: 'alt1', modified: 1, names: [], altIds: [] },
  { hex: 'alt2', modified: 1, names: [], altIds: [] },
];

function removed(rules, builds = BUILDS) {
  const chosen = chooseForPruning(builds, { ...rules, keep: new Set(rules.keep) });
  return [...chosen.builds, ...chosen.altFiles].map(({ hex }) => hex).join(' ');
}

test.each([
  ['nothing goes that is as new as the cutoff', { cutoff: 1 }, ''],
  ['an alt file goes with its last user', { cutoff: 2 }, 'app1 lib1 nameless alt1'],
  ['an old alt file stays while a build uses it', { cutoff: 5 }, 'app1 app2 lib1 lib2 lib3 nameless alt1'],
  ['a kept build stays with its alt file', { cutoff: 2, keep: ['app1'] }, 'lib1 nameless'],
  ['a kept alt file stays without its user', { cutoff: 2, keep: ['alt1'] }, 'app1 lib1 nameless'],
  ['the newest of each name stay at any age', { cutoff: 99, keepLast: 2 }, 'app1 lib1 nameless alt1'],
  ['a new build stays even if it is not among the newest', { cutoff: 2, keepLast: 1 }, 'app1 lib1 nameless alt1'],
  ['without a cutoff, a nameless build stays, as does the newest of any name', { keepLast: 1 }, 'app1 app2 lib1 alt1'],
])('%s', (_, rules, expected) => {
  expect(removed(rules)).toBe(expected);
});

test('an alt file that was itself renewed outlasts its users', () => {
  const builds = [BUILDS[0], { hex: 'alt1', modified: 9, names: [], altIds: [] }];
  expect(removed({ cutoff: 5 }, builds)).toBe('app1');
});

test('builds of one date stay together, since none is known to be the newest', () => {
  const builds = ['a', 'b', 'c'].map((hex) => ({ hex, modified: hex === 'a' ? 1 : 2, names: ['app'], altIds: [] }));
  expect(removed({ keepLast: 1 }, builds)).toBe('a');
});

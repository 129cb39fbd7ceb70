// `split` on a file system that has neither symlinks nor hard links, as exFAT and most SMB shares.
import { gdb } from '../helpers/debuggers';
import { Sandbox } from '../helpers/sandbox';
import { buildTagged, gdbShowsTypes } from '../helpers/shared-types';
import { testWith } from '../helpers/tools';

const it = testWith('gdb');

let box;
beforeEach(() => {
  box = new Sandbox();
  box.write(
    'plain.c',
    '#include <errno.h>\nint symlink() { errno = EPERM; return -1; }\nint link() { errno = EPERM; return -1; }\n',
  );
  box.build(`
    gcc -shared -fPIC plain.c -o plain.so
    mkdir bin
    gcc -g -gdwarf-4 -gsplit-dwarf hello.c -o bin/app
  `);
});

const withoutLinks = (args) => box.try(`env LD_PRELOAD=$PWD/plain.so dbgtool ${args}`);
const typesOf = (program) =>
  gdb(box, program, ['ptype struct point'], { settings: [`set debug-file-directory ${box.path('dbg')}`] });

it.each([
  ['split bin', /app\.debug\.dwp is left out, since there are no symlinks/],
  ['split bin --debug-dir dbg', /dbg\/app\.debug is a copy that takes .* more/],
  ['split bin --debug-dir dbg --layout build-id', /app\.dwp is a copy that takes .* more/],
])('%s gives gdb all that it needs, and says what that costs', (args, cost) => {
  expect(withoutLinks(args)).toMatchObject({ status: 0, stderr: expect.stringMatching(cost) });
  box.sh('rm bin/*.dwo');
  expect(box.sh('find . -type l')).toBe('');
  expect(typesOf('bin/app')).toContain('int x;');
});

it('a store there is sound, and can be emptied', () => {
  expect(withoutLinks('store add dbg bin/app').status).toBe(0);
  expect(withoutLinks('store check dbg').status).toBe(0);
  expect(withoutLinks('store prune dbg --older-than 0s').status).toBe(0);
  expect(box.filesIn('dbg')).toEqual([]);
});

it('a rebuild still moves the old debug file aside', () => {
  withoutLinks('split bin/app');
  box.sh(`
    cp bin/app bin/old
    gcc -g hello.c -DFACTOR=5 -o bin/app
  `);
  expect(withoutLinks('split bin/app').status).toBe(0);
  expect(box.json('unstrip bin/old -o joined').exact).toBe(true);
});

it('a debug directory there is sound, and a prune takes the copies too', () => {
  withoutLinks('split bin --debug-dir dbg --layout build-id');
  expect(withoutLinks('store check dbg').status).toBe(0);
  withoutLinks('store prune dbg --older-than 0s');
  expect(box.filesIn('dbg')).toEqual([]);
});

testWith('gdb', 'dwz')('split --dwz gives the alt file an entry', () => {
  buildTagged(box, 'pair/a', 'one');
  buildTagged(box, 'pair/b', 'two');
  expect(withoutLinks('split pair --dwz --debug-dir dbg').status).toBe(0);
  expect(gdbShowsTypes(box, 'pair/b', 'two', 'dbg')).toBe(true);
});

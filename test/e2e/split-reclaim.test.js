// What a rebuild does about the debug files of earlier builds: it removes those that it moved aside once nothing needs
// them.
import { Sandbox } from '../helpers/sandbox';
import { buildTagged, gdbShowsTypes } from '../helpers/shared-types';
import { testWith } from '../helpers/tools';

const it = testWith('gdb', 'dwz', 'setfattr');

let box;
beforeEach(() => (box = new Sandbox()));

const debugFilesIn = (directory) => box.sh(`find ${directory} -type f -name '*.debug'`).split('\n').filter(Boolean);

function rebuild(path, n, { flags = '', options = '' } = {}) {
  box.sh(`
    mkdir -p $(dirname ${path})
    gcc -g hello.c -DFACTOR=${n} ${flags} -o ${path}
    dbgtool split $(dirname ${path}) ${options}
  `);
}

describe.each([
  ['beside their binaries', '', 'bin'],
  ['in a debug directory', '--debug-dir dbg', 'dbg'],
])('debug files %s', (_, options, directory) => {
  it('do not pile up when each build is kept for one rebuild', () => {
    for (const n of [1, 2, 3, 4, 5]) {
      if (n > 1) box.sh('cp bin/app bin/app.prev');
      rebuild('bin/app', n, { options });
      if (n === 1) box.sh('cp bin/app bin/app.stable');
    }
    expect(debugFilesIn(directory)).toHaveLength(3);
    for (const name of ['app', 'app.prev', 'app.stable']) box.sh(`dbgtool unstrip bin/${name} -o joined ${options}`);
  });
});

describe('a debug file that was moved aside, and whose binary is gone', () => {
  const moveAside = (options) => {
    rebuild('bin/app', 1, { options });
    box.sh('cp bin/app bin/old');
    rebuild('bin/app', 2, { options });
    box.sh('mv bin/old shipped');
  };

  it('is removed by the next rebuild', () => {
    moveAside();
    rebuild('bin/app', 3);
    expect(box.filesIn('bin')).toEqual(['app', 'app.debug']);
  });

  it.each([
    ['the user has put a copy in its place', 'cp bin/old.debug copy; mv copy bin/old.debug'],
    ['the note about it is lost', 'setfattr -x user.dbgtool bin/app.debug'],
  ])('stays if %s', (_, script) => {
    moveAside();
    box.sh(script);
    rebuild('bin/app', 3);
    expect(box.filesIn('bin')).toEqual(['app', 'app.debug', 'old.debug']);
  });

  it('stays if it has been added to the store since', () => {
    moveAside('--debug-dir dbg');
    box.sh('dbgtool store add dbg shipped');
    rebuild('bin/app', 3, { options: '--debug-dir dbg' });
    box.sh('dbgtool verify shipped --debug-dir dbg');
  });
});

describe.each([
  ['beside the binaries', '', 'bin/.dwz'],
  ['in a debug directory', '--debug-dir dbg', 'dbg/.dwz'],
])('the alt file of an earlier split --dwz %s', (_, options, directory) => {
  const release = (names, header) => {
    for (const name of names) {
      box.write(
        'a.c',
        `#include <${header}>\n#include <stdio.h>\nFILE *f; int ${name}; ${header === 'time.h' ? 'struct tm' : 'sigset_t'} t;\nint main(void) { return 0; }\n`,
      );
      box.sh(`gcc -g a.c -o bin/${name}`);
    }
    box.sh(`dbgtool split bin --dwz ${options}`);
  };
  beforeEach(() => {
    box.sh('mkdir bin');
    release(['a', 'b', 'c'], 'time.h');
  });

  it('is removed when its last user is rebuilt', () => {
    release(['a', 'b', 'c'], 'signal.h');
    expect(box.filesIn(directory)).toHaveLength(1);
    box.sh(`dbgtool verify bin ${options}`);
    if (options) box.sh('dbgtool store check dbg');
  });

  it('stays while one user is left', () => {
    release(['a', 'b'], 'signal.h');
    expect(box.filesIn(directory)).toHaveLength(2);
    box.sh(`dbgtool verify bin ${options}`);
  });
});

it('an alt file that dwz itself made is never removed', () => {
  buildTagged(box, 'bin/a', 'one');
  buildTagged(box, 'bin/b', 'two');
  box.sh(`
    mkdir bin/.dwz
    dwz -m common bin/a bin/b
  `);
  const alt = `bin/.dwz/${box.buildId('common')}.debug`;
  box.sh(`
    mv common ${alt}
    dbgtool split bin/a bin/b
  `);
  buildTagged(box, 'bin/a', 'three');
  buildTagged(box, 'bin/b', 'four');
  box.sh('dbgtool split bin/a bin/b');
  expect([box.exists(alt), gdbShowsTypes(box, 'bin/a', 'three', 'none')]).toEqual([true, true]);
});

describe('two programs without a build-id that want one path in a debug directory', () => {
  const settings = { flags: '-Wl,--build-id=none', options: '--debug-dir dbg' };
  const unstrip = (product) => box.json(`unstrip ${product}/app -o joined --debug-dir dbg --root ${product}`).exact;

  it('both keep their debug files, also through later rebuilds', () => {
    rebuild('client/app', 1, settings);
    for (const n of [2, 3, 4]) rebuild('server/app', n, settings);
    expect([unstrip('client'), unstrip('server')]).toEqual([true, true]);
    expect(debugFilesIn('dbg')).toHaveLength(2);
  });

  it('both keep them if nothing says whose the first one is', () => {
    rebuild('client/app', 1, settings);
    box.sh('setfattr -x user.dbgtool dbg/app.debug');
    for (const n of [2, 3]) rebuild('server/app', n, settings);
    expect(unstrip('client')).toBe(true);
  });
});

it('a program without a build-id keeps its debug file after its tree has been shipped', () => {
  const settings = { flags: '-Wl,--build-id=none', options: '--debug-dir dbg' };
  rebuild('client/app', 1, settings);
  box.sh('mv client shipped');
  rebuild('server/app', 2, settings);
  expect(box.json('unstrip shipped/app -o joined --debug-dir dbg --root shipped').exact).toBe(true);
});

it.each(['tree', 'build-id'])(
  'a second tree that shares a debug file (%s) keeps it when the first is rebuilt',
  (layout) => {
    box.sh(`
    install -D sample first/app
    install -D sample second/app
    dbgtool split first --debug-dir dbg
    dbgtool split second --debug-dir dbg --layout ${layout}
  `);
    const [rebuilt, kept] = layout === 'tree' ? ['second', 'first'] : ['first', 'second'];
    rebuild(`${rebuilt}/app`, 2, { options: '--debug-dir dbg' });
    expect(box.json(`unstrip ${kept}/app -o joined --debug-dir dbg`).exact).toBe(true);
  },
);

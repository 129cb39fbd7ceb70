// The table in docs/splitting.md, row by row.
import { gdb } from '../helpers/debuggers';
import { Sandbox } from '../helpers/sandbox';
import { testWith, TOP } from '../helpers/tools';

let box;
beforeEach(() => (box = new Sandbox()));
const it = testWith('gdb');

/** A build is known by the name of its struct's member. */
const build = (path, tag, flags = '') =>
  box.sh(`echo 'struct box { int only_${tag}; } box; int main(void) { return box.only_${tag} + sizeof "${tag}" * ${tag.charCodeAt(0)}; }' > box.c
    mkdir -p "$(dirname ${path})" && gcc -gdwarf-4 ${flags} -c box.c && gcc ${flags} box.o -o ${path}`);
const holders = (tag) => box.try(`grep -rla only_${tag} . --exclude='box.*'`).stdout.split('\n').filter(Boolean).sort();
const expectGdbSees = (program, tag, debugDir = 'dbg') =>
  expect(
    gdb(box, program, ['ptype struct box'], { settings: [`set debug-file-directory ${box.path(debugDir)}`] }),
  ).toContain(`only_${tag};`);
const UNITS = '-gsplit-dwarf';

it.each([': > sample.debug', 'head -c 300 sample > sample.debug'])(
  'what a failed tool left is written over: %s',
  (setUp) => {
    box.sh(`${setUp} && dbgtool split sample && dbgtool verify sample`);
  },
);

it('the same bytes are left, unless make would then find them too old', () => {
  box.sh('dbgtool extract sample');
  const { ino } = box.stat('sample.debug');
  box.sh('dbgtool extract sample');
  expect(box.stat('sample.debug').ino).toBe(ino);
  box.sh('touch -d 2001-01-01 sample.debug && dbgtool extract sample && not test sample -nt sample.debug');
});

describe('the fuller one stays:', () => {
  it.each(['-g', '-g0'])('a debug file, when a recipe runs twice (%s)', (flags) => {
    box.sh(`gcc ${flags} hello.c -o app && dbgtool-objcopy --only-keep-debug app app.debug && dbgtool-strip app`);
    const before = box.snapshot();
    expect(box.try('dbgtool-objcopy --only-keep-debug app app.debug')).toMatchObject({
      status: 0,
      stderr: expect.stringContaining('stays as it is'),
    });
    expect(box.snapshot()).toEqual(before);
  });

  it('a package, against a part of itself', () => {
    box.sh('g++ -g -gsplit-dwarf -c main.cc shapes.cc && g++ main.o shapes.o -o app && dbgtool split app');
    expect(box.try('cp app.dwp whole && dbgtool dwp main.dwo -o app.dwp && cmp app.dwp whole')).toMatchObject({
      status: 0,
      stderr: expect.stringContaining('stays as it is'),
    });
  });

  it('an equal one, whose CRC a copy of the binary has', () => {
    box.sh('cp sample original && dbgtool split sample && cp sample copy && cp original sample');
    box.sh('dbgtool split sample --compress zlib && dbgtool verify sample copy');
  });
});

describe("another build's debug info", () => {
  it.each([
    ['split', 'dbgtool split bin/app'],
    ['extract', 'dbgtool extract bin/app && dbgtool dwp -e bin/app'],
    ['objcopy', 'dbgtool-objcopy --only-keep-debug bin/app bin/app.debug && dbgtool-dwp -e bin/app'],
  ])('moves whole before %s, for a binary of any name and mode that has only an id', (_, command) => {
    build('bin/app', 'one', UNITS);
    box.sh('dbgtool split bin/app --no-link && mv bin/app bin/v1 && chmod 644 bin/v1');
    build('bin/app', 'two', UNITS);
    expect(box.try(command)).toMatchObject({ status: 0, stderr: expect.stringContaining('now bin/v1.debug') });
    box.sh('rm box.* && dbgtool link bin/v1 bin/v1.debug');
    expectGdbSees('bin/v1', 'one');
    expectGdbSees('bin/app', 'two');
  });

  it('finds a free name however often releases rotate, and unstrip finds it there', () => {
    for (const tag of ['a', 'b', 'c', 'd', 'e']) {
      box.sh(
        'for n in 3 2 1 0; do if test -f app.$n; then mv app.$n app.$((n + 1)); fi; done; if test -f app; then mv app app.0; fi',
      );
      build('app', tag);
      box.sh(`cp app original.${tag} && dbgtool split app && gzip original.${tag}`);
    }
    for (const tag of ['a', 'b', 'c', 'd', 'e']) expect(holders(tag)).toHaveLength(1);
    box.sh('dbgtool unstrip app.1 -o joined && zcat original.c.gz | cmp - joined');
  });

  it("of an installed copy stays within gdb's reach, and does not pile up", () => {
    for (const tag of ['a', 'b', 'c']) {
      build('build/app', tag);
      box.sh('mkdir -p dist && dbgtool-objcopy --only-keep-debug build/app dist/app.debug');
      if (tag === 'c') expectGdbSees('dist/app', 'b');
      box.sh('dbgtool-objcopy -S --add-gnu-debuglink=dist/app.debug build/app dist/app');
    }
    expect(Object.keys(box.snapshot('dist'))).toEqual(['.debug/app.debug', 'app', 'app.debug']);
  });

  it('moves with its package to its own entry in a debug directory', () => {
    build('stage/app', 'one', UNITS);
    box.sh('dbgtool split stage --debug-dir dbg && mv stage/app stage/old');
    build('stage/app', 'two', UNITS);
    box.sh(
      'dbgtool split stage --debug-dir dbg && rm box.* && dbgtool verify stage --debug-dir dbg && dbgtool store check dbg',
    );
    expectGdbSees('stage/old', 'one');
  });

  it('that is a package moves too, where the debug files have different names', () => {
    build('app', 'one', UNITS);
    box.sh('dbgtool split app --debug-file one.dbg && mv app old');
    build('app', 'two', UNITS);
    box.sh('dbgtool split app --debug-file two.dbg && rm box.*');
    expectGdbSees('old', 'one');
    expectGdbSees('app', 'two');
  });

  it('that is a package moves for a debug file of another name, wherever its binary is', () => {
    for (const tag of ['a', 'b']) {
      build(`${tag}/app`, tag, UNITS);
      box.sh(`mkdir -p sym && dbgtool split ${tag}/app --debug-file sym/${tag}.debug`);
    }
    expect([holders('a'), holders('b')]).toEqual([['./sym/a.dwp'], ['./sym/app.dwp']]);
  });

  it.each(['app', 'old'])(
    'is reunited with a package that moved first, and shares a unit with the new one (%s)',
    (name) => {
      box.sh('echo "int shared;" > shared.c && gcc -gdwarf-4 -gsplit-dwarf -c shared.c');
      build('app', 'one', UNITS);
      box.sh(`gcc box.o shared.o -o app && dbgtool split app && mv app moving && mv moving ${name}`);
      build('new', 'two', UNITS);
      box.sh(
        'gcc box.o shared.o -o new && dbgtool dwp -e new -o app.dwp && dbgtool extract new -o app.debug && rm *.dwo',
      );
      if (name === 'old') box.sh('dbgtool link old old.debug');
      expectGdbSees(name, 'one');
    },
  );

  it('moves for a binary beside the output', () => {
    for (const tag of ['a', 'b']) {
      build('app', tag);
      box.sh(`mkdir -p dist sym && dbgtool split app -o dist/app-${tag} --debug-file sym/app.debug`);
    }
    expect(holders('a')).toEqual(['./sym/app-a.debug']);
  });

  it('of an archive moves too', () => {
    for (const tag of ['one', 'two']) {
      build('app', tag);
      box.sh(`if test -f lib.a; then mv lib.a old.a; fi; rm app && ar rc lib.a box.o && dbgtool split lib.a`);
    }
    box.sh('dbgtool unstrip old.a -o joined.a && grep -qa only_one joined.a');
    box.refuses('dbgtool unstrip old.a lib.a.debug -o wrong.a', /its code is different/);
  });

  it('is replaced if nothing in sight needs it', () => {
    build('app', 'one', UNITS);
    box.sh('dbgtool split app');
    build('app', 'two', UNITS);
    expect(box.try('dbgtool split app').stderr).toBe('');
    expect(holders('one')).toEqual([]);
  });

  it('outlasts a rebuild once `store add` has taken it into the debug directory', () => {
    build('stage/app', 'one', UNITS);
    box.sh(
      'dbgtool split stage --debug-dir dbg && dbgtool store add dbg stage && mkdir shipped && cp stage/app shipped',
    );
    build('stage/app', 'two', UNITS);
    box.sh(`dbgtool split stage --debug-dir dbg && rm box.* && cmp shipped/app dbg/${box.idPath('shipped/app')}`);
    expectGdbSees('shipped/app', 'one');
  });

  it.each([
    ['an entry', 'dbgtool store add store app && ln -s store/.build-id/*/*.debug app.debug'],
    ["a debug directory's file", 'dbgtool split app --debug-dir store --root . && ln -s store/app.debug app.debug'],
  ])('is never written over through a link to %s', (_, setUp) => {
    build('app', 'one');
    box.sh(setUp);
    const before = box.snapshot('store');
    build('app', 'two');
    box.sh('dbgtool split app && dbgtool verify app');
    expect(box.snapshot('store')).toEqual(before);
  });

  it('in a store is not replaced when it is named', () => {
    box.sh('gcc -g hello.c -o app && dbgtool store add store app');
    box.refuses('dbgtool extract sample -o store/.build-id/*/*.debug', /another build's file in a store/);
  });
});

it('anything else is refused at a path that the tool chose, and replaced at one that the user named', () => {
  build('app', 'one', UNITS);
  box.sh('echo trace | tee app.debug app.dwp named named.dwp');
  for (const command of ['split app', 'extract app', 'dwp -e app', 'split app --debug-file named'])
    box.refuses(`dbgtool ${command}`, /app\.d\w+: is a file of another kind/);
  box.sh(
    'dbgtool extract app -o named && dbgtool dwp -e app -o named.dwp && dbgtool split app --force && dbgtool verify app',
  );
});

it("an edit in place does not empty a debug file or a package, and takes nothing from a store's", () => {
  build('app', 'one', UNITS);
  box.sh('dbgtool split app && dbgtool store add store app && ln -s store/.build-id/*/*.debug entry');
  for (const edit of ['-j .text app.debug', '-R .debug_info app.debug', '--strip-dwo app.dwp', '-R .debug_line entry'])
    box.refuses(`dbgtool-objcopy ${edit}`, /is a debug file, and would lose/, 1);
});

describe('between processes', () => {
  const withFault = (fault) => ({ FAULT: fault, NODE_OPTIONS: `--require ${TOP}/test/helpers/inject-fault.cjs` });

  it('a target that is taken while the file is being written is judged again', () => {
    build('a/app', 'one');
    build('b/app', 'two');
    box.sh('dbgtool split a --debug-dir dbg 3>log', withFault('run:4:dbgtool split b --debug-dir dbg'));
    expectGdbSees('a/app', 'one');
    expectGdbSees('b/app', 'two');
  });

  it('a lock is waited for while its owner lives, and no longer', async () => {
    box.sh('cp sample other');
    let point = 0;
    // Stops the first process at the first point where it holds the lock.
    const hold =
      'if test -L .dbgtool-lock; then echo $PPID > owner; while test -L .dbgtool-lock && kill -0 $PPID; do sleep 0.02; done; fi';
    let first;
    while (!box.exists('owner')) {
      first = box.start('cp other sample && exec dbgtool split sample 3>log', withFault(`run:${++point}:${hold}`));
      let isOver = false;
      first.then(() => (isOver = true));
      while (!isOver && !box.exists('owner')) await new Promise((wake) => setTimeout(wake, 20));
      box.sh('rm -f sample.debug');
    }
    expect(box.try('timeout 1 dbgtool split other').status).toBe(124);
    first.child.kill('SIGKILL');
    box.sh('dbgtool split other && dbgtool verify other && not test -L .dbgtool-lock');
    await first;
  });
});

describe('modes and names', () => {
  it.each([
    'dbgtool-objcopy --only-keep-debug sample out',
    'dbgtool-strip --only-keep-debug sample -o out',
    'cp -p sample out && dbgtool-strip --only-keep-debug out',
  ])('a debug file is never setuid or setgid: %s', (command) => {
    box.sh(`chmod 6755 sample && ${command}`);
    expect(box.stat('out').mode & 0o7777).toBe(0o755);
  });

  it.each(['split sample', 'strip sample', 'link sample sample.debug', 'compress sample --format zlib'])(
    '%s says that it parts hard links',
    (command) => {
      box.sh('dbgtool extract sample && ln sample alias');
      expect(box.try(`dbgtool ${command}`).stderr).toContain('1 other hard link');
    },
  );
});

testWith(
  'guile-3.0',
  'clang-22',
  'ld.lld-22',
)('in a directory, what another loader reads is left alone', () => {
  box.write('greet.scm', '(define (greet) "Says hello." 1)');
  box.write('fill.cl', 'kernel void fill(global int *out) { *out = 42; }');
  box.sh(`mkdir stage && guile-3.0 --no-auto-compile -c '(use-modules (system base compile)) (compile-file "greet.scm" #:output-file "stage/greet.go")'
    clang-22 -target amdgcn-amd-amdhsa -mcpu=gfx900 -nogpulib -g -c fill.cl && ld.lld-22 -shared fill.o -o stage/fill.hsaco`);
  const before = box.snapshot('stage');
  expect(box.json('split stage').files.map(({ reason }) => reason)).toEqual(['other-loader', 'other-loader']);
  box.sh('dbgtool strip stage && dbgtool compress stage --format zlib');
  expect(box.snapshot('stage')).toEqual(before);
  expect(box.try('dbgtool split stage/fill.hsaco').stderr).toContain('may need what was stripped');
});

it.each([
  ['a section', 'dbgtool-objcopy --add-section .licence=extra app', 'grep -qaFf extra joined'],
  ['new content', 'dbgtool-objcopy --update-section .comment=extra app', 'grep -qaFf extra joined'],
  ['a trailer', 'cat extra >> app', 'tail -c 11 joined | cmp - extra'],
  [
    'a symbol',
    'dbgtool-objcopy --add-symbol customer=7 app',
    'nm joined > symbols && grep -w customer symbols && grep -w compute symbols',
  ],
  ['an OS ABI', 'elfedit --output-osabi FreeBSD app', 'readelf -h joined | grep FreeBSD'],
])('unstrip keeps %s that came after the split, and is then not exact', (_, edit, check) => {
  box.sh(`echo customer 7 > extra && gcc -g hello.c -o app && dbgtool split app --keep-symbol main && ${edit}`);
  expect(box.json('unstrip app -o joined')).toMatchObject({
    exact: false,
    reason: expect.stringContaining('after the split'),
  });
  box.sh(`${check} && readelf -S joined | grep debug_info`);
});

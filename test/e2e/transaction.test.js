// Every call that changes the file system fails in turn, and the process is stopped before each in turn.
import { lstatSync, readdirSync } from 'node:fs';
import { sectionNames } from '../../scripts/lib/readelf.mjs';
import { withFault } from '../helpers/faults';
import { Sandbox } from '../helpers/sandbox';
import { testWith } from '../helpers/tools';

let box;
beforeEach(() => (box = new Sandbox()));
const it = testWith('g++');

/** Runs a command in the directory `work`. The file `log` says whether the fault struck. */
const runWith = (fault, command) =>
  box.try(
    `cd work
     ${command} 3>../log`,
    withFault(fault),
  );
const restore = (directory) =>
  box.sh(`
    rm -rf work
    cp -a ${directory} work
  `);
const withoutLeftovers = (files) =>
  Object.fromEntries(Object.entries(files).filter(([name]) => !name.includes('.dbgtool-')));

/** Each name under a directory with its link count. This shows the directories and hard links that a snapshot lacks. */
const linkCounts = (directory) =>
  readdirSync(box.path(directory), { recursive: true }).map((name) => [
    name,
    lstatSync(box.path(`${directory}/${name}`)).nlink,
  ]);

/** Fails each call in turn. It yields the command's result, with the state after it in `work`. */
function* failAtEachCall(command) {
  for (let point = 1; ; point++) {
    restore('start');
    const result = runWith(`fail:${point}`, command);
    if (box.read('log').length === 0) return;
    if (result.status !== 0)
      expect(result).toMatchObject({
        status: 2,
        stderr: expect.stringMatching(/^dbgtool: .+: cannot .+: no space left on device\n$/),
      });
    yield result;
  }
}

/** SIGKILL leaves the files as they are at that moment, so one run that is copied before each call gives every case. */
function* killAtEachCall(command) {
  restore('start');
  box.sh('mkdir killed');
  expect(runWith('run:each:cp -a . ../killed/$POINT', command).status).toBe(0);
  for (let point = 1; box.exists(`killed/${point}`); point++) {
    box.sh(`
      rm -rf work
      mv killed/${point} work
    `);
    yield { status: null };
  }
}

const FAULTS = { 'a full disk': failAtEachCall, SIGKILL: killAtEachCall };

/** Builds the directory `start`. Returns its files before and after the command has run undisturbed. */
function prepare(setUp, command) {
  box.build(`
    mkdir start
    cd start
    ${setUp}
  `);
  restore('start');
  const before = box.snapshot('work');
  box.sh(`
    cd work
    ${command}
  `);
  return { before, after: box.snapshot('work') };
}

const PLAIN = 'gcc -g ../hello.c -o app';
// The file is over 2 MiB, so that there are writes in the background too.
const BIG = `
  ${PLAIN}
  seq 400000 > numbers
  objcopy --add-section .debug_numbers=numbers app
  rm numbers`;
const SPLIT_DWARF = `
  g++ -g -gsplit-dwarf -c ../main.cc ../shapes.cc
  g++ main.o shapes.o -o app`;

/** `last` is the file that must be renamed into place last. */
const JOBS = [
  { job: 'split', setUp: BIG, command: 'dbgtool split app', last: 'app' },
  {
    job: 'split of a rebuilt tree',
    setUp: `
      mkdir s
      cp ../sample s/app
      dbgtool split s --debug-dir g
      ${SPLIT_DWARF}
      mv app s`,
    command: 'dbgtool split s --debug-dir g',
    last: 's/app',
  },
  {
    job: 'split beside an earlier release',
    setUp: `
      ${SPLIT_DWARF}
      dbgtool split app
      mv app kept
      gcc -g -gsplit-dwarf ../hello.c -o app`,
    command: 'dbgtool split app',
    last: 'app',
  },
  {
    job: 'link',
    setUp: `
      ${PLAIN}
      dbgtool split app --no-link`,
    command: 'dbgtool link app app.debug --fsync',
    last: 'app',
  },
  {
    job: 'compress --relink',
    setUp: `
      ${PLAIN}
      dbgtool split app`,
    command: 'dbgtool compress app.debug --format zlib --relink app',
    last: 'app',
  },
  {
    job: 'dwp',
    setUp: `
      ${SPLIT_DWARF}
      dbgtool dwp main.dwo -o app.dwp`,
    command: 'dbgtool dwp -e app',
    last: 'app.dwp',
  },
  { job: 'store add', setUp: PLAIN, command: 'dbgtool store add store app' },
  {
    job: 'store prune',
    setUp: `
      ${SPLIT_DWARF}
      dbgtool store add store app
      find store -type f -exec touch -d 2001-01-01 {} +
      dbgtool store add store ../sample`,
    command: 'dbgtool store prune store --older-than 90d',
  },
  {
    job: 'pack',
    setUp: `
      ${PLAIN}
      echo old > out.tar.gz`,
    command: 'dbgtool pack app -o out.tar.gz',
    last: 'out.tar.gz',
  },
];

/** gdb is slow to start, so this hands back what it has once made of the same file. */
const CACHING_GDB = `#!/bin/sh
for file; do :; done
cache=$HOME/index-$(cksum <"$file" | tr ' ' -)
if [ -d "$cache" ]; then exec cp "$cache"/* .; fi
gdb "$@" && mkdir "$cache" && cp "$file".gdb-index *-alt-*.gdb-index "$cache" 2>/dev/null || :
`;

describe.each(Object.keys(FAULTS))('after %s at any call', (fault) => {
  it.each(JOBS)('$job leaves whole files, and a second run finishes it', ({ setUp, command, last }) => {
    const { before, after } = prepare(setUp, command);
    const resumed = new Set();
    let points = 0;
    for (const { status } of FAULTS[fault](command)) {
      points++;
      const state = box.snapshot('work');
      const files = withoutLeftovers(state);
      // Each file is whole, old or new. Once the last is new, all are.
      for (const [name, content] of Object.entries(files)) expect([before[name], after[name]]).toContain(content);
      if (status === 0 || (last && files[last] !== before[last])) expect(files).toEqual(after);
      else if (status === 2 && last) expect(state).toEqual(before);

      // Many points leave the same state, and a second run from there would do the same.
      const key = JSON.stringify([state, linkCounts('work')]).replace(/(?<=\.dbgtool-)\w+-\d+-[a-z\d]+/g, '');
      if (resumed.has(key)) continue;
      resumed.add(key);
      box.sh(`
        cd work
        ${command}
      `);
      expect(box.snapshot('work')).toEqual(after);
    }
    expect(points).toBeGreaterThan(4);
  });

  // After a run that split one of the two programs, the next has nothing to share, and so gives other bytes.
  testWith('dwz', 'gdb')('split --dwz --gdb-index leaves whole files, and a second run gives sound ones', () => {
    box.write('caching-gdb', CACHING_GDB);
    box.sh('chmod +x caching-gdb');
    const command = 'TMPDIR=tmp GDB=../caching-gdb dbgtool split app tool --dwz --gdb-index --jobs 1';
    const { before, after } = prepare(
      `mkdir tmp
       ${PLAIN}
       gcc -g -DFACTOR=2 ../hello.c -o tool`,
      command,
    );
    const alt = Object.keys(after).find((name) => name.startsWith('.dwz/'));
    expect(sectionNames(box.path(`work/${alt}`))).toContain('.gdb_index');

    const resumed = new Set();
    for (const { status } of FAULTS[fault](command)) {
      const state = box.snapshot('work');
      const files = withoutLeftovers(state);
      for (const name of Object.keys({ ...before, ...files }))
        expect([before[name], after[name]]).toContain(files[name]);
      // A binary is renamed into place after its debug file, and that after the alt file.
      for (const name of ['app', 'tool']) {
        if (files[name] !== before[name]) expect(files).toHaveProperty([`${name}.debug`]);
        if (files[`${name}.debug`]) expect(files).toHaveProperty([alt]);
      }
      if (status === 0) expect(files).toEqual(after);
      if (status === 2) expect(state).toEqual(files);

      const key = JSON.stringify([files, Object.keys(state).some((name) => name.startsWith('tmp/'))]);
      if (resumed.has(key)) continue;
      resumed.add(key);
      box.sh(`
        cd work
        ${command}
        dbgtool verify app tool
      `);
      expect(box.sh('find work -name ".dbgtool-*"')).toBe('');
    }
    expect(resumed.size).toBeGreaterThan(3);
  });
});

describe('while a file is being split', () => {
  beforeEach(() =>
    box.build(`
      mkdir start
      cd start
      ${BIG}
      cp -a . ../work
    `),
  );

  it.each(['SIGINT', 'SIGTERM'])('%s leaves the old state and no temporary file', (signal) => {
    expect(runWith(`${signal}:3`, 'exec dbgtool split app --compress zlib').signal).toBe(signal);
    expect(box.snapshot('work')).toEqual(box.snapshot('start'));
  });

  it('SIGKILL leaves a temporary file, which the next run removes', () => {
    expect(runWith('SIGKILL:3', 'exec dbgtool split app').signal).toBe('SIGKILL');
    expect(box.filesIn('work')).toContainEqual(expect.stringMatching(/^\.dbgtool-/));
    box.sh('dbgtool split work/app');
    expect(box.filesIn('work')).toEqual(['app', 'app.debug']);
  });

  it('short writes lose nothing', () => {
    expect(runWith('short:1', 'dbgtool split app').status).toBe(0);
    box.sh(`
      dbgtool unstrip work/app -o joined
      cmp joined start/app
    `);
  });

  it.each([
    'echo >> app',
    'truncate -s 100000 app',
    'mv ../sample app',
    'printf x | dd of=app bs=1 seek=9000 conv=notrunc 2>&1',
  ])('a change to it is detected: %s', (change) => {
    const { status, stderr } = runWith(`run:3:${change}`, 'dbgtool split app');
    expect([status, stderr]).toEqual([2, expect.stringContaining('app: changed while it was being read')]);
    expect(box.filesIn('work')).toEqual(['app']);
  });

  it('another process in the same directory leaves its temporary files alone', () => {
    box.sh('cp sample work/other');
    expect(runWith('run:3:dbgtool split other', 'dbgtool split app').status).toBe(0);
    box.sh('dbgtool verify work/app work/other');
  });

  it('a second process on the same file, at any point, leaves a complete pair', () => {
    // The first waits for the second, unless it holds the lock that the second has to wait for.
    const second = [
      'dbgtool split app >/dev/null 2>&1 3>&1 &',
      'echo $! >../pid',
      'test -L .dbgtool-lock || wait',
    ].join('\n');
    for (let point = 1; point === 1 || box.read('log').length > 0; point++) {
      restore('start');
      expect([0, 2]).toContain(runWith(`run:${point}:${second}`, 'dbgtool split app').status);
      box.sh('timeout 60 tail --pid "$(cat pid)" -s 0.01 -f /dev/null');
      expect(box.filesIn('work')).toEqual(['app', 'app.debug']);
      box.sh(`
        dbgtool verify work/app
        dbgtool unstrip work/app -o joined
        cmp joined start/app
      `);
    }
  });
});

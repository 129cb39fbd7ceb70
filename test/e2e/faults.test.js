// Every call that changes the file system fails in turn, and the process is killed before each in turn.
import { sections } from '../../scripts/lib/readelf.mjs';
import { Sandbox } from '../helpers/sandbox';
import { testWith, TOP } from '../helpers/tools';

let box;
beforeEach(() => (box = new Sandbox()));
const it = testWith('g++');

const withFault = (fault, command) =>
  box.try(`cd work && exec ${command} 3>../log`, {
    FAULT: fault,
    NODE_OPTIONS: `--require ${TOP}/test/helpers/inject-fault.cjs`,
  });
const reset = () => box.sh('rm -rf work && cp -a start work');
const withoutLeftovers = (files) =>
  Object.fromEntries(Object.entries(files).filter(([name]) => !name.includes('.dbgtool-')));

// Over 2 MiB, so that there are writes in the background too.
const BIG = 'seq 400000 > numbers && objcopy --add-section .debug_numbers=numbers app && rm numbers';
const UNITS = 'g++ -g -gsplit-dwarf -c ../main.cc ../shapes.cc && g++ main.o shapes.o -o app';
const PLAIN = 'gcc -g ../hello.c -o app';

/** What to set up, what to run, and the file that must land last. */
const JOBS = {
  split: [`${PLAIN} && ${BIG}`, 'dbgtool split app', 'app'],
  'split of a rebuilt tree': [
    `mkdir s && cp ../sample s/app && dbgtool split s --debug-dir g && ${UNITS} && mv app s`,
    'dbgtool split s --debug-dir g',
    's/app',
  ],
  link: [`${PLAIN} && dbgtool split app --no-link`, 'dbgtool link app app.debug --fsync', 'app'],
  'compress --relink': [
    `${PLAIN} && dbgtool split app`,
    'dbgtool compress app.debug --format zlib --relink app',
    'app',
  ],
  dwp: [`${UNITS} && dbgtool dwp main.dwo -o app.dwp`, 'dbgtool dwp -e app', 'app.dwp'],
  'store add': [PLAIN, 'dbgtool store add store app', undefined],
  'split beside an earlier release': [
    `${UNITS} && dbgtool split app && mv app kept && gcc -g -gsplit-dwarf ../hello.c -o app`,
    'dbgtool split app',
    'app',
  ],
  'store prune': [
    `${UNITS} && dbgtool store add store app && find store -type f -exec touch -d 2001-01-01 {} + && dbgtool store add store ../sample`,
    'dbgtool store prune store --older-than 90d',
    undefined,
  ],
  pack: [`${PLAIN} && echo old > out.tar.gz`, 'dbgtool pack app -o out.tar.gz', 'out.tar.gz'],
};

it.each(
  Object.keys(JOBS).flatMap((job) => [
    [job, 'fail'],
    [job, 'SIGKILL'],
  ]),
)('%s, with %s at each point', (job, action) => {
  const [setUp, command, last] = JOBS[job];
  box.sh(`mkdir start && cd start && ${setUp}`);
  reset();
  const before = box.snapshot('work');
  box.sh(`cd work && ${command}`);
  const after = box.snapshot('work');

  const resumed = new Set();
  let point = 1;
  for (; ; point++) {
    reset();
    const { status, stderr } = withFault(`${action}:${point}`, command);
    if (box.read('log').length === 0) break;
    const state = box.snapshot('work');
    const files = withoutLeftovers(state);
    // Each file is whole, old or new. Once the last is new, all are.
    for (const [name, content] of Object.entries(files)) expect([before[name], after[name]]).toContain(content);
    if (status === 0 || (last && files[last] !== before[last])) expect(files).toEqual(after);
    else if (action === 'fail') {
      expect([status, stderr]).toEqual([
        2,
        expect.stringMatching(/^dbgtool: .+: cannot .+: no space left on device\n$/),
      ]);
      if (last) expect(state).toEqual(before);
    }
    // Many points leave the same state, and a second run from there would do the same.
    const listing = box.sh(`find work -printf '%p %y %n\\n' | sort`);
    const key = (JSON.stringify(state) + listing).replace(/(?<=\.dbgtool-)\w+-\d+-[a-z\d]+/g, '');
    if (resumed.has(key)) continue;
    resumed.add(key);
    box.sh(`cd work && ${command}`);
    expect(box.snapshot('work')).toEqual(after);
  }
  expect(point).toBeGreaterThan(5);
});

/** gdb is slow to start, so this hands back what it has once made of the same file. */
const CACHING_GDB = `#!/bin/sh
for file; do :; done
cache=$HOME/index-$(cksum <"$file" | tr ' ' -)
if [ -d "$cache" ]; then exec cp "$cache"/* .; fi
gdb "$@" && mkdir "$cache" && cp "$file".gdb-index *-alt-*.gdb-index "$cache" 2>/dev/null || :
`;

// Not among the jobs above: after a run that split one of the two, the next has nothing to share and gives other bytes.
testWith('dwz', 'gdb').each(['fail', 'SIGKILL'])('split --dwz --gdb-index, with %s at each point', (action) => {
  box.write('caching-gdb', CACHING_GDB);
  box.sh(`chmod +x caching-gdb && mkdir -p start/tmp && cd start && ${PLAIN} && gcc -g -DFACTOR=2 ../hello.c -o tool`);
  const command = 'env TMPDIR=tmp GDB=../caching-gdb dbgtool split app tool --dwz --gdb-index --jobs 1';
  reset();
  const before = box.snapshot('work');
  box.sh(`cd work && ${command}`);
  const after = box.snapshot('work');
  const alt = Object.keys(after).find((name) => name.startsWith('.dwz/'));
  expect(sections(box.path(`work/${alt}`)).map(({ name }) => name)).toContain('.gdb_index');

  const resumed = new Set();
  for (let point = 1; ; point++) {
    reset();
    const { status, stderr } = withFault(`${action}:${point}`, command);
    if (box.read('log').length === 0) break;
    const state = box.snapshot('work');
    const files = withoutLeftovers(state);
    for (const name of Object.keys({ ...before, ...files })) expect([before[name], after[name]]).toContain(files[name]);
    // A binary lands after its debug file, and that after the alt file.
    for (const name of ['app', 'tool']) {
      if (files[name] !== before[name]) expect(files).toHaveProperty([`${name}.debug`]);
      if (files[`${name}.debug`]) expect(files).toHaveProperty([alt]);
    }
    if (status === 0) expect(files).toEqual(after);
    else if (action === 'fail') {
      expect([status, stderr]).toEqual([
        2,
        expect.stringMatching(/^dbgtool: .+: cannot .+: no space left on device\n$/),
      ]);
      expect(state).toEqual(files);
    }
    const key = JSON.stringify([files, Object.keys(state).some((name) => name.startsWith('tmp/'))]);
    if (resumed.has(key)) continue;
    resumed.add(key);
    box.sh(`cd work && ${command} && dbgtool verify app tool`);
    expect(box.sh('find work -name ".dbgtool-*"')).toBe('');
  }
  expect(resumed.size).toBeGreaterThan(3);
});

describe('while a file is being split', () => {
  beforeEach(() => box.sh(`mkdir start && cd start && ${PLAIN} && ${BIG} && cp -a . ../work`));

  it.each(['SIGINT', 'SIGTERM'])('%s leaves the old state and no temporary file', (signal) => {
    expect(withFault(`${signal}:3`, 'dbgtool split app --compress zlib').signal).toBe(signal);
    expect(box.snapshot('work')).toEqual(box.snapshot('start'));
  });

  it('short writes lose nothing', () => {
    expect(withFault('short:1', 'dbgtool split app').status).toBe(0);
    box.sh('dbgtool unstrip work/app -o joined && cmp joined start/app');
  });

  it.each([
    'echo >> app',
    'truncate -s 100000 app',
    'cp ../sample new && mv new app',
    'printf x | dd of=app bs=1 seek=9000 conv=notrunc 2>&1',
  ])('%s is detected', (change) => {
    const { status, stderr } = withFault(`run:3:${change}`, 'dbgtool split app');
    expect([status, stderr]).toEqual([2, expect.stringContaining('app: changed while it was being read')]);
    expect(Object.keys(box.snapshot('work'))).toEqual(['app']);
  });

  it('another process in the same directory spares its temporary files', () => {
    expect(withFault('run:3:cp ../sample other && dbgtool split other', 'dbgtool split app').status).toBe(0);
    box.sh('dbgtool verify work/app work/other');
  });

  it('a second process on the same file, at any point, leaves a complete pair', () => {
    for (let point = 1; point === 1 || box.read('log').length > 0; point++) {
      reset();
      // The first waits for the second, unless it holds the lock that the second has to wait for.
      const second = 'dbgtool split app >/dev/null 2>&1 3>&1 & echo $! >../pid; test -L .dbgtool-lock || wait';
      expect([0, 2]).toContain(withFault(`run:${point}:${second}`, 'dbgtool split app').status);
      box.sh('timeout 60 tail --pid "$(cat pid)" -s 0.01 -f /dev/null');
      expect(Object.keys(box.snapshot('work'))).toEqual(['app', 'app.debug']);
      box.sh('dbgtool verify work/app && dbgtool unstrip work/app -o joined && cmp joined start/app');
    }
  });
});

describe('limits', () => {
  const CAPPED = 'ulimit -t 20 -d 1000000; NODE_OPTIONS=--max-old-space-size=256';
  const grow = (edit, size) => {
    box.patch('sample', (bytes) => edit(bytes, Number(bytes.readBigUInt64LE(40))));
    box.sh(`truncate -s ${size} sample`);
  };

  test('too many sections are refused at once', () => {
    grow((bytes, table) => bytes.fill(0, 60, 62).writeBigUInt64LE(50_000_000n, table + 32), '4G');
    expect(box.try(`${CAPPED} dbgtool split sample`)).toMatchObject({
      status: 2,
      stderr: expect.stringContaining('the limit is 4000000'),
    });
  });

  test('a table that is too large to hold is refused at once', () => {
    grow((bytes, table) => bytes.writeBigUInt64LE(3n << 30n, table + 64 * bytes.readUInt16LE(62) + 32), '4G');
    expect(box.try(`${CAPPED} dbgtool split sample`)).toMatchObject({
      status: 2,
      stderr: expect.stringContaining('the limit is 1.0 GiB'),
    });
  });

  it('a section that expands to 1 GB is streamed', () => {
    box.sh('echo > byte && objcopy --add-section .debug_zeros=byte sample');
    const { index } = sections(box.path('sample')).find(({ name }) => name === '.debug_zeros');
    grow((bytes, table) => {
      bytes.writeBigUInt64LE(BigInt(bytes.length), table + 64 * index + 24);
      bytes.writeBigUInt64LE(1n << 30n, table + 64 * index + 32);
    }, '+1G');
    box.directoryForHoles('holes');
    box.sh('cp --sparse=always sample holes/big');
    box.sh(
      `${CAPPED} dbgtool compress holes/big --format zstd -o small && ${CAPPED} dbgtool compress small --format none`,
    );
    expect(box.stat('small').size).toBeGreaterThan(2 ** 30);
  });
});

// Worker threads must not show: not in the files, not in the output, and not when something goes wrong.
import { readdirSync } from 'node:fs';
import { Sandbox } from '../helpers/sandbox';
import { TOP } from '../helpers/tools';

let box;

// Twelve directories of programs whose build-ids start alike. The sparse files, which are not read, make the batch
// worth threads.
beforeEach(() => {
  box = new Sandbox();
  const program = box.read('sample');
  const id = Buffer.from(box.buildId('sample'), 'hex');
  const lastByte = program.indexOf(id) + id.length - 1;
  for (const n of [1, 2, 3]) box.write(`build${n}`, program.fill(n, lastByte, lastByte + 1));
  box.sh(`
    mkdir start
    cd start
    mkdir -p t/{10..21} u/{10,20}
    truncate -s 175M t/{10..21}/ballast
    tee t/{10..21}/{a,b} < ../sample > /dev/null
    for n in 0 1 2; do
      tee $(seq -f t/%g/app 1$n 3 21) < ../build$((n + 1)) > /dev/null
    done
    head -c 200 ../sample > t/12/cut
    cp ../build1 t/13/$'odd\\xff\\nname'
    mkdir t/22
    ln t/14/app t/22/app
    cp ../build1 u/10/a
    cp ../build2 u/20/a
  `);
});

const watched = (strike = '') => ({
  NODE_OPTIONS: `--require ${TOP}/test/helpers/watch-threads.cjs`,
  MARKS: box.path('marks'),
  STRIKE: strike,
});
const workersUsed = () => readdirSync(box.path('marks')).filter((name) => name !== 'struck').length;
const reset = (setUp = 'true') =>
  box.sh(`
    rm -rf work marks
    mkdir marks
    cp -a start work
    cd work
    ${setUp}
  `);
const files = () => {
  box.sh(`
    find work -size +50M -delete
    find work -name "odd*" -execdir sh -c 'mv "$0" "odd\${0##*name}"' {} \\;
  `);
  return box.snapshot('work');
};
const leftovers = () => box.sh('find work -name ".dbgtool-*"');

const SPLIT = 'dbgtool split t -j1 -q 2>/dev/null || true';

it.each([
  ['split t -v', undefined],
  ['split t u --debug-dir g --json', undefined],
  ['split t --layout build-id --debug-dir g --compress zstd --mini-debuginfo --json', undefined],
  [
    'split t --json',
    `${SPLIT}
     cp -a ../start/t/1? t`,
  ],
  ['strip t -v', undefined],
  ['compress t --format zlib --json', undefined],
  [
    'link t -v',
    `${SPLIT}
     echo >> t/10/a.debug
     rm t/1?/b.debug`,
  ],
  [
    'verify t',
    `${SPLIT}
     rm t/1?/b.debug`,
  ],
  ['info t/*/* --json', undefined],
  [
    'compare t v',
    `cp -a t v
     rm v/*/ballast v/11/a
     dbgtool strip v/2?
     chmod -x v/10/a`,
  ],
  [
    'store check g',
    `dbgtool store add g t/10/app t/11/app -q
     mkdir -p g/.build-id/00
     for n in {10..21}; do
       mv t/$n/ballast g/.build-id/00/$n.debug
     done`,
  ],
])('dbgtool %s does the same in threads', (args, setUp) => {
  const [alone, shared] = [1, 8].map((jobs) => {
    reset(setUp);
    const { status, stdout, stderr } = box.try(
      `cd work
       dbgtool ${args} -j${jobs}`,
      watched(),
    );
    expect(workersUsed() > 0).toBe(jobs > 1);
    return { status, stdout, stderr, files: files() };
  });
  expect(shared).toEqual(alone);
  expect(alone.stdout + alone.stderr).not.toMatch(/^$|internal error/);
});

it('dbgtool-strip, which takes a thread for each core, does the same in threads', () => {
  const cores = `node -e "require('os').availableParallelism = () => $CORES; require('${TOP}/bin/dbgtool-strip')" -- strip`;
  const [alone, shared] = ['1', '8'].map((CORES) => {
    reset();
    const { status, stdout, stderr } = box.try(
      `cd work
       ${cores} -v -g t/*/*`,
      { ...watched(), CORES },
    );
    expect(workersUsed() > 0).toBe(CORES === '8');
    return { status, stdout, stderr, files: files() };
  });
  expect(shared).toEqual(alone);
});

it('a short batch starts no thread', () => {
  reset();
  box.sh(
    `cd work
     dbgtool split t/2? -j8`,
    watched(),
  );
  expect(workersUsed()).toBe(0);
});

it.each(['-v 2000000', '-n 64'])('no thread is started that ulimit %s has no room for', (limit) => {
  reset('rm t/12/cut');
  box.sh(
    `cd work
     ulimit ${limit}
     dbgtool split t -j8`,
    watched(),
  );
  expect(workersUsed()).toBe(0);
});

it('a worker that dies fails its file alone, and leaves nothing behind', () => {
  reset('rm t/12/cut t/13/odd*');
  const { status, stdout } = box.try(
    `cd work
     dbgtool split t -j3 --json`,
    watched('die'),
  );
  const { errors, files: done } = JSON.parse(stdout);
  expect([status, errors]).toEqual([
    2,
    [{ code: 'internal', file: expect.any(String), message: expect.stringMatching(/thread .* died/) }],
  ]);
  expect(done.filter((file) => file.status === 'split')).toHaveLength(35);
  expect(leftovers()).toBe('');
  box.sh(`
    cmp {start,work}/${errors[0].file}
    not test -e work/${errors[0].file}.debug
  `);
});

it.each(['SIGINT', 'SIGTERM'])('%s stops the workers too, and leaves nothing behind', (name) => {
  reset('rm t/12/cut');
  expect(
    box.try(
      `cd work
       exec dbgtool split t -j8`,
      watched(name),
    ).signal,
  ).toBe(name);
  expect(leftovers()).toBe('');
  // Each file is either split or as it was.
  box.sh(`
    cd work
    for file in t/*/{a,b,app}; do
      test -e $file.debug || cmp $file ../start/$file || test $file = t/22/app
    done
  `);
  box.sh(`
    cd work
    dbgtool split t
    dbgtool verify t
  `);
});

describe('the library', () => {
  const script = (body) => {
    box.write('work/use.mjs', `import { split } from '${TOP}/dist/index.js';\n${body}`);
    return JSON.parse(
      box.sh(
        `cd work
         node --input-type=module < use.mjs`,
        watched(),
      ),
    );
  };

  it("reports the workers' progress and errors", () => {
    reset('mkdir t/10/a.debug');
    const { seen, errors, written } = script(`const seen = [];
      const { errors, result } = await split({ files: ['t'], jobs: 8, onProgress: (now) => seen.push(now) }).catch((error) => error);
      const written = result.files.reduce((sum, file) => sum + (file.status === 'split' ? file.sizeAfter + file.debugSize : 0), 0);
      console.log(JSON.stringify({ seen, written, errors: errors.map((error) => [error.name, error.code, error.file]) }));`);
    expect(workersUsed()).toBeGreaterThan(0);
    expect(errors).toEqual([
      ['DbgtoolError', 'refused', 't/10/a.debug'],
      ['DbgtoolError', 'malformed', 't/12/cut'],
    ]);
    const last = seen.at(-1);
    expect(new Set(seen.map(({ file }) => file)).size).toBe(last.filesTotal);
    expect(last.filesDone).toBeGreaterThanOrEqual(last.filesTotal - 8);
    expect(last.bytes).toBe(written);
  });

  it('stops the workers on request', () => {
    reset();
    const code = script(`const stop = new AbortController();
      const onProgress = () => stop.abort();
      const { code } = await split({ files: ['t'], jobs: 2, signal: stop.signal, onProgress }).catch((error) => error);
      console.log(JSON.stringify(code));`);
    expect(code).toBe('aborted');
    expect(leftovers()).toBe('');
    expect(box.sh('find work -name "*.debug"').split('\n').length).toBeLessThan(10);
  });
});

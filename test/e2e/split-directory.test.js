// Which files `split` takes from a directory, and which it leaves alone.
import { APP, stageHello } from '../helpers/programs';
import { Sandbox } from '../helpers/sandbox';
import { testWith } from '../helpers/tools';

let box;
beforeEach(() => (box = new Sandbox()));
const it = testWith();

describe('in a directory of all kinds of files', () => {
  const SPLIT = 'dbgtool split stage --debug-dir stage/dbg --exclude skip';
  beforeEach(() => {
    stageHello(box);
    stageHello(box, '-DFACTOR=1', 'outside/lib');
    stageHello(box, '-DFACTOR=2', 'stage/skip/me');
    box.build(`
      cd stage
      cp ../hello.c .
      gcc -g -c hello.c
      ar rc lib.a hello.o
    `);
    box.sh(`
      cd stage
      ln usr/bin/app usr/twin
      ln -s ../outside out
      ln -s ../outside/lib lib
      mkfifo fifo
      : > empty
      head -c 5000 usr/bin/app > cut
    `);
  });

  it('one bad file is reported, and the summary counts the rest', () => {
    const { status, stdout, stderr } = box.try(SPLIT);
    expect([status, stderr]).toEqual([2, expect.stringMatching(/^dbgtool: stage\/cut: cut short.*\n$/)]);
    expect(stdout).toMatch(
      /^split 1 file: [\d.]+ KiB -> [\d.]+ KiB, with .*; skipped 4 \(2 not ELF, 1 static archive, 1 object file\)\n$/,
    );
  });

  it('the program is split for both of its hard links, and no other file changes', () => {
    const others = () => box.sh('cat outside/lib stage/{skip/me,cut,lib.a,hello.o} | sha1sum');
    const before = others();
    box.try(SPLIT);
    expect(others()).toBe(before);
    expect(box.stat(APP).ino).toBe(box.stat('stage/usr/twin').ino);
    box.sh('rm stage/cut');
    expect(box.json('verify stage --debug-dir stage/dbg')).toMatchObject({
      ok: true,
      files: [{ file: 'stage/skip/me' }, { file: APP }, { file: 'stage/usr/twin' }],
    });
  });

  it('a second run does not walk into the debug directory', () => {
    box.try(SPLIT);
    box.sh('rm stage/cut');
    expect(box.sh(SPLIT)).toMatch(/^split 0 files; skipped 5 \(1 already split/);
  });
});

testWith(
  'guile-3.0',
  'clang-22',
  'ld.lld-22',
)("ELF files for another loader, such as Guile's or a GPU's, are left alone", () => {
  box.write('greet.scm', '(define (greet) "Says hello." 1)');
  box.write('fill.cl', 'kernel void fill(global int *out) { *out = 42; }');
  box.sh(`
    mkdir stage
    guile-3.0 --no-auto-compile -c '(use-modules (system base compile)) (compile-file "greet.scm" #:output-file "stage/greet.go")'
    clang-22 -target amdgcn-amd-amdhsa -mcpu=gfx900 -nogpulib -g -c fill.cl
    ld.lld-22 -shared fill.o -o stage/fill.hsaco
  `);
  const before = box.snapshot('stage');
  expect(box.json('split stage').files.map(({ reason }) => reason)).toEqual(['other-loader', 'other-loader']);
  box.sh(`
    dbgtool strip stage
    dbgtool compress stage --format zlib
  `);
  expect(box.snapshot('stage')).toEqual(before);
  expect(box.try('dbgtool split stage/fill.hsaco').stderr).toContain('may need what was stripped');
});

it('strip, compress and link walk directories too', () => {
  box.sh(`
    mkdir s
    for n in 1 2 3; do
      gcc -g hello.c -DFACTOR=$n -o s/$n
    done
    cp hello.c s
    cp -r s bare
    dbgtool split s
  `);
  expect(box.json('strip bare').files.map(({ changed }) => changed)).toEqual([true, true, true]);
  box.sh(`
    dbgtool strip s
    dbgtool compress s --format zlib
    not dbgtool verify s/1
    cp s/1.debug s/3.debug
    cp s/3 before
  `);
  expect(box.try('dbgtool link s')).toMatchObject({
    stdout: 'refreshed 2 of 3 debuglinks\n',
    stderr: expect.stringMatching(/s\/3: warning: [^]*its build-id is/),
  });
  box.sh(`
    dbgtool verify s/1 s/2
    cmp s/3 before
  `);
});

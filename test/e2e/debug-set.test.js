// Whichever command moves a debug file, its DWP file, .dwo files and alt file go with it (src/lookup/debug-set.ts).
import { compileTagged, expectGdbSeesTag, splitTagged, tagSeenByGdb } from '../helpers/programs';
import { Sandbox } from '../helpers/sandbox';
import { gdb16, testWith } from '../helpers/tools';

let box;
beforeEach(() => (box = new Sandbox()));
const it = testWith('gdb', 'gdb-16', 'dwz');

describe('gdb finds the DWP file in a store', () => {
  it.each([
    [
      'when it came from a plain tarball',
      `tar czf in.tgz v
       dbgtool store add store in.tgz`,
    ],
    [
      'when it came from a directory of tarballs',
      `mkdir in
       dbgtool pack v -o in/a.tar
       dbgtool store add store in`,
    ],
    [
      'when it came from another store',
      `dbgtool store add first v/app
       dbgtool store add store first`,
    ],
    [
      'when it came from a store in the debuginfod layout',
      `dbgtool store add first v/app --layout debuginfod
       dbgtool store add store first`,
    ],
    [
      'when it was added under another name',
      `mv v/app.dwp other.dwp
       dbgtool store add store v/app other.dwp`,
    ],
    [
      'when it was added after its program',
      `mv v/app.dwp .
       dbgtool store add store v/app
       dbgtool store add store app.dwp`,
    ],
    [
      'that was packed and unpacked',
      `dbgtool store add first v/app
       dbgtool pack first -o a.tar
       tar xf a.tar
       mv usr/lib/debug store`,
    ],
    [
      'when it was packed under another name',
      `mv v/app.dwp other.dwp
       dbgtool pack v/app other.dwp -o a.tar
       tar xf a.tar
       mv usr/lib/debug store`,
    ],
  ])('%s', (_, script) => {
    splitTagged(box, 'v/app', 'a');
    box.sh(`
      ${script}
      rm -f v/app.* *.dwp
      dbgtool store check store
    `);
    expectGdbSeesTag(box, 'v/app', 'a', 'store');
  });

  it('for a renamed binary, and for a library under its soname', () => {
    splitTagged(box, 'v/libx.so.1.2', 'a', '-shared -Wl,-soname,libx.so.1');
    box.sh(`
      mv v/libx.so.1.2 v/renamed
      dbgtool store add store v/renamed
      rm v/libx.*
      cp v/renamed v/libx.so.1
    `);
    for (const name of ['renamed', 'libx.so.1']) expect(tagSeenByGdb(box, `v/${name}`, 'store')).toContain('only_a');
  });

  it.each([
    ['store add', 'dbgtool store add store -j3 a/app b/app c/app'],
    [
      'pack',
      `dbgtool pack a/app b/app c/app -o all.tar
       tar xf all.tar
       mv usr/lib/debug store`,
    ],
    [
      'split',
      `for tag in a b c; do
         dbgtool unstrip $tag/app -o $tag/app
       done
       rm ?/app.debug
       dbgtool split ?/app --debug-dir store --layout build-id`,
    ],
  ])('for several releases whose build-ids start alike, after %s', (_, script) => {
    for (const tag of 'abc') splitTagged(box, `${tag}/app`, tag, `-Wl,--build-id=0xab0000000000000${tag}`);
    box.sh(`
      ${script}
      rm ?/app.*
    `);
    for (const tag of 'abc') expectGdbSeesTag(box, `${tag}/app`, tag, 'store');
  });
});

testWith('clang-22', 'llvm-symbolizer-22').each(['', '--debug-dir dbg --root .', '--debug-dir dbg --layout build-id'])(
  'llvm-symbolizer finds the DWP file after split %s',
  (options) => {
    box.write(
      'a.c',
      'volatile int v; static inline __attribute__((always_inline)) void inner(void) { v++; }\nint main(void) { inner(); }',
    );
    box.sh(`
      clang-22 -g -O1 -gsplit-dwarf -c a.c
      gcc a.o -o app
      nm app > symbols
      dbgtool split app ${options}
      rm a.dwo
    `);
    const [address] = /\w+(?= T main)/.exec(box.read('symbols').toString());
    expect(box.sh(`llvm-symbolizer-22 --debug-file-directory=dbg --obj=app 0x${address}`)).toMatch(
      /^inner\n.*\nmain\n/,
    );
  },
);

it('split units that no one DWP file can hold travel as .dwo files', () => {
  box.sh(`
    echo 'int other;' > other.c
    gcc -gdwarf-5 -gsplit-dwarf -c other.c
    ${compileTagged('a', '-gsplit-dwarf')}
    gcc box.o other.o -o app
  `);
  expect(box.try('dbgtool split app').stderr).toContain('keep its .dwo files');
  box.sh(`
    dbgtool pack app -o a.tar
    dbgtool store add store app
    rm *.dwo app.debug
    dbgtool store add second a.tar
    tar xf a.tar
  `);
  box.sh(`
    dbgtool store check store
    dbgtool store add third app --debug-dir store
    mkdir far
    dbgtool unstrip app --debug-dir store -o far/app
  `);
  expect(tagSeenByGdb(box, 'far/app', 'none', gdb16())).toContain('only_a');
  for (const directory of ['store', 'second', 'third', 'usr/lib/debug'])
    expect(tagSeenByGdb(box, 'app', directory, gdb16())).toContain('only_a');
});

it("a library's DWP file follows its soname to the next version, and verify asks under that name", () => {
  for (const tag of 'ab') splitTagged(box, `v/libx.so.1.${tag}`, tag, '-shared -Wl,-soname,libx.so.1');
  box.sh(`
    ln -s libx.so.1.b v/libx.so.1
    dbgtool verify v
  `);
  expect(tagSeenByGdb(box, 'v/libx.so.1', 'none')).toContain('only_b');
  box.sh('ln -sf libx.so.1.a.dwp v/libx.so.1.dwp');
  expect(box.json('verify v/libx.so.1.b').files[0].problems[0]).toMatch(/^as libx\.so\.1: /);
});

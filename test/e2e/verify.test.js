import * as fs from 'node:fs';
import { sections } from '../../scripts/lib/readelf.mjs';
import { dwp, find, verify } from '../../src/index';
import { expectGdbShowsLocals, gdb, searching } from '../helpers/debuggers';
import { NEW_BUILD, OLD_BUILD, SPLIT_DWARF_BUILD, splitTagged } from '../helpers/programs';
import { Sandbox } from '../helpers/sandbox';
import { gdb16, testWith } from '../helpers/tools';

let box;
beforeEach(() => (box = new Sandbox()));
const it = testWith('g++', 'gdb', 'gdb-16');

describe('verify fails', () => {
  it('for a hard link that has no debug file in its own directory', () => {
    box.sh(`
      mkdir -p s/a s/b
      ${OLD_BUILD} -o s/a/x
      ln s/a/x s/b/y
      ${NEW_BUILD} -o s/b/x
    `);
    expect(box.try('dbgtool split s').stderr).toContain('its hard link s/b/y gets no debug file');
    expect(box.json('verify s').files.filter(({ ok }) => !ok)).toMatchObject([{ file: 's/b/y' }]);
  });

  it('for a symlink under whose name there is no DWP file, which a split of the directory provides', () => {
    box.sh(`
      ${SPLIT_DWARF_BUILD}
      mkdir s
      mv app s
      ln -s app s/early
      dbgtool split s
      rm *.dwo
      ln -s app s/late
    `);
    expect(box.json('verify s/early').ok).toBe(true);
    expectGdbShowsLocals(box, 's/early');
    expect(box.json('verify s/late').ok).toBe(false);
    expect(gdb(box, 's/late', ['ptype point'])).toContain('Could not find DWO');
  });

  it('for units without their abbreviations', () => {
    box.sh('dbgtool split sample --keep-section .debug_info');
    expect(box.json('verify sample').files).toMatchObject([{ ok: true, debugFile: box.path('sample.debug') }]);
    box.sh(`
      objcopy -R .debug_abbrev sample.debug
      dbgtool link sample sample.debug
    `);
    expect(box.json('verify sample').files[0].problems).toEqual([expect.stringContaining('no .debug_abbrev')]);
  });

  it('for a section that does not decompress, where there is no CRC to show it', () => {
    box.sh(`
      ${OLD_BUILD} -o app
      dbgtool split app --no-link --compress zlib --debug-dir dbg --layout build-id
    `);
    box.sh('dbgtool verify app --debug-dir dbg');
    const debugFile = `dbg/${box.idPath('app')}.debug`;
    const { offset } = sections(box.path(debugFile)).find(({ name }) => name === '.debug_str');
    box.patch(debugFile, (bytes) => bytes.write('garbage', offset + 40));
    expect(box.json('verify app --debug-dir dbg').files[0].problems).toEqual([expect.stringContaining('decompress')]);
  });

  it('when there was nothing to verify, or a file could not be read', () => {
    box.sh('mkdir empty');
    box.refuses('dbgtool verify empty', /no programs or libraries/);
    box.refuses('dbgtool verify sample --root typo', /typo: no such directory/);
    expect(box.json('verify sample typo').ok).toBe(false);
  });

  it('for an old build whose debug file was moved aside, and says how to link it', () => {
    splitTagged(box, 'v/app', 'a');
    box.sh('mv v/app v/old');
    splitTagged(box, 'v/app', 'b');
    expect(box.json('verify v/old').files[0].problems[1]).toMatch(/dbgtool link v\/old .*v\/old\.debug/);
  });
});

describe('verify follows gdb where gdb does worse than it could', () => {
  /** verify and gdb must agree on whether the program can be debugged. Returns verify's problems. */
  const problemsOf = (program, debugDir = 'none') => {
    const options = { ...searching(box, debugDir), executable: gdb16() };
    const [verdict] = box.json(`verify ${program} --debug-dir ${debugDir}`).files;
    expect(verdict.ok).toBe(gdb(box, program, ['ptype struct point'], options).includes('int x;'));
    return verdict.problems.join('\n');
  };

  it('gdb stops at a debug file of symbols alone', () => {
    box.sh(`
      gcc -g hello.c -o app
      objcopy -g app symbols
      dbgtool extract symbols
      dbgtool store add dbg symbols.debug
      dbgtool split app
    `);
    expect(problemsOf('app', 'dbg')).toMatch(/gdb stops there and never reads .*app\.debug/);
  });

  it('gdb looks for .dwo files in few places', () => {
    box.sh(`
      mkdir obj dist
      gcc -g -gsplit-dwarf -c hello.c -o obj/hello.o
      gcc obj/hello.o -o dist/app
      mv obj/hello.dwo dist
    `);
    expect(problemsOf('dist/app')).toMatch(/dist\/hello\.dwo: .*gdb does not get there[^]*dbgtool dwp -e/);
    box.sh(`
      mkdir dist/obj
      mv dist/hello.dwo dist/obj
    `);
    expect(problemsOf('dist/app')).toBe('');
  });
});

it('a copy that gdb finds first, by build-id, passes if its DWARF equals that of the linked debug file', () => {
  box.sh(`
    echo 'int main(void) { int answer = 0; return answer; }' > app.c
    gcc -g app.c -o app
    objcopy --only-keep-debug --compress-debug-sections app packaged
    dbgtool store add dbg packaged
    objcopy --only-keep-debug app plain
    LC_ALL=C sed s/answer/broken/ plain > damaged
    dbgtool split app
  `);
  expect(box.json('verify app --debug-dir dbg')).toMatchObject({
    ok: true,
    files: [{ debugFile: expect.stringContaining('.build-id') }],
  });
  box.sh('cp -f damaged dbg/.build-id/*/*.debug');
  expect(box.try('dbgtool verify app --debug-dir dbg')).toMatchObject({
    status: 1,
    stdout: expect.stringContaining('has changed'),
  });
});

/** `stale` is the same program before its variable was renamed, and `other` is another program. */
const BUILDS = `
  for build in good stale other; do
    mkdir -p $build/{s,dbg}
    cd $build
    echo "struct shared { long one, two, three; }; int get(int $build) { struct shared local_$build = {$build}; return local_$build.one; }" > get.c
    if test $build = other; then
      more='+ get(2)'
    fi
    echo "int get(int); int main(void) { return get(1) $more; }" > main.c
    gcc -g main.c get.c -o s/plain
    gcc -g main.c get.c -Wl,-z,now -o s/alt
    cp s/alt twin
    dwz -m common -M $PWD/common s/alt twin
    gcc -gdwarf-4 -gsplit-dwarf -c main.c get.c
    gcc main.o get.o -o s/units
    cd ..
  done`;

/** Each part of a debug set, with the program that needs it and the `--type` that finds it. */
const PARTS = [
  ['debug file', 'plain', 'debuginfo'],
  ['debug file with split units', 'units', 'debuginfo'],
  ['alt file', 'alt', 'alt'],
  ['DWP file', 'units', 'dwp'],
];

testWith('gdb-16', 'dwz').each([
  ['beside', 'dbgtool split s'],
  ['dot-debug', 'dbgtool split s --layout dot-debug'],
  ['tree', 'dbgtool split s --debug-dir dbg'],
  ['build-id', 'dbgtool split s --debug-dir dbg --layout build-id'],
  [
    'store',
    `dbgtool store add dbg s
     strip s/*`,
  ],
])('in the %s layout, verify passes what gdb can debug, and fails for each damaged part', async (layout, command) => {
  box.build(BUILDS);
  for (const build of ['good', 'stale', 'other'])
    box.sh(`
      cd ${build}
      ${command}
    `);
  // The .dwo files would hide the damage, and so would the original of a stored alt file.
  box.sh(`rm good/*.dwo ${layout === 'store' ? 'good/common' : ''}`);

  for (const [part, name, type] of PARTS) {
    const pathIn = async (build) =>
      (await find({ target: box.path(`${build}/s/${name}`), type, debugDirs: [box.path(`${build}/dbg`)] })).path;
    const [good, stale, other] = [await pathIn('good'), await pathIn('stale'), await pathIn('other')];
    const program = box.path(`good/s/${name}`);
    const passes = async () => (await verify({ files: [program], debugDirs: [box.path('good/dbg')] })).ok;

    expect([part, await passes()]).toEqual([part, true]);
    const options = { ...searching(box, 'good/dbg'), executable: gdb16() };
    expect(gdb(box, program, ['info scope get', 'ptype struct shared'], options)).toMatch(/local_good[^]*three/);

    const whole = fs.readFileSync(good);
    const damages = {
      gone: () => fs.rmSync(good),
      stale: () => fs.copyFileSync(stale, good),
      "another build's": () => fs.copyFileSync(other, good),
      'symbols only': () => box.sh(`objcopy -R '.debug_*' ${good}`),
    };
    for (const [damage, apply] of Object.entries(damages)) {
      apply();
      expect([part, damage, await passes()]).toEqual([part, damage, false]);
      fs.writeFileSync(good, whole);
    }
  }
});

testWith('gdb-16')(
  "verify knows that gdb cannot read gcc's split units of LTO, in .dwo files or a DWP file",
  async () => {
    box.sh('gcc -g -flto -gsplit-dwarf hello.c -o app');
    expect(box.try(`'${gdb16()}' -nx -batch -ex 'info scope main' app`).stderr).toMatch(/Cannot find DIE at 0x0/);
    const refusal = {
      ok: false,
      files: [{ problems: [expect.stringMatching(/ltrans.dwo[^]*without -gsplit-dwarf/)] }],
    };
    expect(await verify({ files: [box.path('app')] })).toMatchObject(refusal);
    await dwp({ executables: [box.path('app')] });
    box.sh('rm *.dwo');
    expect(await verify({ files: [box.path('app')] })).toMatchObject(refusal);
  },
);

// Slips of the hand, and builds that run twice: none may cost the only copy of some debug info.
import { sections } from '../../scripts/lib/readelf.mjs';
import { expectGdbShowsLocals, gdb } from '../helpers/debuggers';
import { Sandbox } from '../helpers/sandbox';
import { testWith } from '../helpers/tools';

let box;
beforeEach(() => (box = new Sandbox()));
const it = testWith('g++', 'gdb');

const OLD = 'gcc -g hello.c';
const NEW = 'gcc -g hello.c -DFACTOR=5';
const UNITS = 'g++ -gdwarf-4 -gsplit-dwarf -c main.cc shapes.cc && g++ main.o shapes.o -o app';
const inDirectory = (directory) => ({ settings: [`set debug-file-directory ${box.path(directory)}`] });

describe('two programs that want one debug file', () => {
  const stageBoth = (flags = '') => box.sh(`mkdir a b && ${OLD} ${flags} -o a/app && ${NEW} ${flags} -o b/app`);

  it.each(['', '-Wl,--build-id=none'])('are a conflict in one run, and in the next (%s)', (flags) => {
    stageBoth(flags);
    expect(box.try('cp b/app original && dbgtool split a b --debug-dir dbg').status).toBe(2);
    box.refuses('dbgtool split a b --debug-dir dbg', /b\/app: .* would replace that of a\/app .*--root/);
    box.sh('cmp b/app original && dbgtool verify a --debug-dir dbg');
  });

  it('keep both in two runs, the older under its build-id', () => {
    stageBoth();
    box.sh('dbgtool split a --debug-dir dbg');
    expect(box.try('dbgtool split b --debug-dir dbg').stderr).toContain('a/app still needs the old dbg/app.debug');
    box.sh('dbgtool verify a b --debug-dir dbg && dbgtool store check dbg');
    expectGdbShowsLocals(box, 'a/app', inDirectory('dbg'));
  });

  it.each([
    ['a renamed release', `${OLD} -o app && dbgtool split app && mv app kept`],
    ['one without a build-id', `${OLD} -Wl,--build-id=none -o app && dbgtool split app && mv app kept`],
    ['a hard link', `${OLD} -o app && ln app kept && dbgtool split app kept && rm app`],
    ['the same --debug-file', `${OLD} -o kept && dbgtool split kept --debug-file app.debug`],
    ['one with a package', `${UNITS} && dbgtool split app && mv app kept && rm *.dwo`],
  ])('leave the old file to %s', (_, setUp) => {
    box.sh(setUp);
    const { stderr } = box.try(`${NEW} -gsplit-dwarf -o app && dbgtool split app`);
    expect(stderr).toMatch(/kept still needs the old app\.debug, which is now .*kept\.debug/);
    box.sh('dbgtool link kept kept.debug && dbgtool verify app kept');
    expectGdbShowsLocals(box, 'kept');
  });

  it.each(['', '--debug-file other.debug'])("leave gdb the other's file, where that has its own name (%s)", (flags) => {
    box.sh(`${OLD} -o other && dbgtool split other && ${NEW} -o app && ln -s other.debug app.debug`);
    expect(box.try(`dbgtool split app ${flags}`).stderr).toContain('which is now .debug/other.debug');
    box.sh('dbgtool verify app other');
    expectGdbShowsLocals(box, 'other');
  });
});

it.each([
  ['dbgtool strip app -o app.debug', /is a debug file/],
  ['dbgtool split sample -o app.debug', /is a debug file/],
  ['dbgtool unlink app -o app.dwp', /is a package/],
  ['dbgtool unstrip app -o app.dwp', /is a package/],
  ['dbgtool extract sample -o lib.a', /is an archive/],
  ['dbgtool split lib.a --debug-file app', /app: is a binary/],
  ['dbgtool dwp -e app -o app.debug', /is a debug file/],
  ['dbgtool dwp *.dwo -o app', /is a binary/],
  ['dbgtool dwp -o *.dwo', /is a \.dwo file/],
  ['dbgtool compress app --format zlib --relink app.debug', /--relink takes its binary/],
])('%s is refused', (command, message) => {
  box.sh(`${UNITS} && dbgtool split app && ar rc lib.a main.o`);
  box.refuses(command, message);
});

it('an unstripped copy that serves as a debug file is treated as one', () => {
  box.sh(`${OLD} -o app && cp app app.debug && dbgtool strip app && dbgtool link app app.debug && ${NEW} -o new`);
  box.refuses('dbgtool strip new -o app.debug', /app\.debug: is a binary/);
  box.sh('dbgtool-objcopy new app.debug');
  expectGdbShowsLocals(box, 'app');
});

it("objcopy's three steps can run twice", () => {
  const steps = `dbgtool-objcopy --only-keep-debug app app.debug && dbgtool-strip app
    dbgtool-objcopy --add-gnu-debuglink=app.debug app`;
  box.sh(`${OLD} -o app\n${steps}\n${steps}`);
  expectGdbShowsLocals(box, 'app');
});

it('an archive that was updated keeps the debug info of its other members', () => {
  box.sh('g++ -g -c main.cc shapes.cc && ar rcs lib.a main.o shapes.o && dbgtool split lib.a');
  box.sh('ar r lib.a main.o && dbgtool split lib.a && dbgtool unstrip lib.a -o full.a && g++ full.a -o app');
  expectGdbShowsLocals(box, 'app');
  expect(gdb(box, 'app', ['info line main'])).toContain('"main.cc"');
});

it('--allow-missing keeps the units that only the old package has', () => {
  box.sh(`${UNITS} && dbgtool dwp -e app && rm shapes.dwo`);
  expect(box.json('dwp -e app --allow-missing')).toMatchObject({ compileUnits: 2, missingUnits: [] });
});

it.each([
  ['--debug-dir dbg', /there is no dbg/],
  ['--level all', /no more is stripped/],
  ['--mini-debuginfo', /no MiniDebugInfo/],
])('a second split says that %s comes too late', (options, message) => {
  box.sh('dbgtool split sample --level debug');
  expect(box.try(`dbgtool split sample ${options}`).stderr).toMatch(message);
  expect(box.try('dbgtool split sample --level debug --layout beside').stderr).toBe('');
});

describe('verify says no', () => {
  it('to a hard link that has no debug file in its own directory', () => {
    box.sh(`mkdir -p s/a s/b && ${OLD} -o s/a/x && ln s/a/x s/b/y && ${NEW} -o s/b/x`);
    expect(box.try('dbgtool split s').stderr).toContain('its hard link s/b/y gets no debug file');
    expect(box.json('verify s').files.filter(({ ok }) => !ok)).toMatchObject([{ file: 's/b/y' }]);
  });

  it('to a symlink whose name the package lacks, which a split of the directory provides', () => {
    box.sh(`${UNITS} && mkdir s && mv app s && ln -s app s/early && dbgtool split s && rm *.dwo && ln -s app s/late`);
    expect(box.json('verify s/early').ok).toBe(true);
    expectGdbShowsLocals(box, 's/early');
    expect(box.json('verify s/late').ok).toBe(false);
    expect(gdb(box, 's/late', ['ptype point'])).toContain('Could not find DWO');
  });

  it('to units without their abbreviations', () => {
    box.sh('dbgtool split sample --keep-section .debug_info');
    expect(box.json('verify sample').files).toMatchObject([{ ok: true, debugFile: box.path('sample.debug') }]);
    box.sh('objcopy -R .debug_abbrev sample.debug && dbgtool link sample sample.debug');
    expect(box.json('verify sample').files[0].problems).toEqual([expect.stringContaining('no .debug_abbrev')]);
  });

  it('to a section that does not decompress, where there is no CRC to show it', () => {
    box.sh(`${OLD} -o app && dbgtool split app --no-link --compress zlib --debug-dir dbg --layout build-id`);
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
});

testWith('dwz')('split says where a relative alt file has to go', () => {
  box.sh(`mkdir s && ${OLD} -o s/a && ${NEW} -o s/b && cd s && dwz -m common a b`);
  const [, from, to] = /move its dwz alt file from (.*) to (.*)/.exec(
    box.try('dbgtool split s --debug-dir dbg').stderr,
  );
  box.sh(`mv ${from} ${to} && dbgtool verify s --debug-dir dbg`);
});

it('split says which gdb a package needs', () => {
  box.sh(`${UNITS.replace('-4', '-5')}`);
  expect(box.sh('dbgtool split app')).toContain('gdb 13');
});

// `verify` says ok only where gdb 16 shows the variables: in every layout, with each part of the set damaged in each way.
import * as fs from 'node:fs';
import { find, verify } from '../../src/index';
import { gdb } from '../helpers/debuggers';
import { Sandbox } from '../helpers/sandbox';
import { gdb16, testWith } from '../helpers/tools';

const LAYOUTS = {
  beside: 'dbgtool split s',
  'dot-debug': 'dbgtool split s --layout dot-debug',
  tree: 'dbgtool split s --debug-dir dbg',
  'build-id': 'dbgtool split s --debug-dir dbg --layout build-id',
  store: 'dbgtool store add dbg s && strip s/*',
};

/** `stale` is the same program before its variable was renamed, and `other` is another program. */
const BUILDS = `
  for build in good stale other; do
    mkdir -p $build/s && cd $build
    echo "struct shared { long one, two, three; }; int get(int $build) { struct shared local_$build = {$build}; return local_$build.one; }" > get.c
    if test $build = other; then more='+ get(2)'; fi
    echo "int get(int); int main(void) { return get(1) $more; }" > main.c
    gcc -g main.c get.c -o s/plain && gcc -g main.c get.c -Wl,-z,now -o s/alt && cp s/alt twin && dwz -m common -M $PWD/common s/alt twin
    gcc -gdwarf-4 -gsplit-dwarf -c main.c get.c && gcc main.o get.o -o s/units && cd ..
  done`;

/** The program, and how to find the part for it. */
const PARTS = {
  'debug file': ['plain', 'debuginfo'],
  'debug file with units': ['units', 'debuginfo'],
  'alt file': ['alt', 'alt'],
  package: ['units', 'dwp'],
};

testWith('gdb-16', 'dwz')('verify says ok only where gdb shows the variables', async () => {
  const box = new Sandbox();
  box.sh(BUILDS);
  const verdicts = [];
  for (const [layout, command] of Object.entries(LAYOUTS)) {
    const parts = {};
    for (const build of ['good', 'stale', 'other']) {
      const cwd = `${layout}/${build}`;
      box.sh(`mkdir -p ${cwd}/dbg && cp -r ${build}/s ${cwd} && cd ${cwd} && ${command}`);
      for (const [part, [program, type]] of Object.entries(PARTS))
        (parts[part] ??= {})[build] = (
          await find({ target: box.path(`${cwd}/s/${program}`), type, debugDirs: [box.path(`${cwd}/dbg`)] })
        ).path;
    }
    // The loose files would hide the damage, and so would the original of a stored alt file.
    box.sh(`mkdir hidden && mv good/*.dwo ${layout === 'store' ? 'good/common' : ''} hidden`);
    if (layout === 'store') parts['alt file'].good = box.path(`store/good/dbg/${box.idPath('hidden/common')}.debug`);
    const debugDir = box.path(`${layout}/good/dbg`);
    for (const [part, { good, stale, other }] of Object.entries(parts)) {
      const whole = fs.readFileSync(good);
      const damages = {
        none: () => undefined,
        gone: () => fs.rmSync(good),
        stale: () => fs.copyFileSync(stale, good),
        "another build's": () => fs.copyFileSync(other, good),
        'symbols only': () => box.sh(`objcopy -R '.debug_*' ${good}`),
      };
      for (const [damage, apply] of Object.entries(damages)) {
        apply();
        const program = box.path(`${layout}/good/s/${PARTS[part][0]}`);
        const { ok } = await verify({ files: [program], debugDirs: [debugDir] });
        // gdb is slow to start, and is asked only where its answer can fail the test.
        const options = { executable: gdb16(), settings: [`set debug-file-directory ${debugDir}`] };
        const shows =
          ok && /local_good[^]*three/.test(gdb(box, program, ['info scope get', 'ptype struct shared'], options));
        verdicts.push({ layout, part, damage, ok, shows });
        fs.writeFileSync(good, whole);
      }
    }
    box.sh('mv hidden/* good && rmdir hidden');
  }
  expect(verdicts.filter(({ ok, shows }) => ok && !shows)).toEqual([]);
  expect(verdicts.filter(({ damage, ok }) => ok !== (damage === 'none'))).toEqual([]);
  expect(verdicts).toHaveLength(100);
});

describe('verify follows gdb where gdb does worse than it could', () => {
  const it = testWith('gdb-16');
  const agree = (box, program, debugDir = 'none') => {
    const options = { executable: gdb16(), settings: [`set debug-file-directory ${box.path(debugDir)}`] };
    const [verdict] = box.json(`verify ${program} --debug-dir ${debugDir}`).files;
    expect(verdict.ok).toBe(gdb(box, program, ['ptype struct point'], options).includes('int x;'));
    return verdict.problems.join('\n');
  };

  it('it stops at a file of symbols alone', () => {
    const box = new Sandbox();
    box.sh(
      'gcc -g hello.c -o app && objcopy -g app symbols && dbgtool extract symbols && dbgtool store add dbg symbols.debug && dbgtool split app',
    );
    expect(agree(box, 'app', 'dbg')).toMatch(/gdb stops there and never reads .*app\.debug/);
  });

  it('it looks for .dwo files in few places', () => {
    const box = new Sandbox();
    box.sh(
      'mkdir obj dist && gcc -g -gsplit-dwarf -c hello.c -o obj/hello.o && gcc obj/hello.o -o dist/app && mv obj/hello.dwo dist',
    );
    expect(agree(box, 'dist/app')).toMatch(/dist\/hello\.dwo: .*gdb does not get there[^]*dbgtool dwp -e/);
    box.sh('mkdir dist/obj && mv dist/hello.dwo dist/obj');
    expect(agree(box, 'dist/app')).toBe('');
  });
});

test('a copy that gdb finds first, by id, passes if its DWARF equals that of the linked debug file', () => {
  const box = new Sandbox();
  box.sh(`echo 'int main(void) { int answer = 0; return answer; }' > app.c && gcc -g app.c -o app
    objcopy --only-keep-debug --compress-debug-sections app packaged && dbgtool store add dbg packaged
    objcopy --only-keep-debug app plain && LC_ALL=C sed s/answer/broken/ plain > damaged && dbgtool split app`);
  const command = 'dbgtool verify app --debug-dir dbg';
  expect(JSON.parse(box.try(`${command} --json`).stdout)).toMatchObject({
    ok: true,
    files: [{ debugFile: expect.stringContaining('.build-id') }],
  });
  box.sh('cp -f damaged dbg/.build-id/*/*.debug');
  expect(box.try(command)).toMatchObject({ status: 1, stdout: expect.stringContaining('has changed') });
});

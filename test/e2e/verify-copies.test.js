// `verify` and gdb 16 must agree about a debug file that is not the very one in the binary's debuglink, and about its
// index.
import { gdb } from '../helpers/debuggers';
import { Sandbox } from '../helpers/sandbox';
import { buildTagged } from '../helpers/shared-types';
import { gdb16, testWith } from '../helpers/tools';

const it = testWith('gdb', 'gdb-16', 'dwz');

let box;
beforeEach(() => {
  box = new Sandbox();
  // gdb reads the unit of `main` in any case, so it needs the index only for types in another unit.
  box.write('main.c', 'int main(void) { return 0; }\n');
  box.write('types.c', '#include <sys/stat.h>\nstruct box { long value_one; } own;\nstruct stat shared;\n');
});

function verdicts(program) {
  const options = { executable: gdb16(), settings: [`set debug-file-directory ${box.path('store')}`] };
  const output = gdb(box, program, ['ptype struct box', 'ptype struct stat'], options);
  const [{ ok }] = box.json(`verify ${program} --debug-dir store`).files;
  return { gdb: output.includes('value_one;') && output.includes('st_mode;'), verify: ok };
}
const BOTH_PASS = { gdb: true, verify: true };
const BOTH_FAIL = { gdb: false, verify: false };

const storedDebugFile = (program) => `store/${box.idPath(program)}.debug`;

describe('one program in two releases that were split with --dwz', () => {
  beforeEach(() => {
    buildTagged(box, 'spring/app', 'one');
    buildTagged(box, 'spring/tool', 'two');
    box.write('clock.c', '#include <time.h>\nstruct timespec now;\nint main(void) { return 0; }\n');
    box.sh('mkdir autumn');
    box.sh('cp spring/app autumn/app');
    box.sh('gcc -g clock.c -o autumn/tool');
    for (const release of ['spring', 'autumn']) {
      box.sh(`dbgtool split ${release} --dwz --debug-dir dbg-${release}`);
      box.sh(`dbgtool store add store ${release} --debug-dir dbg-${release}`);
    }
    box.sh('not cmp -s spring/app autumn/app');
  });

  it("passes with the first release's debug file", () => {
    expect(verdicts('autumn/app')).toEqual(BOTH_PASS);
  });

  it('passes by the record, if the store has no binary', () => {
    box.sh(`rm store/${box.idPath('autumn/app')}`);
    expect(verdicts('autumn/app')).toEqual(BOTH_PASS);
  });

  it('fails once that file is damaged', () => {
    box.sh(`LC_ALL=C sed -i s/value_one/value_bad/ ${storedDebugFile('autumn/app')}`);
    expect(verdicts('autumn/app')).toEqual(BOTH_FAIL);
  });
});

it('a compressed copy of a debug file from --dwz passes', () => {
  buildTagged(box, 'stage/app', 'one');
  buildTagged(box, 'stage/tool', 'two');
  box.sh('dbgtool split stage --dwz');
  box.sh('dbgtool store add store stage/app.debug');
  box.sh(`objcopy --compress-debug-sections ${storedDebugFile('stage/app')}`);
  expect(verdicts('stage/app')).toEqual(BOTH_PASS);
});

describe('a .gdb_index', () => {
  beforeEach(() => {
    box.sh('gcc -g main.c types.c -o app');
    box.sh('gcc -g hello.c -o stranger');
    // This program's units have the same sizes, so only the names in its index differ.
    box.sh("LC_ALL=C sed 's/box/bag/' app > twin");
    for (const program of ['app', 'stranger', 'twin']) gdb(box, program, ['save gdb-index .']);
  });

  const addIndex = (program, file) => box.sh(`objcopy --add-section .gdb_index=${program}.gdb-index ${file}`);

  it.each([
    ['app', BOTH_PASS],
    ['stranger', BOTH_FAIL],
    ['twin', BOTH_FAIL],
  ])('that was made for %s is checked in a copy that gdb finds by id', (program, expected) => {
    box.sh('objcopy --only-keep-debug app copy');
    addIndex(program, 'copy');
    box.sh(`install -D copy ${storedDebugFile('app')}`);
    box.sh('dbgtool split app');
    expect(verdicts('app')).toEqual(expected);
  });

  it('of another program fails in the very file that the debuglink names', () => {
    addIndex('stranger', 'app');
    box.sh('dbgtool split app');
    expect(verdicts('app')).toEqual(BOTH_FAIL);
  });

  it('of another program fails in an unstripped binary', () => {
    addIndex('stranger', 'app');
    expect(verdicts('app')).toEqual(BOTH_FAIL);
  });
});

testWith('gdb', 'g++', 'ld.gold', 'clang++-22', 'ld.lld-22').each([
  ['gold', 'g++ -gdwarf-4 -fuse-ld=gold -Wl,--gdb-index'],
  ['gold with pubnames', 'g++ -gdwarf-4 -ggnu-pubnames -fdebug-types-section -fuse-ld=gold -Wl,--gdb-index'],
  ['lld', 'clang++-22 -g -ggnu-pubnames -fdebug-types-section -fuse-ld=lld -Wl,--gdb-index'],
])('the index that %s writes passes', (_, compile) => {
  box.sh(`${compile} -Wl,--build-id main.cc shapes.cc -o app`);
  box.sh('dbgtool split app --no-link --debug-dir store');
  box.sh('dbgtool verify app --debug-dir store');
});

testWith(
  'gdb-16',
  'clang-22',
  'ld.lld-22',
)('the index that lld writes without pubnames has no names, and does no harm', () => {
  box.sh('clang-22 -g -fuse-ld=lld -Wl,--gdb-index main.c types.c -o app');
  expect(verdicts('app')).toEqual(BOTH_PASS);
});

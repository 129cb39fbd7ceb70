// `link` and `unlink`.
import { sectionNames } from '../../scripts/lib/readelf.mjs';
import { expectGdbShowsLocals } from '../helpers/debuggers';
import { buildApp } from '../helpers/programs';
import { Sandbox } from '../helpers/sandbox';
import { testWith } from '../helpers/tools';

let box;
beforeEach(() => (box = new Sandbox()));
const it = testWith('gdb');

const debuglinksIn = (file) => sectionNames(box.path(file)).filter((name) => name === '.gnu_debuglink').length;

it('a new debuglink replaces the old one, and has the bytes that objcopy gives it', () => {
  buildApp(box);
  box.sh(`
    dbgtool split app
    mkdir elsewhere
    mv app.debug elsewhere/abcd
    dbgtool link app elsewhere/abcd
    objcopy --add-gnu-debuglink=elsewhere/abcd original gnu
  `);
  expect(debuglinksIn('app')).toBe(1);
  expect(box.sh('readelf -x .gnu_debuglink app')).toBe(box.sh('readelf -x .gnu_debuglink gnu'));
});

it('strip keeps a debuglink, and unlink removes it', () => {
  buildApp(box);
  box.sh(`
    dbgtool split app
    dbgtool strip app
    dbgtool unlink app -o unlinked
  `);
  expect([debuglinksIn('app'), debuglinksIn('unlinked')]).toEqual([1, 0]);
});

testWith(
  'clang-22',
  'ld.lld-22',
  'llvm-objcopy-22',
)("a debuglink has its CRC in the file's byte order", () => {
  box.sh(`
    clang-22 --target=mips-linux-gnu -g -c bare.c
    ld.lld-22 -e _start bare.o -o app
    dbgtool split app -o ours
  `);
  box.sh('llvm-objcopy-22 --add-gnu-debuglink=ours.debug app theirs');
  expect(box.sh('readelf -x .gnu_debuglink ours')).toBe(box.sh('readelf -x .gnu_debuglink theirs'));
});

it("the CRC covers data after a debug file's ELF image", () => {
  buildApp(box, '-Wl,--build-id=none');
  box.sh(`
    dbgtool split app --no-link
    printf tail >> app.debug
    dbgtool link app app.debug
  `);
  expectGdbShowsLocals(box, 'app');
});

it.each(['sha1', 'none'])("link refuses another build's debug file unless forced (build-id %s)", (id) => {
  buildApp(box, `-Wl,--build-id=${id}`);
  box.sh(`
    gcc -g hello.c -DFACTOR=5 -Wl,--build-id=${id} -o other
    dbgtool split app other
  `);
  box.refuses('dbgtool link app other.debug', /other\.debug: is not the debug file of app/);
  box.refuses('dbgtool link app.debug app', /swapped/);
  box.sh('dbgtool link app other.debug --force');
  expect(box.json('info app').files[0].debugLink.name).toBe('other.debug');
});

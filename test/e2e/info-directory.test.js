import { Sandbox } from '../helpers/sandbox';
import { testWith } from '../helpers/tools';

let box;
beforeEach(() => {
  box = new Sandbox();
  box.sh(`
    mkdir -p tree/bin
    cp hello.c tree
    dbgtool split sample -o tree/bin/app
  `);
});

const described = (args) => JSON.parse(box.sh(`dbgtool info --json ${args}`)).files.map(({ file }) => file);

test('info describes the ELF files under a directory, and skips other files', () => {
  expect(described('tree')).toEqual(['tree/bin/app', 'tree/bin/app.debug']);
});

test('info --exclude leaves out matching files', () => {
  expect(described("tree --exclude '*.debug'")).toEqual(['tree/bin/app']);
});

testWith('ar')('info describes the ELF members of an archive in a directory, and skips an archive without any', () => {
  box.sh(`
    ar rc tree/elf.a sample
    ar rc tree/text.a hello.c
    ar rcT tree/thin.a sample
  `);
  expect(box.sh('dbgtool info tree --exclude bin').match(/^\S+(?=:)/gm)).toEqual(['tree/elf.a(sample)']);
});

test('info fails on a named file that is not ELF, even if it also lies in a named directory', () => {
  box.refuses('dbgtool info tree tree/hello.c', /tree\/hello\.c: .*not an ELF file/);
});

test('info fails on a directory without ELF files', () => {
  box.refuses('dbgtool info tree --exclude bin', /tree: has no ELF files/);
});

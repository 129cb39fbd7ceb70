import { Sandbox } from '../helpers/sandbox';
import { testWith } from '../helpers/tools';

let box;
beforeEach(() => (box = new Sandbox()));
const it = testWith('g++', 'clang-22', 'eu-strip', 'mold');

const PROGRAM = 'gcc -g hello.c -o a';
const OBJECT = 'g++ -g3 -ffunction-sections -c shapes.cc -o a';
const significant = () => box.json('compare a b').differences.filter((difference) => difference.significant);

it('a copy is identical', () => {
  box.sh('cp sample copy');
  expect(box.json('compare sample copy')).toEqual({ verdict: 'identical', differences: [] });
});

it.each([
  [
    'a rebuild in another directory',
    PROGRAM,
    `mkdir x
     cp hello.c x
     cd x
     gcc -g hello.c -o ../b`,
  ],
  [
    'a comment in the source',
    PROGRAM,
    `
    sed -i '1i /* new */' hello.c
    gcc -g hello.c -o b`,
  ],
  ["dbgtool's stripped copy", PROGRAM, 'dbgtool split a -o b --mini-debuginfo'],
  ["GNU's stripped copy", PROGRAM, 'strip -R .comment a -o b'],
  ["GNU's stripped copy of mold's output", `${PROGRAM} -fuse-ld=mold`, 'strip a -o b'],
  ["elfutils' stripped copy", PROGRAM, 'eu-strip a -o b -f b.debug'],
  ['a compressed copy', PROGRAM, 'objcopy --compress-debug-sections a b'],
  ['a stripped object', OBJECT, 'strip --strip-unneeded a -o b'],
  ['a stripped object from clang', 'clang++-22 -g -c main.cc -o a', 'strip -g a -o b'],
  [
    'a stripped archive',
    `g++ -g -c main.cc shapes.cc
     ar rc a main.o shapes.o`,
    'dbgtool strip a -o b',
  ],
])('%s is equivalent', (_, buildA, buildB) => {
  box.build(buildA);
  box.sh(buildB);
  expect(significant()).toEqual([]);
  expect(box.sh('dbgtool compare a b')).toMatch(/^equivalent\n/);
});

it.each([
  ['a constant', PROGRAM, 'gcc -g hello.c -DFACTOR=5 -o b', { section: '.text', symbols: ['compute'] }],
  [
    'a constant of a stripped file',
    PROGRAM,
    'gcc -s hello.c -DFACTOR=5 -o b',
    { section: '.text', symbols: ['compute'] },
  ],
  [
    'a variable',
    PROGRAM,
    `
    sed -i s/100/101/ hello.c
    gcc -g hello.c -o b`,
    { section: '.data', symbols: ['limit'] },
  ],
  ['a string', PROGRAM, `gcc -g hello.c -DGREETING='"answeR"' -o b`, { section: '.rodata' }],
  ['the stack flag', PROGRAM, 'gcc -g hello.c -z execstack -o b', { description: 'the program headers' }],
  [
    'a payload',
    PROGRAM,
    `cp a b
     printf x >> a
     printf y >> b`,
    { description: 'the data after the ELF image' },
  ],
  ['an unknown section', PROGRAM, 'objcopy --add-section .mine=hello.c a b', { section: '.mine', change: 'added' }],
  [
    'padding in a segment',
    PROGRAM,
    `cp a b
     printf x | dd of=b bs=1 seek=$((0x1018)) conv=notrunc`,
    { description: expect.stringContaining('outside any section') },
  ],
  [
    "an object's relocation",
    'gcc -c hello.c -o a',
    'objcopy --redefine-sym printf=other a b',
    { section: '.rela.text' },
  ],
  ["an object's global symbol", 'gcc -c hello.c -o a', 'objcopy --weaken-symbol limit a b', { symbols: ['limit'] }],
  [
    'the OS ABI',
    PROGRAM,
    `cp a b
     elfedit --output-osabi FreeBSD b`,
    { description: expect.stringContaining('e_ident') },
  ],
  [
    "the order of an archive's members",
    `gcc -c hello.c plugin.c
     ar rc a hello.o plugin.o`,
    'ar rc b plugin.o hello.o',
    { description: 'the order of the members' },
  ],
  ['a text file', 'cp hello.c a', 'cp bare.c b', { description: 'the content' }],
])('a change in %s makes the files different', (_, buildA, buildB, expected) => {
  box.build(buildA);
  box.sh(buildB);
  expect(significant()).toContainEqual(expect.objectContaining(expected));
  expect(box.try('dbgtool compare a b')).toMatchObject({ status: 1, stdout: expect.stringMatching(/^different\n/) });
});

it('an ignored section does not count', () => {
  box.sh(`
    ${PROGRAM}
    gcc -g hello.c -DGREETING='"answeR"' -o b
  `);
  expect(box.json(`compare a b --ignore-section '.ro*'`).verdict).toBe('equivalent');
});

it('directories list what was added, removed and changed', () => {
  box.sh(`
    mkdir -p a/bin
    cp sample a/bin
    ln -s bin a/link
    cp -r a b
    dbgtool split b
  `);
  expect(box.json('compare a b').verdict).toBe('equivalent');
  box.sh(`
    touch a/old b/new
    ln -sfn elsewhere b/link
    chmod u+s b/bin/sample
  `);
  expect(significant().map(({ change, path }) => `${change} ${path}`)).toEqual([
    'changed bin/sample',
    'changed link',
    'added new',
    'removed old',
  ]);
});

it('a directory cannot be compared with a file', () => {
  box.sh('mkdir a');
  box.refuses('dbgtool compare a sample', /two files or two directories/);
});

it('thin archives are compared only as part of their directories', () => {
  box.sh(`
    for n in 5 6; do
      mkdir $n
      cd $n
      gcc -c -DFACTOR=$n ../hello.c
      ar rcT thin.a hello.o
      cd ..
    done
  `);
  box.refuses('dbgtool compare 5/thin.a 6/thin.a', /thin archive/);
  expect(box.json('compare 5 6')).toMatchObject({ verdict: 'different', differences: [{ path: 'hello.o' }] });
});

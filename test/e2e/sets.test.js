// A debug set travels whole, and all verbs agree on what one build is.
import { sections } from '../../scripts/lib/readelf.mjs';
import { gdb } from '../helpers/debuggers';
import { Sandbox } from '../helpers/sandbox';
import { gdb16, testWith, TOP } from '../helpers/tools';

let box;
beforeEach(() => (box = new Sandbox()));
const it = testWith('gdb', 'gdb-16', 'dwz', 'patchelf');

const compile = (tag, flags) =>
  `echo 'struct box { int only_${tag}; } box; int main(void) { return box.only_${tag}; }' > box.c && gcc -gdwarf-4 ${flags} -c box.c`;
const release = (path, tag, flags = '') =>
  box.sh(`${compile(tag, '-gsplit-dwarf -fPIC')} && mkdir -p $(dirname ${path}) && gcc ${flags} box.o -o ${path}
    dbgtool split ${path} && rm box.*`);
const typesIn = (program, debugDir, executable) =>
  gdb(box, program, ['ptype struct box'], { settings: [`set debug-file-directory ${box.path(debugDir)}`], executable });
const statuses = (args) => box.json(`store add ${args}`).files.map(({ kind, status }) => `${kind} ${status}`);

describe('the package and its names arrive', () => {
  it.each([
    ['from a plain tarball', 'tar czf in.tgz v && dbgtool store add store in.tgz'],
    ['from a directory of tarballs', 'mkdir in && dbgtool pack v -o in/a.tar && dbgtool store add store in'],
    ['from another store', 'dbgtool store add first v/app && dbgtool store add store first'],
    ['from a served store', 'dbgtool store add first v/app --layout debuginfod && dbgtool store add store first'],
    ['named apart', 'mv v/app.dwp other.dwp && dbgtool store add store v/app other.dwp'],
    ['later', 'mv v/app.dwp . && dbgtool store add store v/app && dbgtool store add store app.dwp'],
    [
      'through a packed store',
      'dbgtool store add first v/app && dbgtool pack first -o a.tar && tar xf a.tar && mv usr/lib/debug store',
    ],
    [
      'packed apart',
      'mv v/app.dwp other.dwp && dbgtool pack v/app other.dwp -o a.tar && tar xf a.tar && mv usr/lib/debug store',
    ],
  ])('%s', (_, script) => {
    release('v/app', 'a');
    box.sh(`${script} && rm -f v/app.* *.dwp && dbgtool store check store`);
    expect(typesIn('v/app', 'store')).toContain('only_a');
  });

  it('for a renamed binary, and for a library under its soname', () => {
    release('v/libx.so.1.2', 'a', '-shared -Wl,-soname,libx.so.1');
    box.sh(
      'mv v/libx.so.1.2 v/renamed && dbgtool store add store v/renamed && rm v/libx.* && cp v/renamed v/libx.so.1',
    );
    for (const name of ['renamed', 'libx.so.1']) expect(typesIn(`v/${name}`, 'store')).toContain('only_a');
  });

  it.each([
    'dbgtool store add store -j3 a/app b/app c/app',
    'dbgtool pack a/app b/app c/app -o all.tar && tar xf all.tar && mv usr/lib/debug store',
    'for tag in a b c; do dbgtool unstrip $tag/app -o $tag/app; done; rm ?/app.debug; dbgtool split ?/app --debug-dir store --layout build-id',
  ])('for several releases whose ids start alike: %s', (script) => {
    for (const tag of 'abc') release(`${tag}/app`, tag, `-Wl,--build-id=0xab0000000000000${tag}`);
    box.sh(`${script} && rm ?/app.*`);
    for (const tag of 'abc') expect(typesIn(`${tag}/app`, 'store')).toContain(`only_${tag}`);
  });

  it('beside a joined file, with the alt file too', () => {
    release('v/app', 'a');
    box.sh(
      'gcc -g hello.c -o v/x && cp v/x v/y && cd v && dwz -m common -M common x y && dbgtool split x && mkdir ../out',
    );
    expect(box.json('unstrip v/app -o out/app').package).toBe('out/app.dwp');
    expect(box.json('unstrip v/x -o out/x').altFile).toBe('out/common');
    box.sh('rm -r v');
    expect(typesIn('out/app', 'none')).toContain('only_a');
    expect(gdb(box, 'out/x', ['ptype struct point'])).toContain('int x;');
  });

  testWith('clang-22', 'llvm-symbolizer-22').each([
    '',
    '--debug-dir dbg --root .',
    '--debug-dir dbg --layout build-id',
  ])('for llvm-symbolizer (%s)', (options) => {
    box.write(
      'a.c',
      'volatile int v; static inline __attribute__((always_inline)) void inner(void) { v++; }\nint main(void) { inner(); }',
    );
    box.sh(
      `clang-22 -g -O1 -gsplit-dwarf -c a.c && gcc a.o -o app && nm app > symbols && dbgtool split app ${options} && rm a.dwo`,
    );
    const [address] = /\w+(?= T main)/.exec(box.read('symbols').toString());
    expect(box.sh(`llvm-symbolizer-22 --debug-file-directory=dbg --obj=app 0x${address}`)).toMatch(
      /^inner\n.*\nmain\n/,
    );
  });
});

it('units that no one package can hold travel as loose files', () => {
  box.sh(
    `echo 'int other;' > other.c && gcc -gdwarf-5 -gsplit-dwarf -c other.c && ${compile('a', '-gsplit-dwarf')} && gcc box.o other.o -o app`,
  );
  expect(box.try('dbgtool split app').stderr).toContain('keep its .dwo files');
  box.sh(
    'dbgtool pack app -o a.tar && dbgtool store add store app && rm *.dwo app.debug && dbgtool store add second a.tar && tar xf a.tar',
  );
  box.sh(
    'dbgtool store check store && dbgtool store add third app --debug-dir store && mkdir far && dbgtool unstrip app --debug-dir store -o far/app',
  );
  expect(typesIn('far/app', 'none', gdb16())).toContain('only_a');
  for (const directory of ['store', 'second', 'third', 'usr/lib/debug'])
    expect(typesIn('app', directory, gdb16())).toContain('only_a');
});

it("a library's package follows its soname to the next version, and verify asks under that name", () => {
  for (const tag of 'ab') release(`v/libx.so.1.${tag}`, tag, '-shared -Wl,-soname,libx.so.1');
  box.sh('ln -s libx.so.1.b v/libx.so.1 && dbgtool verify v');
  expect(typesIn('v/libx.so.1', 'none')).toContain('only_b');
  box.sh('ln -sf libx.so.1.a.dwp v/libx.so.1.dwp');
  expect(box.json('verify v/libx.so.1.b').files[0].problems[0]).toMatch(/^as libx\.so\.1: /);
});

it('two builds whose debuglinks have one name are both packed, and verify says how to link the older', () => {
  release('v/app', 'a');
  box.sh('mv v/app v/old');
  release('v/app', 'b');
  expect(box.json('verify v/old').files[0].problems[1]).toMatch(/dbgtool link v\/old .*v\/old\.debug/);
  box.sh('dbgtool pack v -o a.tar && tar xf a.tar && rm v/*.*');
  expect(typesIn('v/old', 'usr/lib/debug')).toContain('only_a');
  expect(typesIn('v/app', 'usr/lib/debug')).toContain('only_b');
});

it('a command that leaves gdb a stale file says so', () => {
  release('v/app', 'a');
  expect(
    box.try('gcc -g hello.c -o app && dbgtool split app && dbgtool compress app.debug --format zlib').stderr,
  ).toContain('has a new CRC');
  box.sh(`${compile('b', '-gsplit-dwarf')} && gcc box.o -o v/app`);
  expect(box.try('dbgtool split v/app --no-dwp').stderr).toContain('hides the .dwo files');
});

it('dwz reads the debug file of a binary that had a debuglink', () => {
  box.sh(
    'gcc -g hello.c -o app && dbgtool extract app && dbgtool link app app.debug && dbgtool extract app && dwz app.debug',
  );
  expect(gdb(box, 'app.debug', ['ptype struct point'])).toContain('int x;');
});

it('whatever is not filed or packed is named, with the reason', () => {
  release('v/app', 'a');
  box.sh(
    'mkdir in && cp sample in && echo text > in/README && gcc -g -c hello.c && ar rc in/lib.a hello.o && mv v/app.dwp in',
  );
  for (const command of ['store add store in', 'pack in -o a.tar']) {
    const { stdout, stderr } = box.try(`dbgtool ${command}`);
    expect(stdout).toContain('in/README: skipped, since it is not an ELF file');
    expect(stderr).toMatch(/in\/lib\.a: .*static archive[^]*in\/app\.dwp: .*no program/);
  }
  expect(box.try('rm v/app.debug && dbgtool store add store v/app').stderr).toContain('its debug file was not found');
});

it('store add says when a debug file is not as it was linked, and refuses one that does not decompress', () => {
  box.sh('gcc -g hello.c -o app && cp app packed && dbgtool split app && dbgtool extract packed --compress zlib');
  box.patch('app.debug', (bytes) => bytes.write('CORNER', bytes.indexOf('corner')));
  expect(box.try('dbgtool store add store app').stderr).toContain('has changed since app was linked to it');
  const { offset } = sections(box.path('packed.debug')).find(({ name }) => name === '.debug_str');
  box.patch('packed.debug', (bytes) => bytes.write('garbage', offset + 40));
  box.refuses('dbgtool store add store packed.debug', /does not decompress/);
});

it('a debug file of symbols alone is found and stored, and a full one upgrades it', () => {
  box.sh(`${compile('a', '')} && gcc box.o -o full && objcopy -g full app && dbgtool split app`);
  expect(box.sh('dbgtool find app')).toBe(`${box.path('app.debug')}\n`);
  expect(statuses('store app')).toEqual(['debuginfo added', 'executable added']);
  expect(statuses('store full')).toEqual(['debuginfo added', 'executable present']);
  expect(statuses('store app.debug')).toEqual(['debuginfo present']);
  box.sh('dbgtool verify app --debug-dir store');
  expect(typesIn('app', 'store')).toContain('only_a');
});

describe('one build', () => {
  const FIXED = 'gcc -g hello.c -Wl,--build-id=0x0123456789abcdef';

  it('is still that after its RPATH was edited', () => {
    box.sh(`${FIXED} -o app && dbgtool split app && cp app before && patchelf --set-rpath /${'long'.repeat(50)} app`);
    const script =
      'dbgtool link app app.debug && dbgtool verify app && dbgtool store add store before app && dbgtool unstrip app -o joined';
    expect(box.try(script)).toMatchObject({ status: 0, stderr: '', stdout: expect.stringContaining('equivalent') });
  });

  it('is not another program under its id, even one of the same size', () => {
    box.sh(
      `${FIXED} -o app && ${FIXED} -DFACTOR=5 -o other && dbgtool split app other --no-link && dbgtool store add store other.debug`,
    );
    for (const command of ['link app other.debug', 'unstrip app other.debug -o joined', 'store add store app'])
      box.refuses(`dbgtool ${command}`, /its code is different/);
    expect(box.json('verify app --debug-dir store').files[0].problems).toEqual([
      expect.stringContaining('code is different'),
    ]);
  });

  it("never gives one copy the other's section", () => {
    box.sh(
      'mkdir s && for n in 1 2; do echo customer $n > text && objcopy --add-section .licence=text sample s/$n; done',
    );
    box.sh('dbgtool split s --debug-dir dbg');
    expect([1, 2].map((n) => box.json(`unstrip s/${n} --debug-dir dbg -o ${n}`).exact)).toEqual([true, false]);
    box.sh('grep -qa "customer 2" 2 && cp sample s/3');
    box.refuses('dbgtool split s --debug-dir dbg', /a copy with the section \.licence/);
  });
});

describe('store prune', () => {
  const age = () => box.sh('find store -exec touch -h -d "100 days ago" {} +');
  const ids = () =>
    box
      .json('store list store')
      .entries.map(({ buildId }) => buildId)
      .sort();

  it('removes old sets whole, and keeps the renewed and the deployed', () => {
    for (const tag of 'abc') release(`${tag}/app`, tag, `-Wl,--build-id=0xab0000000000000${tag}`);
    box.sh('dbgtool store add store a b c');
    age();
    box.sh('dbgtool store add store a/app && rm ?/app.* && mkdir deployed && ln -s ../c/app deployed');
    const [before, prune] = [box.snapshot('store'), 'store prune store --older-than 90d --keep deployed'];
    const planned = box.json(`${prune} --dry-run`);
    expect(box.snapshot('store')).toEqual(before);
    const bytes = () => Number(box.sh('find store -type f -exec cat {} + | wc -c'));
    const full = bytes();
    expect(box.json(prune)).toEqual(planned);
    expect([planned.freed, planned.kept]).toEqual([full - bytes(), 2]);
    expect(
      box.sh('dbgtool store check -q store && dbgtool verify -q a c --debug-dir store && find store -name "*0b*"'),
    ).toBe('');
    box.refuses('dbgtool store prune store --older-than 90', /--older-than takes/);
    box.refuses('dbgtool store prune store --older-than 0s --keep typo', /typo: no such file/);
  });

  it('spares a set that is added again after it was found to be old', () => {
    box.sh('dbgtool store add store sample');
    age();
    const FAULT = 'run:1:dbgtool store add store sample';
    const NODE_OPTIONS = `--require ${TOP}/test/helpers/inject-fault.cjs`;
    expect(box.sh('dbgtool store prune store --older-than 90d 3>log', { FAULT, NODE_OPTIONS })).toMatch(/^removed 0 /);
    expect(ids()).toEqual([box.buildId('sample')]);
  });

  it('lets an alt file go with its last user', () => {
    box.sh('gcc -g hello.c -o a && gcc -g hello.c -DFACTOR=5 -o b && dwz -m common a b && dbgtool store add store a b');
    box.refuses(`dbgtool store remove store ${box.buildId('common')}`, /alt file that these builds need/);
    box.sh('mkdir packed && tar cf packed/b.tar b');
    box.refuses('dbgtool store prune store --older-than 0s --keep packed', /does not open packed\/b\.tar/);
    age();
    box.sh('dbgtool store prune store --older-than 1w --keep b');
    expect(ids()).toEqual(['b', 'common'].map((name) => box.buildId(name)).sort());
    box.sh('dbgtool store prune store --older-than 1w');
    expect(ids()).toEqual([]);
  });
});

it('strip, compress and link walk directories', () => {
  box.sh(
    'mkdir s && for n in 1 2 3; do gcc -g hello.c -DFACTOR=$n -o s/$n; done && cp hello.c s && cp -r s bare && dbgtool split s',
  );
  expect(box.json('strip bare').files.map(({ changed }) => changed)).toEqual([true, true, true]);
  box.sh(
    'dbgtool strip s && dbgtool compress s --format zlib && not dbgtool verify s/1 && cp s/1.debug s/3.debug && cp s/3 before',
  );
  expect(box.try('dbgtool link s')).toMatchObject({
    stdout: 'refreshed 2 of 3 debuglinks\n',
    stderr: expect.stringMatching(/s\/3: warning: [^]*its build-id is/),
  });
  box.sh('dbgtool verify s/1 s/2 && cmp s/3 before');
});

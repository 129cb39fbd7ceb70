// `store add`, `pack` and `store prune --keep` must find the same files in the same operand.
import { gdb } from '../helpers/debuggers';
import { Sandbox } from '../helpers/sandbox';
import { testWith } from '../helpers/tools';

const it = testWith('gdb', 'objcopy', 'zip', 'xz', 'zstd', 'bzip2', 'dpkg-deb', 'dwz');
const BLOB = `blobs/sha256/${'ab'.repeat(32)}`;
const LAYER = 'cd'.repeat(32);

let box;
beforeEach(() => {
  box = new Sandbox();
  box.sh(`
    mkdir -p in root/usr/bin
    gcc -g hello.c -o app
    cp app root/usr/bin/app
    objcopy --strip-all app shipped`);
});

const deb = (directory, output) => `
  mkdir ${directory}/DEBIAN
  printf 'Package: app\\nVersion: 1\\nArchitecture: all\\nMaintainer: none\\nDescription: x\\n' >${directory}/DEBIAN/control
  chmod -R u=rwX,go=rX ${directory}
  dpkg-deb -Zgzip --build ${directory} ${output}`;

const nested = (count) => `
  cp app 0
  for level in $(seq ${count}); do tar cf $level $((level - 1)); done
  mv ${count} in/nest.tar`;

const pointIn = (program, directory) =>
  gdb(box, program, ['ptype struct point'], { settings: [`set debug-file-directory ${box.path(directory)}`] });

const storedIds = () => box.json('store list store').entries.map(({ buildId }) => buildId);
const warningsOf = (operands) => box.json(`store add store ${operands}`).files.flatMap(({ warnings }) => warnings);

const OPENED = [
  ['a zip file around a tarball', 'dbgtool pack app -o app.tar.zst\nzip -q in/artifact.zip app.tar.zst'],
  ['a Debian package', deb('root', 'in/app.deb')],
  ['a lone .gz file', 'objcopy --only-keep-debug app in/app.debug\ngzip in/app.debug'],
  ['a lone .xz file', 'xz <app >in/app.xz'],
  ['a lone .zst file', 'zstd <app >in/app.zst'],
  ['a compressed zip file', 'zip -q - app | gzip >in/app.zip.gz'],
  [
    'an image from docker save',
    `mkdir ${LAYER}
    tar cf ${LAYER}/layer.tar -C root usr
    echo '[]' >manifest.json
    tar cf in/image.tar manifest.json ${LAYER}`,
  ],
  [
    'an OCI layout whose layer has absolute names',
    `mkdir -p in/blobs/sha256
    echo '{}' >in/oci-layout
    tar czPf in/${BLOB} --transform 's,^,/bin/,' app`,
  ],
  ['eight nested tarballs', nested(8)],
];

describe.each(OPENED)('a directory with %s', (_, script) => {
  beforeEach(() => box.sh(script));

  it('gives its build to store add, without a warning about the members', () => {
    expect(warningsOf('in').filter((warning) => !warning.includes('has no manifest'))).toEqual([]);
    expect(pointIn('shipped', 'store')).toContain('int x;');
  });

  it('gives its build to pack', () => {
    box.sh('dbgtool pack in -o out.tar');
    box.sh('tar xf out.tar');
    expect(pointIn('shipped', 'usr/lib/debug')).toContain('int x;');
  });

  it('keeps its build, and no other, from store prune', () => {
    box.sh('dbgtool store add store app sample');
    box.sh('dbgtool store prune store --older-than 0s --keep in');
    expect(storedIds()).toEqual([box.buildId('app')]);
  });
});

const UNOPENED = [
  ['a bzip2 file', 'tar cjf in/release app', /in\/release: is compressed with bzip2/],
  ['a 7z archive', `printf '7z\\xbc\\xaf\\x27\\x1c\\0\\4' >in/release`, /in\/release: is a 7z archive/],
  ['an AppImage', `printf 'hsqs\\1\\0\\0\\0' | cat sample - >in/release`, /release\(appended data\): is a SquashFS/],
  ['an empty file that is named like a package', 'touch in/app.deb', /app\.deb: does not hold what its name says/],
  ['an encrypted member', 'zip -qP secret in/a.zip app', /a\.zip\(app\): is encrypted/],
  ['nine nested tarballs', nested(9), /\(2\)\(1\): lies inside 8 other containers/],
  [
    'a damaged tarball in a zip file',
    `tar czf cut.tgz app
    truncate -s 2000 cut.tgz
    zip -q in/a.zip cut.tgz`,
    /a\.zip\(cut\.tgz\): not a sound tarball/,
  ],
];

describe.each(UNOPENED)('a directory with %s', (_, script, message) => {
  beforeEach(() => box.sh(`${script}\ncp sample in`));

  it.each(['store add store in', 'pack in -o out.tar'])('makes `%s` warn about it', (command) => {
    const { status, stderr } = box.try(`dbgtool ${command}`);
    expect(status).toBe(0);
    expect(stderr).toContain('warning: ');
    expect(stderr.replaceAll('warning: ', '')).toMatch(message);
  });

  it('makes store prune refuse', () => {
    box.sh('dbgtool store add store app');
    box.refuses('dbgtool store prune store --older-than 0s --keep in', message);
  });
});

describe('store prune --keep', () => {
  it('is not stopped by a compressed manual page, an empty tarball or a damaged static archive', () => {
    box.sh(`
      gzip <hello.c >in/app.1.gz
      tar cf in/empty.tar --files-from /dev/null
      printf '!<arch>\\ncut' >in/lib.a
      dbgtool store add store app
      dbgtool store prune store --older-than 0s --keep in`);
    expect(storedIds()).toEqual([]);
  });

  it('follows a symlink to a directory, and survives loops of symlinks', () => {
    box.sh(`
      ln -s ../root in/current
      ln -s ../in root/back
      ln -s loop in/loop
      dbgtool store add store app sample
      dbgtool store prune store --older-than 0s --keep in`);
    expect(storedIds()).toEqual([box.buildId('app')]);
  });

  it('keeps the alt file of a packed binary that is not in the store', () => {
    box.sh(`
      gcc -g hello.c -DFACTOR=5 -o other
      dwz -m common app other
      tar czf in/app.tgz app
      dbgtool store add store other
      dbgtool store prune store --older-than 0s --keep in`);
    expect(storedIds()).toEqual([box.buildId('common')]);
  });
});

describe('the operands of one command', () => {
  const makePackages = () =>
    box.sh(`
      dbgtool split root --layout build-id --debug-dir dbgsym/usr/lib/debug
      ${deb('root', 'app.deb')}
      ${deb('dbgsym', 'dbgsym.deb')}`);

  it.each(['app.deb dbgsym.deb', 'dbgsym.deb app.deb', 'shipped dbgsym.deb'])('make a whole set: %s', (operands) => {
    makePackages();
    expect(warningsOf(operands)).toEqual([]);
    expect(box.json(`pack ${operands} -o out.tar`).warnings).toEqual([]);
  });

  it('still give a warning if none of them has the debug file', () => {
    makePackages();
    expect(warningsOf('app.deb')).toEqual([expect.stringContaining('its debug file was not found')]);
    box.refuses('dbgtool pack app.deb -o out.tar', /app\.deb\(usr\/bin\/app\): debug file not found/);
  });

  it('join a DWP file in one container to its program in another', () => {
    box.sh(`
      gcc -g -gdwarf-4 -gsplit-dwarf hello.c -o units
      dbgtool split units
      zip -q program.zip units units.debug
      gzip units.dwp
      rm units.debug *.dwo
      dbgtool store add store program.zip units.dwp.gz`);
    expect(pointIn('units', 'store')).toContain('int x;');
  });

  it('may be more containers than the process can have open files', () => {
    box.sh('for n in $(seq 150); do gzip <app >in/app-$n.gz; done');
    box.sh('ulimit -n 64\ndbgtool store add store in');
    expect(storedIds()).toEqual([box.buildId('app')]);
  });
});

describe('a decompression bomb', () => {
  it('is refused although each nested tarball is within the limit by itself', () => {
    box.sh(`
      mkdir store
      truncate -s 40G hole
      tar -Scf one.tar hole
      cp one.tar two.tar
      rm hole
      zip -q bomb.zip app one.tar two.tar`);
    box.refuses('dbgtool store add store bomb.zip', /bomb\.zip: unpacks to more than .* of zeros/);
  });
});

describe('pack', () => {
  it('does not read its own earlier tarball from a directory operand', () => {
    box.sh('dbgtool pack sample -o root/out.tar');
    expect(box.json('pack root -o root/out.tar').files.map(({ buildId }) => buildId)).toEqual([box.buildId('app')]);
  });

  it('makes a whole set again from its own tarball, with the alt file and the DWP file', () => {
    box.sh(`
      gcc -g hello.c -DFACTOR=5 -o root/usr/bin/other
      gcc -g -gdwarf-4 -gsplit-dwarf hello.c -o units
      dwz -m root/common -r root/usr/bin/app root/usr/bin/other`);
    const parts = ({ files }) => files.map(({ kind, sha256 }) => `${kind} ${sha256}`).sort();
    const first = box.json('pack root units -o first.tar');
    box.sh('rm -r root *.dwo');
    expect(first.files.map(({ kind }) => kind)).toEqual(expect.arrayContaining(['alt', 'dwp']));
    expect(parts(box.json('pack first.tar -o second.tar'))).toEqual(parts(first));
  });

  it('refuses to write over a tarball that it reads', () => {
    box.sh('tar cf a.tar app');
    box.refuses('dbgtool pack a.tar -o a.tar', /are the same file/);
  });

  it('only warns about a stripped library in a zip file that a tree ships', () => {
    box.sh('cp sample foreign\ndbgtool strip foreign\nzip -q root/plugin.jar foreign');
    expect(box.json('pack root -o out.tar').warnings).toEqual([expect.stringContaining('plugin.jar(foreign)')]);
  });

  it('pairs the members of a container by their debuglink if they have no build-id', () => {
    box.sh(`
      gcc -g hello.c -Wl,--build-id=none -o root/usr/bin/app
      dbgtool split root
      tar cf in.tar -C root usr`);
    expect(box.json('pack in.tar -o out.tar').files).toMatchObject([{ path: 'usr/lib/debug/usr/bin/app.debug' }]);
  });
});

describe('a full copy of a program that a debuglink names', () => {
  const link = (copy) =>
    box.sh(`
      mkdir -p $(dirname in/${copy})
      cp app in/${copy}
      objcopy --strip-all --add-gnu-debuglink=in/${copy} app in/app`);

  it.each([
    ['strip', 'app.full'],
    ['split', 'app.full'],
    ['strip', 'usr/lib/debug/app'],
  ])('is left alone when `%s` walks to it at %s', (verb, copy) => {
    link(copy);
    box.sh(`dbgtool ${verb} in`);
    expect(box.read(`in/${copy}`).equals(box.read('app'))).toBe(true);
  });

  it('is not emptied by `strip *`', () => {
    link('app.full');
    box.refuses('dbgtool strip in/*', /app\.full: is a debug file/);
  });

  it('is stripped if it is another build that only has the name', () => {
    link('app.full');
    box.sh('cp sample in/app.full');
    box.sh('dbgtool strip in');
    expect(box.sh('readelf -S in/app.full')).not.toContain('.debug_info');
  });

  it('is stripped if it and the program are both unstripped and link to each other', () => {
    box.sh(`
      mkdir in/a in/b
      objcopy --add-gnu-debuglink=app app in/a/app
      cp in/a/app in/b/app
      dbgtool strip in`);
    expect(box.sh('readelf -S in/a/app in/b/app')).not.toContain('.debug_info');
  });

  it('is stored as the debug file, and the stripped program as the binary', () => {
    link('all-symbols');
    const { files } = box.json('store add store in');
    expect(files.filter(({ kind }) => kind === 'executable')).toMatchObject([{ file: 'in/app' }]);
    expect(pointIn('shipped', 'store')).toContain('int x;');
  });
});

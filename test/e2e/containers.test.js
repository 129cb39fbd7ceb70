// The real tools pack one tree, and what we read has to be that tree.
import { createHash } from 'node:crypto';
import { gzipSync } from 'node:zlib';
import { containerKindOf, NotAContainer } from '../../src/containers/identify';
import { BufferSource } from '../../src/io/source';
import { withContainer } from '../helpers/containers';
import { Sandbox } from '../helpers/sandbox';
import { testWith } from '../helpers/tools';

const digest = (bytes) => createHash('sha1').update(bytes).digest('hex');
const sourceOf = (bytes) => new BufferSource('input', bytes);

const read = (bytes, signal) =>
  withContainer(
    sourceOf(bytes),
    undefined,
    async ({ files, links, skipped }) => ({
      files: Object.fromEntries(Array.from(files, ([path, file]) => [path, digest(file.read(0, file.size))])),
      distinct: new Set(files.values()).size,
      links: Object.fromEntries(links),
      skipped,
    }),
    signal,
  );

const refusal = (code, reason) => ({ code, message: expect.stringMatching(reason) });

const LONG = `usr/${'directory/'.repeat(16)}é`;
const HOLES = Buffer.alloc(40 << 14);
for (let piece = 0; piece < 30; piece++) HOLES.write(`piece ${piece}`, (piece + 2) << 14);

let box;
beforeEach(() => (box = new Sandbox()));

/** Returns what a container of the directory `root` must give. */
function makeTree() {
  box.write(`root/${LONG}`, 'long');
  box.write('dense', HOLES);
  box.sh(`
    cp --sparse=always dense root/usr/holes
    cd root/usr
    cp ../../sample app
    ln app twin
    touch empty
    echo 1 >$'caf\\xe9'
    echo 2 >$'caf\\xe8'
    ln -s '../${LONG}' link
    chmod -R u=rwX,go=rX ..
  `);
  const app = digest(box.read('sample'));
  return {
    files: {
      [LONG]: digest('long'),
      'usr/holes': digest(HOLES),
      'usr/app': app,
      'usr/twin': app,
      'usr/empty': digest(''),
      'usr/caf\udce9': digest('1\n'),
      'usr/caf\udce8': digest('2\n'),
    },
    distinct: 6,
    links: { 'usr/link': `../${LONG}` },
    skipped: [],
  };
}

const deb = (compression) => `
  mkdir -p root/DEBIAN
  chmod 755 root/DEBIAN
  printf 'Package: a\\nVersion: 1\\nArchitecture: all\\nMaintainer: none\\nDescription: a\\n' >root/DEBIAN/control
  dpkg-deb -Z${compression} -z1 -b root out`;

const rpm = (payload) => `
  printf '%s\\n' 'Name: a' 'Version: 1' 'Release: 1' 'Summary: a' 'License: MIT' 'AutoReqProv: no' \\
    %description a %install "cp -a $PWD/root/usr %{buildroot}" %files /usr >a.spec
  rpmbuild -bb --quiet -D "_topdir $PWD/top" -D '__os_install_post %nil' -D '_build_id_links none' \\
    -D '_invalid_encoding_terminates_build 0' -D '_binary_payload ${payload}' a.spec
  mv top/RPMS/*/*.rpm out`;

const withPackers = testWith('bsdtar', 'pzstd', 'lz4', 'xz', 'bzip2', 'dpkg-deb', 'rpmbuild', 'zip');

withPackers.each([
  ['GNU tar', 'tar', 'tar -C root -Scf out --format=gnu .'],
  ['pax 0.0', 'tar', 'tar -C root -Scf out --format=posix --sparse-version=0.0 usr'],
  ['pax 0.1', 'tar', 'tar -C root -Scf out --format=posix --sparse-version=0.1 usr'],
  ['pax 1.0', 'compressed', 'tar -C root -Sc --format=posix --pax-option comment=global usr | lz4 >out'],
  ['bsdtar', 'compressed', 'bsdtar -C root -cf - usr | pzstd -q -p1 >out'],
  ['dpkg-deb with xz', 'deb', deb('xz')],
  ['dpkg-deb without compression', 'deb', deb('none')],
  ['rpmbuild with zstd', 'rpm', rpm('w3.zstdio')],
  ['rpmbuild with lzma', 'rpm', rpm('w1.lzdio')],
  [
    'zip',
    'zip',
    `cd root
     zip -qry ../out.zip usr
     mv ../out.zip ../out`,
  ],
  [
    'zip in 64 bits',
    'zip',
    `cd root
     zip -qry0 -fz ../out.zip usr
     mv ../out.zip ../out`,
  ],
])('all that %s packs is read, and a cut is noticed', async (_, kind, script) => {
  const tree = makeTree();
  box.sh(script);
  const bytes = box.read('out');
  expect(containerKindOf(sourceOf(bytes))).toBe(kind);
  expect(await read(bytes)).toEqual({ ...tree, distinct: kind === 'zip' ? 7 : tree.distinct });
  await expect(read(bytes.subarray(0, bytes.length >> 1))).rejects.toMatchObject({ code: 'malformed' });
});

withPackers('all that zip writes to a pipe is read, and a cut is noticed', async () => {
  const tree = makeTree();
  // zip refuses to write a symlink to a pipe.
  box.sh(`
    cd root
    rm usr/link
    zip -qr - usr | cat >../out
  `);
  const bytes = box.read('out');
  expect(await read(bytes)).toEqual({ ...tree, distinct: 7, links: {} });
  await expect(read(bytes.subarray(0, bytes.length >> 1))).rejects.toMatchObject({ code: 'malformed' });
});

test('the oldest tar format, a split name, an empty tarball and a file that was named twice are read', async () => {
  box.write(LONG, 'long');
  box.sh(`
    tar --format=v7 -cf old sample
    tar --format=ustar -cf split '${LONG}'
    tar -czf empty -T /dev/null
    ln sample twin
    tar -cf twice sample sample
  `);
  const names = async (file) => Object.keys((await read(box.read(file))).files);
  expect(await Promise.all(['old', 'split', 'empty', 'twice'].map(names))).toEqual([
    ['sample'],
    [LONG],
    [],
    ['sample'],
  ]);
});

withPackers.each([
  ['zstd', 93],
  ['xz', 95],
])('a zip member may be compressed with %s', async (compressor, method) => {
  // Info-ZIP has neither, so it stores the compressed file, whose entry then gets the plain one's CRC and size.
  box.sh(`
    ${compressor} -1 <sample >member
    zip -q0 out.zip member
    zip -q plain.zip sample
  `);
  const [zip, plain] = [box.read('out.zip'), box.read('plain.zip')];
  const [entry, plainEntry] = [zip, plain].map((bytes) => bytes.subarray(bytes.lastIndexOf('PK\x01\x02')));
  entry.writeUInt16LE(method, 10);
  for (const field of [16, 24]) plainEntry.copy(entry, field, field, field + 4);
  expect((await read(zip)).files).toEqual({ member: digest(box.read('sample')) });
});

test('what is no container is told from one early', async () => {
  box.sh('ar rc lib.a hello.c');
  for (const name of ['lib.a', 'sample', 'hello.c']) expect(containerKindOf(sourceOf(box.read(name)))).toBeUndefined();
  // The damage at their ends is never reached.
  for (const filler of ['a man page', '\0'])
    await expect(read(gzipSync(Buffer.alloc(8 << 20, filler)).subarray(0, -9))).rejects.toThrow(NotAContainer);
});

withPackers('content that is not read is named', async () => {
  box.sh(`
    zip -q -P secret out.zip hello.c
    zip -q -Z bzip2 out.zip plugin.c
    zip -q out.zip sample
    tar -cf one sample
    cat one one >joined
    ln sample twin
    tar -cf orphan sample twin
    tar --delete -f orphan sample
  `);
  expect(await read(box.read('out.zip'))).toMatchObject({
    distinct: 1,
    skipped: [
      { path: 'hello.c', reason: 'is encrypted' },
      { path: 'plugin.c', reason: expect.stringContaining('bzip2') },
    ],
  });
  expect((await read(box.read('joined'))).skipped).toEqual([expect.objectContaining({ path: '(the rest)' })]);
  expect((await read(box.read('orphan'))).skipped).toEqual([expect.objectContaining({ path: 'twin' })]);
  makeTree();
  box.sh(`
    ${deb('none')}
    ar x out
    bzip2 data.tar
    ar rc old.deb debian-binary control.tar data.tar.bz2
  `);
  await expect(read(box.read('old.deb'))).rejects.toMatchObject(refusal('unsupported', /bzip2/));
});

testWith('zip')('a manifest binds its tarball, and not a zip file that is made from its content', async () => {
  box.sh(`
    dbgtool pack sample -o out.tar
    tar xf out.tar
    tar rf out.tar hello.c
    zip -qr out.zip usr hello.c
  `);
  await expect(read(box.read('out.tar'))).rejects.toMatchObject(refusal('mismatch', /hello.c is not listed/));
  expect((await read(box.read('out.zip'))).distinct).toBe(3);
});

const replaced = (bytes, from, to) => Buffer.from(bytes.toString('latin1').replaceAll(from, to), 'latin1');

withPackers('every format has the same guards on names, and its checksums are checked', async () => {
  box.write('root/usr/aa/one', 'content 1');
  box.write('root/usr/aa/two', 'content 2');
  box.sh(`
    ${rpm('w0.ufdio')}
    cd root
    zip -qr0D ../out.zip usr
  `);
  for (const bytes of [box.read('out'), box.read('out.zip')]) {
    for (const [from, to, reason] of [
      ['usr/aa/one', 'usr/../one', /points outside/],
      ['usr/aa/one', 'usr/aa/two', /two members/],
      ['content 1', 'content 3', /CRC|SHA-256/],
    ])
      await expect(read(replaced(bytes, from, to))).rejects.toMatchObject(refusal('malformed', reason));
  }
  box.sh(`
    tar -Pcf absolute "$PWD/sample"
    tar -cf twice --hard-dereference sample .//sample
    tar -cf plain sample
  `);
  await expect(read(box.read('absolute'))).rejects.toThrow('points outside');
  await expect(read(box.read('twice'))).rejects.toThrow('two members');
  await expect(read(replaced(box.read('plain'), /^sample/g, 'simple'))).rejects.toThrow('checksum');
  await expect(read(box.read('plain'), AbortSignal.abort())).rejects.toMatchObject({ code: 'aborted' });
});

withPackers("rpm's format for files past 4 GiB takes its names from the header", async () => {
  const tree = makeTree();
  box.sh(rpm('w0.ufdio'));
  // rpmbuild would need such a file, so an ordinary payload is rewritten, and the tag of its digest is changed.
  const text = box.read('out').toString('latin1');
  const listed = box.sh('rpm -qlp out | base64');
  const names = Buffer.from(listed, 'base64').toString('latin1').split('\n');
  const start = text.indexOf('070701');
  const pad = (size) => Math.ceil(size / 4) * 4;
  let payload = '';
  for (let at = start; ;) {
    const [size, nameSize] = [54, 94].map((field) => parseInt(text.slice(at + field, at + field + 8), 16));
    const index = names.indexOf(text.slice(at + 111, at + 109 + nameSize));
    const content = at + pad(110 + nameSize);
    payload += index < 0 ? text.slice(at) : `07070X${index.toString(16).padStart(8, '0')}\0\0`;
    if (index < 0) break;
    payload += text.slice(content, (at = content + pad(size)));
  }
  const header = text.slice(0, start).replace('\0\0\x13\xe4\0\0\0\x08', '\0\0\x13\x00\0\0\0\x08');
  expect(payload).toMatch(/^07070X/);
  expect(await read(Buffer.from(header + payload, 'latin1'))).toEqual(tree);
});

describe('against a decompression bomb,', () => {
  test('the size of a hole is limited', async () => {
    box.sh(`
      truncate -s 100G hole
      tar -Scf out hole
    `);
    await expect(read(box.read('out'))).rejects.toMatchObject(refusal('limit', /64.0 GiB of zeros/));
  });

  testWith('zip')("a zip's members may not share their bytes, or hold more than they state", async () => {
    box.sh('zip -q out.zip sample');
    const zip = box.read('out.zip');
    const [directory, end] = ['PK\x01\x02', 'PK\x05\x06'].map((magic) => zip.lastIndexOf(magic));
    const second = replaced(zip.subarray(directory), 'sample', 'simple');
    second.writeUInt16LE(2, end - directory + 10);
    await expect(read(Buffer.concat([zip.subarray(0, end), second]))).rejects.toThrow('overlap');
    zip.writeUInt32LE(10, directory + 24);
    await expect(read(zip)).rejects.toThrow('another size');
  });
});

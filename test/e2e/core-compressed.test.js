import { openPlainElf } from '../../src/containers/compressed-file';
import { withFilePool } from '../../src/fs/file-pool';
import { core } from '../../src/index';
import { Sandbox } from '../helpers/sandbox';
import { testWith } from '../helpers/tools';

let box;
beforeEach(() => (box = new Sandbox()));
const it = testWith('gdb', 'zstd', 'lz4', 'xz');

const open = (name, options) => core({ file: box.path(name), debugDirs: [box.path('none')], ...options });

describe('a compressed core', () => {
  beforeEach(() =>
    box.build(`
      gcc -g hello.c -o app
      gdb -nx -batch -iex 'set debug-file-directory' -ex 'break checkpoint' -ex run -ex 'gcore core' app
      zstd -q core
      lz4 -q -B5 -BD core core.lz4
      xz -0k core
      gzip -1k core
    `),
  );

  it.each(['core.zst', 'core.lz4', 'core.xz', 'core.gz'])('is read like the plain one (%s)', async (name) => {
    const plain = await open('core');
    expect(plain.modules[0]).toMatchObject({ buildId: box.buildId('app'), status: 'found' });
    expect(await open(name)).toEqual({ ...plain, file: box.path(name) });
  });

  it('goes into a bundle as the plain one', async () => {
    await open('core.zst', { bundle: box.path('bundle.tar') });
    box.sh('tar xOf bundle.tar core | cmp - core');
  });

  it.each(['lz4', 'xz', 'gz'])('that is cut short gives the modules that it still has (%s)', async (suffix) => {
    box.sh(`head -c -1 core.${suffix} >cut`);
    expect((await open('cut')).modules).toEqual((await open('core')).modules);
  });

  it('that is cut within a zstd frame is read as far as zstd itself reads it', async () => {
    box.sh(`
      head -c -100 core.zst >cut
      not zstd -qdc cut >salvaged
    `);
    const { modules, warnings } = await open('cut');
    expect(modules).toEqual((await open('salvaged')).modules);
    expect(modules[0].buildId).toBe(box.buildId('app'));
    expect(warnings.join()).toContain('is cut short');
  });

  it('with a wrong checksum is refused', async () => {
    box.patch('core.zst', (bytes) => (bytes[bytes.length - 1] ^= 1));
    await expect(open('core.zst')).rejects.toMatchObject({ code: 'malformed', file: box.path('core.zst') });
  });
});

it('a compressed file that is not ELF is refused', async () => {
  box.sh('gzip hello.c');
  await expect(open('hello.c.gz')).rejects.toMatchObject({ code: 'not-elf' });
});

it('the zeros of a decompressed file take no room on the disk', async () => {
  box.sh(`
    truncate -s 64M sample
    zstd -q sample
  `);
  const { stats } = await withFilePool((pool) => openPlainElf(pool, box.path('sample.zst')));
  expect(Number(stats.size)).toBe(64 << 20);
  expect(Number(stats.blocks) * 512).toBeLessThan(2 << 20);
});

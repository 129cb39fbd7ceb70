import { openPlainElf } from '../../src/containers/compressed-file';
import { withFilePool } from '../../src/fs/file-pool';
import { core } from '../../src/index';
import { gdb } from '../helpers/debuggers';
import { Sandbox } from '../helpers/sandbox';
import { testWith } from '../helpers/tools';

testWith(
  'gdb',
  'zstd',
  'lz4',
  'xz',
)('a compressed core is read like the plain one, which goes into its bundle', async () => {
  const box = new Sandbox();
  box.sh('gcc -g hello.c -o app');
  gdb(box, 'app', ['break checkpoint', 'run', 'gcore core']);
  box.sh('zstd -q core && lz4 -q -B5 -BD core core.lz4 && xz -0k core && gzip -1k core && gzip -k hello.c');
  const open = (name, options) => core({ file: box.path(name), ...options });
  const plain = await open('core');
  expect(plain.modules[0]).toMatchObject({ buildId: box.buildId('app'), status: 'found' });
  for (const name of ['core.zst', 'core.lz4', 'core.xz', 'core.gz'])
    expect(await open(name)).toEqual({ ...plain, file: box.path(name) });

  await open('core.zst', { bundle: box.path('bundle.tar'), debugDirs: [] });
  box.sh('tar xOf bundle.tar core | cmp - core');

  box.sh('head -c -1 core.lz4 >cut.lz4 && cp core.zst damaged.zst');
  expect((await open('cut.lz4')).modules).toEqual(plain.modules);
  box.patch('damaged.zst', (bytes) => (bytes[bytes.length - 1] ^= 1));
  await expect(open('damaged.zst')).rejects.toMatchObject({ code: 'malformed', file: box.path('damaged.zst') });
  await expect(open('hello.c.gz')).rejects.toMatchObject({ code: 'not-elf' });
});

testWith('zstd')('its zeros take no room on the disk', async () => {
  const box = new Sandbox();
  box.sh('truncate -s 64M sample && zstd -q sample');
  const { stats } = await withFilePool((pool) => openPlainElf(pool, box.path('sample.zst')));
  expect(Number(stats.size)).toBe(64 << 20);
  expect(Number(stats.blocks) * 512).toBeLessThan(2 << 20);
});

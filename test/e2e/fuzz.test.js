import { Sandbox } from '../helpers/sandbox';
import { testWith, TOP } from '../helpers/tools';
import { fuzz, loadSeeds } from '../fuzz/fuzzer';

testWith(
  'g++',
  'clang-22',
  'llvm-ar-22',
  'gdb',
  'zstd',
  'lz4',
  'xz',
  'zip',
  'dpkg-deb',
  'rpmbuild',
)('a slice of scripts/fuzz gives only typed errors', async () => {
  const box = new Sandbox();
  box.sh(`'${TOP}/test/fuzz/seeds.sh'`);
  const { accepted, refused, failures } = await fuzz(loadSeeds(box.path('seeds')), 0, 5000);
  expect(failures).toEqual([]);
  expect(Math.min(accepted, refused)).toBeGreaterThan(500);
});

// Huge numbers in a file must not make dbgtool take much memory or time.
import { sections } from '../../scripts/lib/readelf.mjs';
import { Sandbox } from '../helpers/sandbox';
import { testWith } from '../helpers/tools';

let box;
beforeEach(() => (box = new Sandbox()));
const it = testWith();

const CAP = `
  ulimit -t 20 -d 1000000
  export NODE_OPTIONS=--max-old-space-size=256`;

/** `edit` gets the bytes of `sample` and the offset of its section table. The file is then made sparse up to `size`. */
function grow(edit, size) {
  box.patch('sample', (bytes) => edit(bytes, Number(bytes.readBigUInt64LE(40))));
  box.sh(`truncate -s ${size} sample`);
}

test('too many sections are refused at once', () => {
  grow((bytes, table) => bytes.fill(0, 60, 62).writeBigUInt64LE(50_000_000n, table + 32), '4G');
  const result = box.try(`
    ${CAP}
    dbgtool split sample
  `);
  expect(result).toMatchObject({ status: 2, stderr: expect.stringContaining('the limit is 4000000') });
});

test('a table that is too large to hold is refused at once', () => {
  grow((bytes, table) => bytes.writeBigUInt64LE(3n << 30n, table + 64 * bytes.readUInt16LE(62) + 32), '4G');
  const result = box.try(`
    ${CAP}
    dbgtool split sample
  `);
  expect(result).toMatchObject({ status: 2, stderr: expect.stringContaining('the limit is 1.0 GiB') });
});

it('a section that expands to 1 GB is streamed', () => {
  box.sh(`
    echo > byte
    objcopy --add-section .debug_zeros=byte sample
  `);
  const { index } = sections(box.path('sample')).find(({ name }) => name === '.debug_zeros');
  grow((bytes, table) => {
    bytes.writeBigUInt64LE(BigInt(bytes.length), table + 64 * index + 24);
    bytes.writeBigUInt64LE(1n << 30n, table + 64 * index + 32);
  }, '+1G');
  box.directoryForHoles('holes');
  box.sh(`
    cp --sparse=always sample holes/big
    ${CAP}
    dbgtool compress holes/big --format zstd -o small
    dbgtool compress small --format none
  `);
  expect(box.stat('small').size).toBeGreaterThan(2 ** 30);
});

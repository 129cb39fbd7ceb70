// Real compressors make the data, and our decoders have to give back what went in.
import { execFileSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import * as zlib from 'node:zlib';
import { DecoderLimit } from '../../src/io/codecs/codec';
import { compressionOf, loadDecoder } from '../../src/io/codecs/identify';
import { chunksOf, range } from '../../src/io/extent';
import { BufferSource } from '../../src/io/source';
import { CutShort } from '../../src/io/stream-reader';
import { Sandbox } from '../helpers/sandbox';
import { testWith } from '../helpers/tools';

const noise = (outputLength) => createHash('shake128', { outputLength }).digest();
const text = Buffer.from(Array.from({ length: 30_000 }, (_, n) => `line ${(n * n) % 977}\n`).join(''));
const SMALL = Buffer.concat([text, noise(150_000), Buffer.alloc(300_000, 'abc'), text.subarray(7, 5002)]);
/** Too much for zstd's frame to be decoded whole. Its end refers to its start. */
const LARGE = Buffer.concat([SMALL, Buffer.alloc(9 << 20), SMALL]);

const pack = (script, input) => execFileSync('sh', ['-c', script], { input, maxBuffer: 2 ** 28, stdio: 'pipe' });

/** `chunksOf` reuses its buffer, as producers may. */
async function decode(packed, chunkSize) {
  const decoder = await loadDecoder(compressionOf(packed), 'input');
  const chunks = chunksOf(range(new BufferSource('input', packed)));
  function* cut() {
    for (const chunk of chunks)
      for (let at = 0; at < chunk.length; at += chunkSize) yield chunk.subarray(at, at + chunkSize);
  }
  const parts = [];
  for await (const chunk of decoder(chunkSize ? cut() : chunks)) parts.push(Buffer.from(chunk));
  return Buffer.concat(parts);
}

const withCompressors = testWith('zstd', 'pzstd', 'lz4', 'xz');

withCompressors.each([
  ['gzip -1', SMALL],
  ['xz -0', SMALL],
  ['lz4', LARGE],
  ['lz4 -B4 -BD -BX -9', SMALL],
  ['lz4 -B5 --no-frame-crc', SMALL],
  ['zstd', SMALL],
  ['zstd', LARGE],
  ['zstd --no-check --stream-size=300', SMALL.subarray(0, 300)],
  ['zstd --long=31', SMALL],
  ['zstd --long=31', LARGE],
  ['zstd --long=28', LARGE],
  ['pzstd -q -p1', SMALL],
])('%s (%#) is decoded, also several streams in a row, and a cut is noticed', async (command, plain) => {
  const packed = pack(command, plain);
  const other = pack(command.split(' ')[0], Buffer.from('more'));
  const joined = await decode(Buffer.concat([other, packed, other]), 4099);
  expect(joined.equals(Buffer.concat([Buffer.from('more'), plain, Buffer.from('more')]))).toBe(true);
  for (const size of [7, packed.length >> 1, packed.length - 1])
    await expect(decode(packed.subarray(0, size))).rejects.toThrow(CutShort);
});

withCompressors.each([
  ['gzip -1', SMALL],
  ['xz -0', SMALL],
  ['lz4', SMALL],
  ['lz4 -BX --no-frame-crc', SMALL],
  ['zstd', SMALL],
  ['zstd', LARGE],
])('the checksum of %s (%#) catches a changed byte', async (command, plain) => {
  const packed = pack(command, plain);
  // Noise is stored as it is, so only a checksum can tell.
  packed[packed.indexOf(noise(100_000).subarray(-8))] ^= 1;
  await expect(decode(packed)).rejects.toThrow(/check|corrupt/i);
});

withCompressors('a window that is too large is named, and not taken for damage', async () => {
  await expect(decode(pack('xz --lzma2=preset=0,dict=300MiB', text))).rejects.toThrow(DecoderLimit);
  // One segment of 2 GiB, and a hundred blocks that each repeat a byte.
  const frame = Buffer.from(`28b52ffda000000080${'02001041'.repeat(100)}`, 'hex');
  await expect(decode(frame)).rejects.toThrow(/window is 2.0 GiB, and the limit is 1.0 GiB/);
});

withCompressors('xz gives its output as it is asked for, whatever the ratio', async () => {
  const packed = pack('head -c 64M /dev/zero | xz -0');
  const decoder = await loadDecoder('xz', 'input');
  const before = process.memoryUsage().external;
  const output = decoder([packed])[Symbol.asyncIterator]();
  await output.next();
  expect(process.memoryUsage().external - before).toBeLessThan(20 << 20);
  await output.return();
});

withCompressors('zstd gives back the memory of a stream that is not read to its end', async () => {
  const packed = pack('zstd --long=27', LARGE);
  const decoder = await loadDecoder('zstd', 'input');
  // Together these windows are more than WebAssembly can address.
  for (let round = 0; round < 40; round++) {
    const output = decoder([packed])[Symbol.asyncIterator]();
    expect((await output.next()).value.subarray(0, 7).toString()).toBe('line 0\n');
    await output.return();
  }
});

withCompressors('where address space is limited, a wide window is not taken for damage', () => {
  const box = new Sandbox();
  box.sh(`
    truncate -s 130M zeros
    tar c zeros sample | zstd -1 --long=28 >wide
    rm zeros
  `);
  const { status, stderr } = box.try(`
    ulimit -v $((4 << 20))
    dbgtool store add store wide
  `);
  if (zlib.createZstdDecompress) expect(status).toBe(0);
  else expect([status, stderr]).toEqual([2, expect.stringContaining('wide: WebAssembly does not start')]);
});

testWith('objcopy')('zstd sections of any size are read and written where address space is limited', () => {
  const box = new Sandbox();
  box.write('large', LARGE);
  box.sh(`
    objcopy --add-section .debug_large=large sample plain
    objcopy --compress-debug-sections=zstd plain packed
    (ulimit -v $((4 << 20)) && dbgtool compress packed --format none -o again && dbgtool compress again --format zstd)
    objcopy --decompress-debug-sections again
    objcopy --dump-section .debug_large=dumped again
    cmp dumped large
  `);
  box.refuses(
    `ulimit -v $((4 << 20))
     dbgtool compress plain --format zstd --portable`,
    /WebAssembly/,
  );
});

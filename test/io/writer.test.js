import { gzipSync, inflateSync } from 'node:zlib';
import fc from 'fast-check';
import { loadCodec } from '../../src/io/codecs/load';
import { crc32For, crcAfterZeros, joinCrcs } from '../../src/io/crc32';
import { literal, range, stream, zeros } from '../../src/io/extent';
import { MemorySink } from '../../src/io/sink';
import { BufferSource } from '../../src/io/source';
import { ExtentWriter } from '../../src/io/writer';

/** zlib's own, from the end of a gzip file. */
const trueCrc = (bytes) => {
  const packed = gzipSync(bytes, { level: 0 });
  return packed.readUInt32LE(packed.length - 8);
};

// Sizes on both sides of the writer's buffer.
const size = fc.oneof(fc.nat(300), fc.integer({ min: 2 ** 20 - 3, max: 2 ** 20 + 3 }));
const bytes = fc.tuple(size, fc.uint8Array({ minLength: 1 })).map(([length, pattern]) => Buffer.alloc(length, pattern));

const EXTENTS = {
  literal: (content) => [literal(content), content],
  range: (content) => [range(new BufferSource('input', Buffer.concat([Buffer.of(1), content])), 1), content],
  zeros: ({ length }) => [zeros(length), Buffer.alloc(length)],
  stream: (content) => [
    stream(async function* () {
      yield* [content.subarray(0, 7), content.subarray(7)];
    }),
    content,
  ],
};

test('any extents and a patched header give their bytes and their CRC', async () => {
  const parts = fc.array(fc.tuple(fc.constantFrom(...Object.values(EXTENTS)), bytes), { maxLength: 5 });
  const property = fc.asyncProperty(fc.uint8Array({ minLength: 1 }), parts, async (header, list) => {
    const sink = new MemorySink();
    const out = new ExtentWriter(sink, { crc32: await crc32For(0) });
    const made = list.map(([make, content]) => make(content));
    await out.padTo(header.length);
    for (const [extent] of made) await out.append(extent);
    out.patch(0, Buffer.from(header));
    const expected = Buffer.concat([header, ...made.map(([, content]) => content)]);
    expect(await out.finish()).toEqual({ size: expected.length, crc: trueCrc(expected) });
    expect(sink.bytes.equals(expected)).toBe(true);
  });
  await fc.assert(property, { numRuns: 60 });
});

test('CRCs join over sizes past 32 bits', () => {
  // gzip's trailer for `head -c 5G /dev/zero`.
  expect(crcAfterZeros(0, 5 * 2 ** 30)).toBe(0x193838c3);
  expect(joinCrcs(crcAfterZeros(0, 7), crcAfterZeros(0, 2 ** 33), 2 ** 33)).toBe(crcAfterZeros(0, 2 ** 33 + 7));
});

async function collect(chunks) {
  const parts = [];
  for await (const chunk of chunks) parts.push(Buffer.from(chunk));
  return Buffer.concat(parts);
}

test.each(['zlib', 'zstd'])('%s gives the same bytes however the input is cut, and reads them back', async (name) => {
  const codec = await loadCodec(name);
  const property = fc.asyncProperty(
    fc.array(bytes, { minLength: 1, maxLength: 6 }),
    fc.integer({ min: 1, max: 4 }),
    async (chunks, jobs) => {
      const whole = Buffer.concat([...chunks, Buffer.of(1)]);
      const packed = await collect(codec.encode([...chunks, Buffer.of(1)], { jobs }));
      expect(packed.equals(await collect(codec.encode([whole], { jobs: 1 })))).toBe(true);
      expect((await collect(codec.decode([packed.subarray(0, 9), packed.subarray(9)]))).equals(whole)).toBe(true);
      if (name === 'zlib') expect(inflateSync(packed).equals(whole)).toBe(true);
    },
  );
  await fc.assert(property, { numRuns: 15 });
});

import fc from 'fast-check';
import { BuildId } from '../../src/elf/build-id';
import { readElf } from '../../src/elf/read';
import { mergeSpans, span, subtractSpans } from '../../src/elf/spans';
import { writeElf } from '../../src/elf/write';
import { literal } from '../../src/io/extent';
import { NULL_SINK } from '../../src/io/sink';
import { BufferSource } from '../../src/io/source';
import { ExtentWriter } from '../../src/io/writer';
import { Sandbox } from '../helpers/sandbox';

test('nothing under 2 bytes, and nothing but hex, becomes a build-id path', () => {
  const text = fc.oneof(fc.string(), fc.stringMatching(/^[0-9a-fA-F]{0,6}$/));
  fc.assert(
    fc.property(text, (hex) =>
      /^(undefined|\.build-id\/[0-9a-f]{2}\/([0-9a-f]{2})+\.debug)$/.test(
        String(BuildId.parse(hex)?.linkPath('.debug')),
      ),
    ),
  );
  expect(BuildId.parse('AbCd').linkPath('')).toBe('.build-id/ab/cd');
});

test('a plan that would change the program is stopped', async () => {
  const file = readElf(new BufferSource('sample', new Sandbox().read('sample')));
  const [first, ...rest] = file.fixed;
  for (const change of [
    { fixed: rest },
    { fixed: [{ ...first, content: literal(Buffer.alloc(first.content.size)) }, ...rest] },
    { header: { ...file.header, entry: 0n } },
  ]) {
    await expect(writeElf(new ExtentWriter(NULL_SINK), { ...file, ...change })).rejects.toThrow(/would change/);
  }
});

test('spans subtract as sets of bytes do', () => {
  const spans = fc
    .array(fc.tuple(fc.nat(40), fc.nat(10)))
    .map((list) => mergeSpans(list.map(([start, size]) => span(start, size))));
  const bytesOf = (list) =>
    list.flatMap(({ start, end }) => Array.from({ length: end - start }, (_, index) => start + index));
  fc.assert(
    fc.property(
      spans,
      spans,
      (a, b) =>
        void expect(bytesOf(subtractSpans(a, b))).toEqual(bytesOf(a).filter((byte) => !bytesOf(b).includes(byte))),
    ),
  );
});

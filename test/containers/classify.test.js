import { gzipSync } from 'node:zlib';
import { classify, isNamedLikeContainer, withoutDebugSuffix } from '../../src/containers/classify';
import { BufferSource } from '../../src/io/source';

const classified = (content, offset = 0) =>
  classify(new BufferSource('input', Buffer.concat([Buffer.alloc(offset), Buffer.from(content, 'latin1')])));

test.each([
  ['container', 'gzip data', gzipSync('text')],
  ['container', 'a Debian package', '!<arch>\ndebian-binary   '],
  ['archive', 'an empty static archive', '!<arch>\n'],
  ['data', 'an empty file', ''],
  ['data', 'text that starts like the magic of bzip2', 'BZh9 is not enough'],
  ['data', 'text that starts like the magic of SquashFS', 'hsqs is a word in this file'],
])('the kind is %s for %s', (kind, _, content) => {
  expect(classified(content).kind).toBe(kind);
});

test.each([
  ['bzip2', 'BZh91AY&SY', 0],
  ['lzip', 'LZIP\x01\x0c', 0],
  ['with compress', '\x1f\x9d\x90', 0],
  ['7z', '7z\xbc\xaf\x27\x1c', 0],
  ['RAR', 'Rar!\x1a\x07\x01\x00', 0],
  ['cpio', `070701${'0'.repeat(104)}`, 0],
  ['Git LFS', 'version https://git-lfs.github.com/spec/v1\n', 0],
  ['ext4', '\x53\xef\x01\x00\x01\x00', 1080],
  ['ISO 9660', '\x01CD001\x01', 32768],
])('an unsupported format is described: %s', (name, magic, offset) => {
  expect(classified(magic, offset)).toMatchObject({ kind: 'unsupported', description: expect.stringContaining(name) });
});

test.each([
  ['app.tar.gz', true],
  ['app-dbgsym.ddeb', true],
  ['app.debug.xz', true],
  ['app.tar.gz.sha256', false],
  ['app.tar.sig', false],
  ['app.1.gz', false],
])('whether %s is named like a container is %s', (name, expected) => {
  expect(isNamedLikeContainer(name)).toBe(expected);
});

test.each(['libx.so.debug', 'libx.so.dbg', 'libx.so.sym', 'libx.so'])('%s is named after libx.so', (name) => {
  expect(withoutDebugSuffix(name)).toBe('libx.so');
});

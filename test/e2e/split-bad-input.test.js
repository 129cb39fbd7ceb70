import { sections } from '../../scripts/lib/readelf.mjs';
import { buildApp, expectUnstripIsExact } from '../helpers/programs';
import { Sandbox } from '../helpers/sandbox';
import { testGiven, testWith } from '../helpers/tools';

let box;
beforeEach(() => (box = new Sandbox()));
const it = testWith();

const section = (file, name) => sections(box.path(file)).find((candidate) => candidate.name === name);

it.each([
  ['MZ\x90\0', 'a Windows PE file'],
  ['\xcf\xfa\xed\xfe\x07', 'a Mach-O file'],
  ['#!/bin/sh\n', 'a script'],
  ['', 'an empty file'],
  ['version https://git-lfs.github.com/spec/v1\n', 'a Git LFS pointer'],
  ['\x7fELF\x02\x01', 'cut short'],
])('a file that starts with %j is refused as %s', (content, name) => {
  box.write('file', Buffer.from(content, 'latin1'));
  box.refuses('dbgtool split file', new RegExp(`^dbgtool: file: .*${name}`));
});

const headerOf = (bytes, name) => Number(bytes.readBigUInt64LE(40)) + 64 * section('app', name).index;

it.each([
  [
    'an offset outside the file',
    (bytes) => bytes.writeBigUInt64LE(2n ** 60n, headerOf(bytes, '.debug_info') + 24),
    /section \.debug_info .* lies past/,
  ],
  [
    'a name outside its table',
    (bytes) => bytes.writeUInt32LE(1e6, headerOf(bytes, '.debug_info')),
    /name of section \d+ lies outside/,
  ],
  [
    'an unknown codec',
    (bytes) => bytes.writeUInt32LE(9, section('app', '.debug_info').offset),
    /unknown compression type 9/,
  ],
  [
    'a wrong plain size',
    (bytes) => bytes.writeUInt32LE(5000, section('app', '.debug_info').offset + 8),
    /of the 5000 bytes declared/,
  ],
  [
    'corrupt compressed data',
    (bytes) => bytes.write('garbage', section('app', '.debug_info').offset + 30),
    /\.debug_info does not decompress/,
  ],
])('a file with %s is refused', (_, damage, message) => {
  buildApp(box, '-gz');
  box.patch('app', damage);
  box.refuses('dbgtool split app --compress none', message);
});

it('a cut file, a missing file and a FIFO do not stop the rest', () => {
  buildApp(box);
  box.sh(`
    head -c 9000 app > cut
    mkfifo fifo
  `);
  const { status, stderr } = box.try('dbgtool split cut nothing fifo app');
  expect(status).toBe(2);
  expect(stderr.split('\n').map((line) => line.split(':')[1])).toEqual([' nothing', ' cut', ' fifo', undefined]);
  expectUnstripIsExact(box);
});

it('a write that fails changes nothing', () => {
  buildApp(box, '-static');
  box.refuses(
    `ulimit -f 100
     trap '' XFSZ
     dbgtool split app`,
    /app: cannot write: file too large/,
  );
});

testGiven('root', 'setpriv')('a directory that the user may not write is refused', () => {
  buildApp(box);
  box.refuses(`${box.asNobody()} split app`, /app: cannot write in its directory: permission denied/);
});

it('a FIFO is refused as the output', () => {
  buildApp(box);
  box.sh('mkfifo fifo');
  box.refuses('dbgtool strip app -o fifo', /not a regular file/);
});

it.each([
  'split app --debug-file app',
  'split app --debug-file ./sub/../app',
  'split app --debug-file symlink',
  'split app --debug-file hardlink',
  'split app -o out --debug-file sub/../out',
  'split app -o out --debug-file app',
  'extract app -o symlink',
  'link app hardlink',
])('%s is refused, because two of its paths are one file', (args) => {
  buildApp(box);
  box.sh(`
    mkdir sub
    ln -s app symlink
    ln app hardlink
  `);
  box.refuses(`dbgtool ${args}`, /are the same file/);
});

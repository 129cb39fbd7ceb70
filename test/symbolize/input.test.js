// How logs and lists of addresses are decoded.
import { gzipSync } from 'node:zlib';
import { parseAddress } from '../../src/cli/gnu/addr2line-address';
import { symbolize } from '../../src/index';
import { decodeText } from '../../src/ops/symbolize/input';
import { TOP } from '../helpers/tools';

const TEXT = './à😀(+0x11c9)[0x4011c9]\r\n';
const utf16 = (text) => Buffer.from(text, 'utf16le');

async function decode(bytes, size) {
  async function* chunks() {
    for (let at = 0; at < bytes.length; at += size) yield bytes.subarray(at, at + size);
  }
  const parts = [];
  for await (const chunk of decodeText('log', chunks())) parts.push(Buffer.from(chunk));
  return Buffer.concat(parts).toString();
}

test.each([
  ['plain text', Buffer.from(TEXT)],
  ['UTF-16', utf16(`\ufeff${TEXT}`)],
  ['big-endian UTF-16', utf16(`\ufeff${TEXT}`).swap16()],
  ['UTF-16 without a byte-order mark', utf16(TEXT)],
  ['gzip', gzipSync(TEXT)],
  ['UTF-16 in gzip', gzipSync(utf16(`\ufeff${TEXT}`))],
])('%s gives the same text, however it is cut', async (_, bytes) => {
  for (const size of [1, 3, 1000]) expect(await decode(bytes, size)).toBe(TEXT);
});

test.each([
  ['cut short', gzipSync(TEXT).subarray(0, 20), /^log: .*cut short/],
  ['in an unknown compression', Buffer.from('BZh91AY&SY and so on'), /^log: .*bzip2/],
])('a log that is %s is an error that names it', async (_, bytes, message) => {
  await expect(decode(bytes, 1000)).rejects.toThrow(message);
});

test('a short first line is passed on without waiting for more', async () => {
  async function* chunks() {
    yield Buffer.from('1\n');
    throw new Error('the writer is waiting for an answer');
  }
  expect(String((await decodeText('log', chunks()).next()).value)).toBe('1\n');
});

describe('symbolize -e', () => {
  const ask = (...inputs) => symbolize({ target: `${TOP}/testdata/sample`, inputs });

  test.each(['\ufeff400144\r\n0x40014b\x1a', '["0x400144", "40014b"]', '[0x400144,0x40014b]', '400144#01240014b'])(
    'reads two addresses from %j',
    async (list) => {
      const { addresses } = await ask(list);
      expect(addresses.map(({ address }) => address)).toEqual(['0x400144', '0x40014b']);
    },
  );

  test('refuses a JSON array of numbers, which are not hex', async () => {
    await expect(ask('[4194628]')).rejects.toThrow(/is not an address in hex/);
  });

  test('says in one warning why addresses have no name', async () => {
    const { warnings } = await ask('400144', '10', '20', '30');
    expect(warnings).toEqual([expect.stringMatching(/no name for 0x10 and 2 other addresses: it has no code there/)]);
  });
});

test.each([
  ['0x11c9', 0x11c9n],
  ['11c9: and more', 0x11c9n],
  ['+0x11c9', 0x11c9n],
  ['parse+0x9/0x2c', 0x1009n],
  [' parse + 10', 0x100an],
  ['parse+010', 0x1008n],
  ['parse+-1', 0xfffn],
  ['face', 0xfacen],
  ['face+1', 0x1001n],
  ['missing+4', 0n],
  [',', 0n],
])("dbgtool-addr2line reads %j as GNU's does", (word, expected) => {
  expect(parseAddress(word, (name) => (['parse', 'face'].includes(name) ? 0x1000n : undefined))).toBe(expected);
});

// The limits that stop a decompression bomb.
import { Allowance } from '../../src/containers/allowance';
import { Members } from '../../src/containers/members';

const refusal = (code, reason) => ({ code, message: expect.stringMatching(reason) });

test('the data in a container is limited by the size of the file that it comes from', async () => {
  const chunks = Array(5000).fill(Buffer.alloc(1 << 20, 1));
  const drain = async (size) => {
    for await (const chunk of new Allowance({ name: 'input', size }).meter(chunks)) void chunk;
  };
  await drain(1 << 20);
  await expect(drain(1 << 19)).rejects.toMatchObject(refusal('limit', /4.5 GiB of data/));
});

test('the number and size of the names in a container are limited', () => {
  const addMany = (count, name) => {
    const members = new Members({ name: 'input' });
    for (let index = 0; index < count; index++) members.passOver(name);
  };
  expect(() => addMany(1_000_001, '')).toThrow('1000000 members');
  expect(() => addMany(1, 'a'.repeat(65_537))).toThrow('64.0 KiB');
  expect(() => addMany(4097, 'a'.repeat(65_536))).toThrow('256.0 MiB');
});

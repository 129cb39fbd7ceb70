import { closeSync, openSync, writeSync } from 'node:fs';
import { Source } from '../../src/io/source';
import { tarStream } from '../../src/containers/tar/write';
import { Sandbox } from '../helpers/sandbox';

/** Leaves the reader's buffer as it is. The test writes holes in place of what it reads from here. */
class Blank extends Source {
  fill() {}
}

test('GNU tar finds the member after one of 9 GiB', async () => {
  const box = new Sandbox();
  const size = 9 * 2 ** 30 + 1;
  const members = [
    { path: 'b', target: 'a' },
    { path: 'a', source: new Blank('a', size), mode: 0o644 },
  ];
  const fd = openSync(box.path('big.tar'), 'w');
  let position = 0;
  for await (const chunk of tarStream(members, new Date(0))) {
    if (position === 0 || position >= 512 + size) writeSync(fd, chunk, 0, chunk.length, position);
    position += chunk.length;
  }
  closeSync(fd);
  expect(box.sh('tar tvf big.tar')).toMatch(new RegExp(` ${size} .* a\\n.* b -> a\\n$`));
});

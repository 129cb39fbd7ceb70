import { randomBytes } from 'node:crypto';
import fc from 'fast-check';
import { FileSource } from '../../src/fs/file-source';
import { Sandbox } from '../helpers/sandbox';

test('short reads that take turns between files each get their own bytes', () => {
  const box = new Sandbox();
  const contents = [9000, 8192].map((size) => randomBytes(size));
  const sources = contents.map((bytes, index) => {
    box.write(`${index}`, bytes);
    return FileSource.open(box.path(`${index}`));
  });
  const nearEdge = fc.tuple(fc.constantFrom(0, 4080, 8176, 8984), fc.nat(16)).map(([edge, step]) => edge + step);
  fc.assert(
    fc.property(fc.nat(1), nearEdge, fc.nat(32), (index, offset, size) =>
      sources[index].readUpTo(offset, size).equals(contents[index].subarray(offset, offset + size)),
    ),
    { numRuns: 1000 },
  );
  sources.forEach((source) => source.close());
});

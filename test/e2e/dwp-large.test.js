// DWP files past 4 GiB. LLVM's tools and lldb are the only other readers of them.
import { truncateSync } from 'node:fs';
import { sections } from '../../scripts/lib/readelf.mjs';
import { widened } from '../../src/dwp/string-offsets';
import { readElf } from '../../src/elf/read';
import { BufferSource } from '../../src/io/source';
import { lldb } from '../helpers/debuggers';
import { Sandbox } from '../helpers/sandbox';
import { testWith } from '../helpers/tools';

let box;
beforeEach(() => (box = new Sandbox()));
const it = testWith('clang-22', 'lldb-22', 'llvm-dwp-22');

const section = (file, name) => sections(box.path(file)).find((candidate) => candidate.name === name);

/** Moves a file's unit to its end, and pads the unit with a hole. Zeros there are empty entries. */
function padUnit(file, padding) {
  const { index, offset, size } = section(file, '.debug_info.dwo');
  const bytes = box.read(file);
  const unit = Buffer.from(bytes.subarray(offset, offset + size));
  unit.writeUInt32LE(size + padding - 4);
  const header = Number(bytes.readBigUInt64LE(40)) + 64 * index;
  bytes.writeBigUInt64LE(BigInt(bytes.length), header + 24);
  bytes.writeBigUInt64LE(BigInt(size + padding), header + 32);
  box.write(file, Buffer.concat([bytes, unit]));
  truncateSync(box.path(file), bytes.length + size + padding);
}

it('units past 4 GiB are written on request, and lldb, verify and symbolize find the last one', () => {
  box.directoryForHoles('big');
  box.sh(`
    echo 'int one;' > one.c
    echo 'int two;' > two.c
    echo 'struct last { long far_away; } last; int reach(int n) { return n + last.far_away; }' > last.c
    clang-22 -g -gsplit-dwarf -c one.c two.c last.c hello.c
    clang-22 one.o two.o last.o hello.o -o big/app
    mv *.dwo big
  `);
  for (const name of ['one', 'two']) padUnit(`big/${name}.dwo`, 2 ** 31);
  expect(box.try('dbgtool dwp -e big/app')).toMatchObject({
    status: 2,
    stderr: expect.stringContaining('dwp --large'),
  });
  box.sh(`
    dbgtool-dwp --continue-on-cu-index-overflow -e big/app
    rm big/*.dwo
  `);
  expect(lldb(box, 'big/app', ['image lookup -s reach -v', 'target variable last'])).toContain('far_away');
  expect(box.json('verify big/app').files).toMatchObject([
    { ok: true, warnings: [expect.stringMatching(/lldb.*gdb/)] },
  ]);
  const { stdout, stderr } = box.try('dbgtool-addr2line -f -e big/app reach');
  expect([stdout, stderr]).toEqual([expect.stringMatching(/^reach\n.*last.c:1/), '']);
});

describe('64-bit string offsets', () => {
  beforeEach(() =>
    box.build(`
      clang-22 -g -O1 -gsplit-dwarf -c inlined.c
      clang-22 inlined.o -o app
      llvm-dwp-22 inlined.dwo -o narrow.dwp
      llvm-dwp-22 --dwarf64-str-offsets-promotion=always inlined.dwo -o wide.dwp
    `),
  );

  it('are written as llvm-dwp writes them', () => {
    const tableOf = (file) => {
      const { offset, size } = section(file, '.debug_str_offsets.dwo');
      return box.read(file).subarray(offset, offset + size);
    };
    const file = readElf(new BufferSource('narrow.dwp', box.read('narrow.dwp')));
    expect(widened(file, tableOf('narrow.dwp'))).toEqual(tableOf('wide.dwp'));
  });

  it('from llvm-dwp give the same names as narrow ones, also when they are merged again', () => {
    // In such a small program, the code's addresses are its offsets.
    const { offset, size } = section('app', '.text');
    const addresses = Array.from({ length: size }, (_, at) => (offset + at).toString(16));
    const framesWith = (command) =>
      box.sh(`${command}\ndbgtool symbolize -e app ${addresses.join(' ')} || test $? = 1`);
    const expected = framesWith('rm inlined.dwo\ncp narrow.dwp app.dwp');
    expect(expected).toContain('(inlined)');
    expect(framesWith('cp wide.dwp app.dwp')).toBe(expected);
    expect(framesWith('rm app.dwp\ndbgtool dwp -q wide.dwp -o app.dwp')).toBe(expected);
  });
});

import { APP, stageHello } from '../helpers/programs';
import { Sandbox } from '../helpers/sandbox';
import { testWith } from '../helpers/tools';

let box;
beforeEach(() => (box = new Sandbox()));
const it = testWith('dwz');

describe('with bad candidates ahead of the debug file', () => {
  const FIND = `dbgtool find ${APP} --debug-dir 1 --debug-dir 2 --debug-dir 3`;
  const REASONS = /its build-id is[^]*not an ELF file[^]*the binary itself[^]*its CRC is/;
  beforeEach(() => {
    stageHello(box);
    stageHello(box, '-DFACTOR=5', 'other');
    const entry = `${box.idPath(APP)}.debug`;
    box.build(`
      dbgtool split ${APP} other --layout dot-debug
      mkdir -p {1,2,3}/$(dirname ${entry})
      cp .debug/other.debug 1/${entry}
      cp hello.c 2/${entry}
      ln -s "$PWD/${APP}" 3/${entry}
      cp stage/usr/bin/.debug/app.debug stage/usr/bin
      echo >> stage/usr/bin/app.debug
    `);
  });

  it('find prints only the good one', () => {
    const stdout = `${box.path('stage/usr/bin/.debug/app.debug')}\n`;
    expect(box.try(FIND)).toMatchObject({ status: 0, stdout, stderr: '' });
  });

  it('--explain says why each bad one was rejected', () => {
    expect(box.sh(`${FIND} --explain`)).toMatch(REASONS);
  });

  it('find fails with those reasons once the good one is gone', () => {
    box.sh('rm -r stage/usr/bin/.debug');
    expect(box.try(FIND)).toMatchObject({ status: 1, stdout: '', stderr: expect.stringMatching(REASONS) });
  });
});

it.each([
  ['a relative path', '-M shared.debug', 'shared.debug'],
  ['the id', '-M /gone/shared.debug', 'ID'],
  ['the .dwz tail', '-M /usr/lib/debug/.dwz/x/shared.debug', 'dbg/.dwz/x/shared.debug'],
  ['a DWARF 5 supplement', '-5 -M shared.debug', 'shared.debug'],
])('an alt file is found by %s, and its id is checked', (_, options, place) => {
  box.sh(`
    gcc -g hello.c -o a
    gcc -g hello.c -DFACTOR=5 -o b
    dwz -m alt ${options} a b
    dbgtool split a
  `);
  const path = place === 'ID' ? `dbg/${box.idPath('alt')}.debug` : place;
  box.sh(`
    mkdir -p $(dirname ${path})
    cp sample ${path}
  `);
  expect(box.try('dbgtool verify a --debug-dir dbg')).toMatchObject({
    status: 1,
    stdout: expect.stringMatching(/alt file .* not found[^]*its build-id is/),
  });
  expect(
    box.sh(`
      mv alt ${path}
      dbgtool verify -q a --debug-dir dbg
      dbgtool find a --type alt --debug-dir dbg
    `),
  ).toBe(`${box.path(path)}\n`);
});

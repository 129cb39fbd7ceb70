import { buildStage } from '../helpers/programs';
import { Sandbox } from '../helpers/sandbox';
import { testWith } from '../helpers/tools';

let box;
beforeEach(() => (box = new Sandbox()));
const it = testWith('g++', 'dwz');

it('each kind of damage is reported, and --repair mends what it can without losing an only copy', () => {
  buildStage(box);
  box.sh(`
    dbgtool split stage
    dbgtool store add store stage/bin/{plain,a,units}.debug --root stage
  `);
  const alt = box.idPath('stage/usr/lib/debug/.dwz/pair.debug');
  const plain = `${box.idPath('stage/bin/plain')}.debug`;
  box.sh(`
    cd store
    mkdir -p .build-id/00
    ln -s gone .build-id/00/01.debug
    mv ${plain} .build-id/00/02.debug
    echo text > .build-id/00/03.debug
    rm ${alt}.debug
  `);
  const problems = (args) =>
    box
      .json(`store check store ${args}`)
      .problems.map(({ problem, repaired }) => `${problem} ${repaired}`)
      .sort();
  expect(box.try('dbgtool store check store').status).toBe(1);
  // The alt file is missed by its own record and by its user. The misfiled file is missed by its record until it is
  // back.
  const left = ['corrupt false', 'incomplete false', 'incomplete false'];
  expect(problems('--repair')).toEqual([...left, 'dangling true', 'incomplete true', 'wrong-id true'].sort());
  expect(problems('')).toEqual(left);
  box.sh(`cmp store/${plain} stage/bin/plain.debug`);
});

it('--repair drops a misfiled copy only if the right entry has the same bytes', () => {
  box.sh(`
    dbgtool extract sample
    dbgtool store add store sample.debug
    mkdir store/.build-id/00
  `);
  box.sh(`
    cd store/.build-id/00
    cp ../../../sample.debug 01.debug
    cp 01.debug 02.debug
    echo >> 02.debug
  `);
  expect(box.json('store check store --repair').problems.map(({ repaired }) => repaired)).toEqual([true, false]);
  expect(Object.keys(box.snapshot('store/.build-id/00'))).toEqual(['02.debug']);
});

testWith('/usr/lib/debug/.build-id', 'dpkg')(
  "Debian's own libc6-dbg files pass, until one is put under another's build-id",
  () => {
    box.sh(`
      dpkg -L libc6-dbg | grep 'build-id/.*debug$' | xargs cp --parents -t .
      mv usr/lib/debug dbg
      cp -L /lib/*-linux-gnu/lib{c,m}.so.6 .
    `);
    const { ok, checked } = box.json('store check dbg');
    expect([ok, checked]).toEqual([true, box.filesIn('dbg').length]);
    box.sh('dbgtool verify libc.so.6 libm.so.6 --debug-dir dbg');
    box.sh(`cp dbg/${box.idPath('libm.so.6')}.debug dbg/${box.idPath('libc.so.6')}.debug`);
    expect(box.json('verify libc.so.6 libm.so.6 --debug-dir dbg').files.map((file) => file.ok)).toEqual([false, true]);
    expect(box.json('store check dbg').problems).toMatchObject([{ problem: 'wrong-id' }]);
  },
);

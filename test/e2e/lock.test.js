import { withFault } from '../helpers/faults';
import { buildTagged, expectGdbSeesTag } from '../helpers/programs';
import { Sandbox } from '../helpers/sandbox';
import { testWith } from '../helpers/tools';

let box;
beforeEach(() => (box = new Sandbox()));
const it = testWith('gdb');

it('if another process takes the output path during the write, the decision is made again', () => {
  buildTagged(box, 'a/app', 'one');
  buildTagged(box, 'b/app', 'two');
  box.sh('dbgtool split a --debug-dir dbg 3>log', withFault('run:4:dbgtool split b --debug-dir dbg'));
  expectGdbSeesTag(box, 'a/app', 'one');
  expectGdbSeesTag(box, 'b/app', 'two');
});

it('a lock is waited for while its owner lives, and no longer', async () => {
  box.sh('cp sample other');
  let point = 0;
  // Stops the first process at the first point where it holds the lock.
  const hold =
    'if test -L .dbgtool-lock; then echo $PPID > owner; while test -L .dbgtool-lock && kill -0 $PPID; do sleep 0.02; done; fi';
  let first;
  while (!box.exists('owner')) {
    first = box.start(
      `cp other sample
       exec dbgtool split sample 3>log`,
      withFault(`run:${++point}:${hold}`),
    );
    let isOver = false;
    first.then(() => (isOver = true));
    while (!isOver && !box.exists('owner')) await new Promise((wake) => setTimeout(wake, 20));
    box.sh('rm -f sample.debug');
  }
  expect(box.try('timeout 1 dbgtool split other').status).toBe(124);
  first.child.kill('SIGKILL');
  box.sh(`
    dbgtool split other
    dbgtool verify other
    not test -L .dbgtool-lock
  `);
  await first;
});

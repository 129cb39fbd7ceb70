import { gdb } from '../helpers/debuggers';
import { Sandbox } from '../helpers/sandbox';
import { testWith } from '../helpers/tools';

let box;
beforeEach(() => (box = new Sandbox()));
const it = testWith('gdb', 'dwz');

it('dwz reads the debug file of a binary that had a debuglink', () => {
  box.sh(`
    gcc -g hello.c -o app
    dbgtool extract app
    dbgtool link app app.debug
    dbgtool extract app
    dwz app.debug
  `);
  expect(gdb(box, 'app.debug', ['ptype struct point'])).toContain('int x;');
});

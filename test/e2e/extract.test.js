import { gdb } from '../helpers/debuggers';
import { buildApp } from '../helpers/programs';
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

it('extract reports the CRC of the file that it wrote, which is the one that split writes', () => {
  buildApp(box);
  const { crc } = box.json('extract app -o extracted');
  box.sh(`
    cmp app original
    dbgtool split app
    cmp extracted app.debug
  `);
  expect(box.json('info app').files[0].debugLink.crc).toBe(crc);
  expect(box.sh('gzip -c extracted | tail -c8 | od -An -tu4 -N4').trim()).toBe(String(crc));
});

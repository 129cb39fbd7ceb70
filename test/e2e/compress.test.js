import { Sandbox } from '../helpers/sandbox';
import { testWith } from '../helpers/tools';

let box;
beforeEach(() => (box = new Sandbox()));
const it = testWith('gdb');

it('compress warns that the debug file has a new CRC', () => {
  box.sh(`
    gcc -g hello.c -o app
    dbgtool split app
  `);
  expect(box.try('dbgtool compress app.debug --format zlib').stderr).toContain('has a new CRC');
});

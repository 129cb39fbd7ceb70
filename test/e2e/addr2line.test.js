import { drawAddresses } from '../../scripts/lib/agreement/compare.mjs';
import { Sandbox } from '../helpers/sandbox';
import { testWith } from '../helpers/tools';

let box;
beforeEach(() => {
  box = new Sandbox();
  box.build('gcc -gdwarf-4 -O1 inlined.c -o app');
});
const it = testWith('addr2line', 'llvm-nm-22');

it.each(['', '-afi', '-Cfips'])("dbgtool-addr2line %s prints what GNU's addr2line prints", (flags) => {
  const [withoutDwarf] = /^\w+(?= . frame_dummy$)/m.exec(box.sh('nm app'));
  box.write('in', [...drawAddresses(box.path('app'), 200), withoutDwarf, '0', ',', 'outer+5', ''].join('\n'));
  expect(box.sh(`dbgtool-addr2line ${flags} -e app < in`)).toBe(box.sh(`addr2line ${flags} -e app < in`));
});

it('dbgtool-addr2line answers a pipe line by line', () => {
  const output = box.sh(`
    coproc dbgtool-addr2line -fe app
    for name in main outer; do
      echo $name >&\${COPROC[1]}
      read -t 60 -u \${COPROC[0]} answer
      echo $answer
      read -u \${COPROC[0]}
    done
  `);
  expect(output).toBe('main\nouter\n');
});

// All commands agree on whether two files are of one build (src/debugfile/matching.ts).
import { Sandbox } from '../helpers/sandbox';
import { testWith } from '../helpers/tools';

let box;
beforeEach(() => (box = new Sandbox()));
const it = testWith('patchelf');

const FIXED = 'gcc -g hello.c -Wl,--build-id=0x0123456789abcdef';

it('a program still matches its debug file after its RPATH was edited', () => {
  box.sh(`
    ${FIXED} -o app
    dbgtool split app
    cp app before
    patchelf --set-rpath /${'long'.repeat(50)} app
  `);
  const script = `
    dbgtool link app app.debug
    dbgtool verify app
    dbgtool store add store before app
    dbgtool unstrip app -o joined`;
  expect(box.try(script)).toMatchObject({ status: 0, stderr: '', stdout: expect.stringContaining('equivalent') });
});

it('another program with the same build-id and size does not match', () => {
  box.sh(`
    ${FIXED} -o app
    ${FIXED} -DFACTOR=5 -o other
    dbgtool split app other --no-link
    dbgtool store add store other.debug
  `);
  for (const command of ['link app other.debug', 'unstrip app other.debug -o joined', 'store add store app'])
    box.refuses(`dbgtool ${command}`, /its code is different/);
  expect(box.json('verify app --debug-dir store').files[0].problems).toEqual([
    expect.stringContaining('code is different'),
  ]);
});

it("copies of one build that differ in an added section never get each other's section", () => {
  box.sh(`
    mkdir s
    for n in 1 2; do
      echo customer $n > text
      objcopy --add-section .licence=text sample s/$n
    done
  `);
  box.sh('dbgtool split s --debug-dir dbg');
  expect([1, 2].map((n) => box.json(`unstrip s/${n} --debug-dir dbg -o ${n}`).exact)).toEqual([true, false]);
  box.sh(`
    grep -qa "customer 2" 2
    cp sample s/3
  `);
  box.refuses('dbgtool split s --debug-dir dbg', /a copy with the section \.licence/);
});

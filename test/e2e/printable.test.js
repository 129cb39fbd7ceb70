import { verify } from '../../src';
import { Sandbox } from '../helpers/sandbox';
import { testWith } from '../helpers/tools';

const NAME = 'x\n  forged\nforged\r\u2028forged';

testWith('objcopy')('no name starts a line, while messages keep their own lines and JSON the true name', async () => {
  const box = new Sandbox();
  box.env.NAME = NAME;
  box.sh(`
    objcopy --only-keep-debug sample "$NAME"
    objcopy -S --add-gnu-debuglink="$NAME" sample app
    rm "$NAME"
    objcopy --add-section "$NAME=hello.c" app
  `);
  const commands = [
    'dbgtool info app',
    'dbgtool verify app "$NAME"',
    'dbgtool find --explain app',
    'dbgtool unstrip app -o out',
    'dbgtool compare app sample',
    'dbgtool "$NAME"',
    'dbgtool-strip -v "$NAME"',
    'dbgtool-dwp "--$NAME"',
  ];
  for (const command of commands) {
    const { stdout } = box.try(`${command} 2>&1`);
    expect([command, stdout]).toEqual([command, expect.stringContaining('x\\x0a  forged\\x0aforged')]);
    expect(stdout).not.toMatch(/^ *forged|\\x00/m);
  }
  expect(box.try('dbgtool verify app').stdout).toMatch(/FAILED\n {2}debug file not found\n {4}\/usr\/lib\/debug/);

  const { problems } = box.json(`verify '${box.path('app')}'`).files[0];
  expect(problems[0]).toContain(`\n  ${box.path(NAME)}: no such file\n`);
  expect((await verify({ files: [box.path('app')] })).files[0].problems).toEqual(problems);
});

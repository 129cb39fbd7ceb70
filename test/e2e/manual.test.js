// The README and the tutorial show commands with their output. These tests run those commands.
import { Sandbox } from '../helpers/sandbox';
import { testWith, TOP } from '../helpers/tools';
import { followPage } from '../helpers/transcripts';

let box;
beforeEach(() => (box = new Sandbox()));

testWith('gdb')("the tutorial's commands print what it shows", () => {
  const { shown, actual } = followPage(box, 'docs/tutorial.md');
  expect(actual).toEqual(shown);
  expect(actual.map(({ command }) => command)).toContainEqual(expect.stringMatching(/^dbgtool symbolize /));
});

testWith('nm')("the README's examples print what it shows", () => {
  box.write('app.c', '#include <stdio.h>\n\nint main(void) {\n  puts("hello");\n}\n');
  box.sh(`gcc -g -Wl,--build-id app.c -o app
    mkdir -p stage/usr/bin node_modules
    cp app stage/usr/bin
    ln -s '${TOP}' node_modules/dbgtool`);
  const [, address] = /^(\w+) T main$/m.exec(box.sh('nm app'));
  box.write('crash.log', `#00 pc ${address}  /opt/app (BuildId: ${box.buildId('app')})\n`);

  const { shown, actual } = followPage(box, 'README.md');
  expect(actual).toEqual(shown);
  expect(actual.at(-1).command).toMatch(/^node /);
});

testWith()('the example of a rebuild prints what its page shows', () => {
  box.sh(`
    gcc -g -DFACTOR=5 hello.c -o app
    dbgtool split app
    cp hello.c app.c
  `);
  const { shown, actual } = followPage(box, 'docs/rebuilds.md');
  expect(actual).toEqual(shown);
  expect(box.exists('app.old.debug')).toBe(true);
});

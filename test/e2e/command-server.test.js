// The tests' own command server must not show in what a command does.
import { Sandbox } from '../helpers/sandbox';

let box;
beforeEach(() => (box = new Sandbox()));

test.each([
  'dbgtool info sample',
  'dbgtool verify sample missing 2>&1',
  'dbgtool-strip hello.c',
  `mkdir -p sub
   cd sub
   dbgtool info ../sample`,
  `umask 077
   dbgtool pack sample -o out.tar
   stat -c %a out.tar
   rm out.tar`,
  `SOURCE_DATE_EPOCH=86400 dbgtool pack sample -o out.tar
   tar --utc -tvf out.tar
   rm out.tar`,
  `ulimit -f 1
   trap '' XFSZ
   dbgtool strip sample -o out`,
  `dbgtool info $'\\xff'`,
  'dbgtool-addr2line -e sample',
])('%j gives what a new process gives', (script) => {
  // Bash's `command` passes over the function that asks the server.
  expect(box.try(script)).toEqual(box.try(script.replace('dbgtool', 'command dbgtool')));
});

test('the commands of a test share one process, unless NO_COMMAND_SERVER is set', () => {
  box.write('parent-of-strip', '#!/bin/sh\necho $PPID\n');
  box.write('pe', 'MZ');
  box.sh('chmod +x parent-of-strip');
  const pid = () => box.sh('DBGTOOL_FALLBACK=./parent-of- dbgtool-strip pe');
  expect(pid() === pid()).toBe(!process.env.NO_COMMAND_SERVER);
});

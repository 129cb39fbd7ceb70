// gdb must find the DWP file of an unstripped -gsplit-dwarf binary in a core's bundle.
import { gdb } from '../helpers/debuggers';
import { Sandbox } from '../helpers/sandbox';
import { gdb16, testWith } from '../helpers/tools';

testWith('gdb-16').each([
  ['an absolute path', '-Wl,-rpath,"$PWD/plugins"', ''],
  ['a relative path', '-Wl,-rpath,plugins', ''],
  ['an absolute path, and has no build-id', '-Wl,-rpath,"$PWD/plugins"', '-Wl,--build-id=none'],
])('the bundle has the types of a library that was loaded by %s', (_, link, flags) => {
  const box = new Sandbox();
  box.write('run/crash.c', 'struct box { long value; } own;\nvoid crash(void) { __builtin_trap(); }\n');
  box.write('run/main.c', 'void crash(void);\nint main(void) { crash(); }\n');
  box.sh(`cd run
    mkdir plugins
    gcc -g -gdwarf-4 -gsplit-dwarf -shared -fPIC ${flags} crash.c -o plugins/libcrash.so
    gcc -g main.c -Lplugins -lcrash ${link} -o app
    ${gdb16()} -nx -batch -ex run -ex 'gcore core' ./app
    dbgtool core core --debug-dir none --bundle ../crash.tar || test $? = 1`);
  box.sh('rm -r run');
  box.sh('tar -xf crash.tar');
  expect(gdb(box, '', ['source core.gdb', 'ptype struct box'], { executable: gdb16() })).toContain('long value;');
});

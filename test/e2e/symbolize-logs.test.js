// The parts of `symbolize` and `dbgtool-addr2line` that need a real program, process or linker.
import { Sandbox } from '../helpers/sandbox';
import { testGiven, testWith } from '../helpers/tools';

let box;
beforeEach(() => (box = new Sandbox()));

const CALL = /inner at \S+inlined.c:6:3 \(inlined\)\n +outer at \S+inlined.c:11:3\n/;
const symbol = (file, name) => new RegExp(`^(\\w+) (\\w+) . ${name}$`, 'm').exec(box.sh(`nm -S ${file}`)).slice(1);
const afterCall = (file) => /<outer>:[^]*?call.*\n +(\w+):/.exec(box.sh(`objdump -d ${file}`))[1];

testWith('g++', 'c++filt')('a frame from glibc is named after c++filt has demangled it', () => {
  box.write(
    'crash.cc',
    `#include <execinfo.h>
    #include <iosfwd>
    void parse(long) {}
    void parse(std::ostream *) { void *at[1]; backtrace_symbols_fd(at, backtrace(at, 1), 1); }
    int main() { parse(nullptr); }`,
  );
  box.sh(`
    g++ -g -rdynamic crash.cc -o app
    ./app > log
    c++filt < log > long
    c++filt --no-verbose < log > short
  `);
  expect(box.read('long')).not.toEqual(box.read('short'));
  expect(box.sh('dbgtool symbolize long short').match(/ at \S+crash.cc:4:/g)).toHaveLength(2);
});

testWith('objdump', 'xz')('a bare return address in a compressed pipe gets the line of its call', () => {
  box.sh('gcc -g -O1 -pie -fPIE inlined.c -o app');
  box.write('log', `    @     0x7000${afterCall('app')}  (unknown)\n`);
  expect(box.sh('xz < log | dbgtool symbolize --module app@0x70000000')).toMatch(CALL);
});

testWith('objdump')("a kernel module's frame is looked up in the section of its function", () => {
  box.sh(`
    mkdir modules
    gcc -g -O1 -ffunction-sections -c inlined.c -o modules/demo-drv.ko
  `);
  const [, size] = symbol('modules/demo-drv.ko', 'outer');
  box.write('log', ` outer+0x${afterCall('modules/demo-drv.ko')}/0x${size.slice(-8)} [demo_drv]\n`);
  expect(box.sh('dbgtool symbolize log --search modules')).toMatch(CALL);
});

testWith(
  'objdump',
  'clang-22',
  'ld.lld-22',
)("the kernel's line for a segfault is named from a binary or its debug file", () => {
  // lld gives code an offset in the file that differs from its address.
  box.sh(`
    mkdir kept
    clang-22 -g -O1 -pie -fPIE -ffunction-sections -Wl,--gc-sections -fuse-ld=lld inlined.c -o app
  `);
  const address = parseInt(afterCall('app'), 16) - 1;
  const [ip, offset] = [0x70000000 + address, address - 0x1000].map((value) => value.toString(16));
  box.write('log', `a[7]: segfault at 0 ip ${ip} sp 7ffc error 6 in app[${offset},70001000+1000]\n`);
  box.sh(`
    dbgtool split app
    mv app.debug kept
  `);
  expect(box.sh('dbgtool symbolize log --search kept')).toMatch(CALL);
  box.sh('rm app');
  expect(box.sh('dbgtool symbolize log --search kept')).toMatch(CALL);
});

testWith()('/proc/PID/exe is named after its file has been deleted', () => {
  box.write('daemon.c', '#include <stdio.h>\nint main(void) { puts("up"); fflush(stdout); return getchar() < -1; }');
  box.sh('gcc -g daemon.c -o daemon');
  const [address] = symbol('daemon', 'main');
  const output = box.sh(`
    dbgtool split daemon -q
    coproc ./daemon
    read -u \${COPROC[0]}
    rm daemon
    dbgtool-addr2line -fsp -e /proc/$COPROC_PID/exe ${address}
  `);
  expect(output).toBe('main at daemon.c:2\n');
});

testGiven('a PID namespace')(
  "--root /proc/PID/root reads a container's files, and not those at the same path here",
  () => {
    box.sh(`
    mkdir opt
    gcc -g -no-pie hello.c -o opt/app
    gcc -g -no-pie inlined.c -o app
  `);
    const [address] = symbol('app', 'outer');
    box.write('log', `#0 0x1 (${box.path('opt/app')}+0x${address})\n`);
    const output = box.sh(`
    coproc unshare --mount sh -c 'mount -t tmpfs none opt; cp app opt; echo $$; read done'
    read -u \${COPROC[0]} pid
    dbgtool symbolize log --root /proc/$pid/root
  `);
    expect(output).toMatch(/outer at \S+inlined.c/);
  },
);

testWith('clang-22', 'ld.lld-22')('on PowerPC 64, code is named after the symbol of its descriptor', () => {
  box.write(
    'code.s',
    `.text
    stub: nop
    .Lcode: nop; blr
    .section .opd, "aw"
    .globl parse; .type parse, @function; .size parse, 8
    parse: .quad .Lcode, 0, 0`,
  );
  box.sh(`
    clang-22 --target=powerpc64-linux-gnu -c code.s
    ld.lld-22 -e 0 --image-base=0 -Ttext=0x1000 code.o -o app
    dbgtool extract app -o app.symbols
  `);
  expect(box.sh('dbgtool symbolize -e app 1004')).toBe('0x1004  parse\n');
  expect(box.try('dbgtool symbolize -e app.symbols 1004').stdout).toBe('0x1004  ??\n');
});

testWith('addr2line')('dbgtool-addr2line hands a demangling style that it lacks to the fallback', () => {
  box.write('names.c', 'int total(void) __asm__("shop__total"); int total(void) { return 1; }');
  box.sh('gcc -g -c names.c');
  const command = 'dbgtool-addr2line -fsp --demangle=gnat -e names.o 0';
  box.refuses(command, /style 'gnat' is not supported[^]*DBGTOOL_FALLBACK/, 1);
  expect(box.sh(command, { DBGTOOL_FALLBACK: '/usr/bin/' })).toBe(box.sh(command.replace('dbgtool-', '')));
});

testWith('objdump')('a frame in code that has no symbol gets that as its reason', () => {
  box.sh(`
    gcc -g -fPIE -c plugin.c
    gcc -O1 -pie -fPIE inlined.c plugin.o -o app
  `);
  const address = afterCall('app');
  box.write('log', `./app(+0x${address})[0x7000${address}]\n`);
  box.sh('objcopy -N outer app');
  const { status, stderr } = box.try('dbgtool symbolize log');
  expect({ status, stderr }).toEqual({ status: 1, stderr: expect.stringContaining('no symbol or DWARF covers 0x') });
});

// Real programs crash, and gdb or eu-stack must find the same return addresses in every thread.
import {
  byGcore,
  byKernel,
  byQemu,
  callsOf,
  CRASHES,
  euStacks,
  gdbStacks,
  LOAD_GDB_HELPERS,
  stacksOf,
} from '../helpers/crashes';
import { gdb, startQemuStub } from '../helpers/debuggers';
import { Sandbox } from '../helpers/sandbox';
import { testGiven, testWith } from '../helpers/tools';

let box;
beforeEach(() => (box = new Sandbox()));

const KERNEL_CORES = 'kernel cores in the working directory';
const MULTIARCH = { executable: 'gdb-multiarch' };

/** The system's debug info would only name more of libc's frames, and takes most of a run to read. */
const trace = (options = '') => box.json(`backtrace core --debug-dir none ${options}`);

function expectThreadsOfC({ signal, threads: [crashed, ...others] }) {
  expect(signal).toBe('SIGSEGV');
  expect(crashed).toMatchObject({ crashed: true, endedEarly: null });
  expect(callsOf(crashed)).toMatch(/^store < compare < .* < handler < .* < interrupt < crash_soon < /);
  expect(crashed.frames[0]).toMatchObject({ file: `${CRASHES}/threads.c`, line: 15, inlined: true });
  expect(others).toMatchObject(Array(3).fill({ crashed: false, endedEarly: null }));
  for (const thread of others) expect(callsOf(thread)).toContain(' < wait_forever < ');
}

/** Compares each stack with the reference, as far as its first frame that passes `isLast`, or else all of it. */
function expectSameUpTo(result, reference, isLast) {
  const ours = stacksOf(result);
  for (const { id, frames } of result.threads) {
    const end = frames.filter(({ inlined }) => !inlined).findIndex(isLast) + 1 || Infinity;
    for (const stacks of [ours, reference]) stacks[id] = stacks[id].slice(0, end);
  }
  expect(ours).toEqual(reference);
}

describe.each([
  ['the kernel', byKernel, testGiven(KERNEL_CORES, 'gdb', 'clang-22'), ['gcc -O0', 'clang-22 -O2', 'gcc -O2 -static']],
  ['gcore', byGcore, testWith('gdb', 'clang-22'), ['gcc -O2', 'clang-22 -O0']],
])('in a core from %s', (_, dump, it, compilers) => {
  it.each(compilers)('a C program from %s has the stacks that gdb finds', (compiler) => {
    box.sh(`${compiler} -g '${CRASHES}/threads.c' -o app\n${dump('./app')}`);
    const result = trace();
    expect(stacksOf(result)).toEqual(gdbStacks(box, 'app'));
    expectThreadsOfC(result);
    expect(result.faultAddress).toBe('0x18');
  });
});

testGiven(KERNEL_CORES, '/usr/bin/rustc', 'eu-stack').each([0, 3])(
  'a Rust program at opt-level %i has the stacks that eu-stack finds',
  (level) => {
    box.sh(`
      /usr/bin/rustc -g -C opt-level=${level} -C panic=abort -C prefer-dynamic=no '${CRASHES}/threads.rs' -o app
      ${byKernel('./app')}
    `);
    const result = trace();
    expect(stacksOf(result)).toEqual(euStacks(box, 'app'));
    expect(result).toMatchObject({ signal: 'SIGABRT', threads: [{ endedEarly: null }, { endedEarly: null }] });
    expect(callsOf(result.threads[0])).toMatch(/ < threads::inner < .*threads::outer < threads::main < /);
  },
);

testGiven(KERNEL_CORES, '/usr/bin/go', 'gdb').each([
  ['optimized', ''],
  ['not optimized', '-N -l'],
])('a Go program that is %s has the stacks that gdb finds', (_, flags) => {
  box.sh(`
    CGO_ENABLED=0 GOPROXY=off /usr/bin/go build -gcflags='${flags}' -o app '${CRASHES}/threads.go'
    ${byKernel('env GOTRACEBACK=crash ./app')}
  `);
  const result = trace();
  expect(callsOf(result.threads[0])).toMatch(/ < main.inner < main.outer < main.main < runtime.main < runtime.goexit/);
  expect(result.threads.map(({ endedEarly }) => endedEarly)).toEqual(result.threads.map(() => null));
  // gdb does not know Go's signal trampoline, and goes on past a switch of stacks into stale values.
  const isLastForGdb = ({ function: name }) => /^runtime\.(sigreturn|mcall|clone|rt0_go)/.test(name);
  expectSameUpTo(result, gdbStacks(box, 'app'), isLastForGdb);
});

// gdb gets no further than Go's signal handler, so the judge is the stack that Go prints as it dies.
testWith('/usr/bin/go', 'qemu-aarch64', 'qemu-s390x').each([
  ['arm64', 'qemu-aarch64'],
  ['s390x', 'qemu-s390x'],
])('a Go program for %s has the stack that its runtime prints', (machine, qemu) => {
  box.sh(`
    GOARCH=${machine} CGO_ENABLED=0 GOPROXY=off /usr/bin/go build -o app '${CRASHES}/threads.go'
    ${byQemu(`env GOTRACEBACK=crash ${qemu} ./app`, 'log')}
  `);
  const [, printed] = box.read('log').toString().split('\n\n');
  const expected = Array.from(printed.matchAll(/ pc=(\w+)$/gm), ([, pc]) => pc);
  const result = trace();
  expect(callsOf(result.threads[0])).toContain('runtime.sigpanic < main.inner < main.outer < main.main');
  expect(stacksOf(result)[result.threads[0].id].slice(-expected.length)).toEqual(expected);
});

/** Builds `app` for another machine, and makes it dump core. */
function crashUnder(qemu, compiler) {
  box.sh(`${compiler} -O2 '${CRASHES}/threads.c' -o app\n${byQemu(`${qemu} ./app`)}`);
}

testWith(
  'multilib',
  'qemu-i386',
  'gdb',
)('on i386, a C program has the stacks that gdb finds', () => {
  crashUnder('qemu-i386', 'gcc -g -m32 -static');
  expect(stacksOf(trace())).toEqual(gdbStacks(box, 'app'));
  expectThreadsOfC(trace());
});

testWith(
  's390x-linux-gnu-gcc-12',
  'qemu-s390x',
  'gdb-multiarch',
)('on s390x, a C program has the stacks that gdb finds', () => {
  crashUnder('qemu-s390x', 's390x-linux-gnu-gcc-12 -g -static');
  expect(stacksOf(trace())).toEqual(gdbStacks(box, 'app', MULTIARCH));
  expectThreadsOfC(trace());
});

// On POWER and ARM, gdb does not get past the signal frames of qemu. The names of the frames after those are checked.
const isTrampoline = ({ function: name }) => /^<signal handler called>$|sa_restorer/.test(name);

testWith(
  'powerpc64le-linux-gnu-gcc-12',
  'qemu-ppc64le',
  'gdb-multiarch',
)('on POWER, a C program has the stacks that gdb finds', () => {
  crashUnder('qemu-ppc64le', 'powerpc64le-linux-gnu-gcc-12 -g -static');
  expectSameUpTo(trace(), gdbStacks(box, 'app', MULTIARCH), isTrampoline);
  expectThreadsOfC(trace());
});

testWith('arm-linux-gnueabihf-gcc-12', 'qemu-arm', 'gdb-multiarch').each([
  ['ARM code with .debug_frame', '-marm -g'],
  ['Thumb code with only .ARM.exidx', '-mthumb -funwind-tables'],
])('on ARM, %s has the stacks that gdb finds', (_, flags) => {
  crashUnder('qemu-arm', `arm-linux-gnueabihf-gcc-12 -static ${flags}`);
  const result = trace();
  // start_thread has no table. gdb reads its instructions, and so finds one more frame.
  const isLast = (frame) => isTrampoline(frame) || frame.function === 'start_thread';
  expectSameUpTo(result, gdbStacks(box, 'app', MULTIARCH), isLast);
  expect(callsOf(result.threads[0])).toMatch(/compare < .* < handler < .* < interrupt < crash_soon < start_thread$/);
});

testWith('arm-linux-gnueabihf-gcc-12', 'qemu-arm')('on ARM, no caller is made up for abort, which has no table', () => {
  box.sh(`
    echo 'void abort(void); int main(void) { abort(); }' > abort.c
    arm-linux-gnueabihf-gcc-12 -g -O2 abort.c -o app
    ${byQemu('qemu-arm -L /usr/arm-linux-gnueabihf ./app')}
  `);
  const [thread] = trace('--root /usr/arm-linux-gnueabihf').threads;
  expect(callsOf(thread)).toMatch(/ < raise < abort$/);
  expect(thread.endedEarly).toContain('has no unwind table');
});

const withAarch64 = testWith('aarch64-linux-gnu-gcc-12', 'qemu-aarch64', 'gdb-multiarch');

withAarch64('on AArch64, a C program has the stacks that gdb finds, also if its return addresses are signed', () => {
  // This processor ignores the instructions that sign. gdb cannot read a core from qemu in which they took effect.
  crashUnder('qemu-aarch64 -cpu cortex-a57', 'aarch64-linux-gnu-gcc-12 -g -static -mbranch-protection=pac-ret');
  const unsigned = gdbStacks(box, 'app', MULTIARCH);
  expect(stacksOf(trace())).toEqual(unsigned);
  box.sh(byQemu('qemu-aarch64 -cpu max,pauth-impdef=on ./app'));
  const result = trace();
  expect(Object.values(stacksOf(result))).toEqual(Object.values(unsigned));
  expectThreadsOfC(result);
});

withAarch64('the libraries of a core from qemu are found under --root, though it has no list of files', () => {
  crashUnder('qemu-aarch64 -L /usr/aarch64-linux-gnu', 'aarch64-linux-gnu-gcc-12 -g');
  const result = trace('--root /usr/aarch64-linux-gnu');
  expectThreadsOfC(result);
  expect(result.warnings).toContainEqual(expect.stringMatching(/libc.so.6: the core has no build-id for it/));
});

// qemu 7.2 writes no core for RISC-V, and few kernels run x32 programs. For these two, a gdb script writes the core.
const writeCore = (registers) => [
  LOAD_GDB_HELPERS,
  `python write_core("${box.path('app')}", ${JSON.stringify(registers)})`,
  'kill',
];

testWith(
  'riscv64-linux-gnu-gcc-12',
  'qemu-riscv64',
  'gdb-multiarch',
)('on RISC-V, a C program has the stacks that gdb finds', () => {
  box.sh(`riscv64-linux-gnu-gcc-12 -g -O2 -static '${CRASHES}/threads.c' -o app`);
  const registers = ['pc', ...Array.from({ length: 31 }, (_, n) => `x${n + 1}`)];
  const run = [...startQemuStub(box, 'qemu-riscv64', 'app'), 'handle SIGUSR1 nostop', 'continue'];
  gdb(box, 'app', ['set backtrace past-main', ...run, ...writeCore(registers)], MULTIARCH);
  const result = trace();
  expect(stacksOf(result)).toEqual(gdbStacks(box, 'app', MULTIARCH));
  expectThreadsOfC(result);
});

testWith('gdb', 'objcopy')('on x32, a C program has the stack that gdb finds', () => {
  box.sh(`
    gcc -g -O2 -mx32 -nostdlib -static '${CRASHES}/bare.c' -o app
    objcopy -g -O elf64-x86-64 app runnable
  `);
  const registers = 'r15 r14 r13 r12 rbp rbx r11 r10 r9 r8 rax rcx rdx rsi rdi  rip cs eflags rsp ss      '.split(' ');
  gdb(box, 'runnable', ['run', ...writeCore(registers)]);
  const result = trace();
  expectSameUpTo(result, gdbStacks(box, 'app'), (frame) => frame.function === '_start');
  expect(callsOf(result.threads[0])).toBe('inner < outer < begin < _start');
});

testWith(
  'clang-22',
  'ld.lld-22',
  'qemu-mips',
  'gdb-multiarch',
)('on MIPS, the stack has the first frame and says why it has no more', () => {
  box.sh(`
      clang-22 --target=mips-linux-gnu -g -O2 -fno-pic -mno-abicalls -nostdlib -static -fuse-ld=lld -e begin '${CRASHES}/bare.c' -o app
      ${byQemu('qemu-mips ./app')}
    `);
  const [{ id, frames, endedEarly }] = trace().threads;
  expect(frames).toMatchObject([{ function: 'inner', pc: gdbStacks(box, 'app', MULTIARCH)[id][0] }]);
  expect(endedEarly).toContain('cannot unwind the stacks of this architecture');
});

import { realpathSync } from 'node:fs';

/** Makes any text one word for the shell. */
export const quote = (word) => `'${word.replaceAll("'", `'\\''`)}'`;

/** `settings` come before the program is loaded. No system debug directory is searched unless they name one. */
export function gdb(box, program, commands, { settings = [], executable = 'gdb' } = {}) {
  const early = ['set debuginfod enabled off', 'set debug-file-directory /nonexistent', ...settings].map(
    (line) => `-iex ${quote(line)}`,
  );
  const late = commands.map((line) => `-ex ${quote(line)}`);
  return box.try(`${executable} -nx -batch ${early.join(' ')} ${late.join(' ')} ${program} 2>&1`).stdout;
}

/** Not every kernel runs 32-bit programs, so those always go through qemu. */
function is32Bit(box, program) {
  return box.read(program)[4] === 1;
}

export function runProgram(box, program) {
  return box.sh(`${is32Bit(box, program) ? 'qemu-i386 ' : ''}./${program}`);
}

/** The gdb commands that start a program under qemu, and connect to it. */
export function startQemuStub(box, qemu, program) {
  // The socket has its name before qemu listens on it, which is this flag.
  const wait = `for i in $(seq 3000); do grep -q ' 00010000 .* ${box.path('stub')}$' /proc/net/unix && break; sleep 0.01; done`;
  const emulate = `shell rm -f stub; timeout 60 ${qemu} -g ${box.path('stub')} ./${program} >/dev/null 2>&1 & ${wait}`;
  return [emulate, 'target remote stub'];
}

/** The gdb commands that run one of the fixture programs to a breakpoint, and select the frame of `compute`. */
function runToCompute(box, program) {
  return is32Bit(box, program)
    ? [...startQemuStub(box, 'qemu-i386', program), 'tbreak checkpoint', 'continue', 'up']
    : ['tbreak checkpoint', 'run', 'up'];
}

/**
 * Runs each fixture program to `compute`, gives gdb the commands there, and returns gdb's output for each program. One
 * gdb takes all programs of a class in turn, since starting it costs more than debugging one.
 */
function gdbInCompute(box, programs, commands, options) {
  const debug = (program) => ['echo NEXT\\n', `file ${program}`, ...runToCompute(box, program), ...commands, 'kill'];
  const outputs = {};
  for (const wanted of [false, true]) {
    const batch = programs.filter((program) => is32Bit(box, program) === wanted);
    if (batch.length === 0) continue;
    const [, ...parts] = gdb(box, '', batch.flatMap(debug), options).split('NEXT\n');
    batch.forEach((program, index) => (outputs[program] = parts[index]));
  }
  return outputs;
}

const LOCALS = /^\$\d+ = 42\n\$\d+ = \{x = 7, y = 6\}/m;

/** gdb must show the local variables of a fixture program, or of each in an array. */
export function expectGdbShowsLocals(box, programs, options) {
  const names = [programs].flat();
  expect(gdbInCompute(box, names, ['print answer', 'print corner'], options)).toEqual(
    Object.fromEntries(names.map((name) => [name, expect.stringMatching(LOCALS)])),
  );
}

/** The options with which `gdb` searches a debug directory. */
export const searching = (box, directory) => ({ settings: [`set debug-file-directory ${box.path(directory)}`] });

/** gdb must debug the program, with the very file that `dbgtool find` prints. */
export function expectGdbAgreesWithFind(box, program, { debugDir, sysroot }) {
  const settings = [`set debug-file-directory ${debugDir}`, ...(sysroot ? [`set sysroot ${box.path(sysroot)}`] : [])];
  const printDebugFile = 'python print(gdb.objfiles()[0].filename)';
  const commands = [printDebugFile, ...runToCompute(box, program), 'print answer', 'print corner'];
  const output = gdb(box, program, commands, { settings });
  expect(output).toMatch(LOCALS);
  const [used] = /^\S+\.debug$/m.exec(output);
  const found = box.sh(`dbgtool find ${program} --debug-dir ${debugDir} ${sysroot ? `--root ${sysroot}` : ''}`);
  expect(found).toBe(`${realpathSync(box.path(used))}\n`);
}

export function lldb(box, program, commands, settings = []) {
  const early = settings.map((line) => `-O ${quote(line)}`);
  return box.try(
    `lldb-22 -x -b ${early.join(' ')} ${commands.map((line) => `-o ${quote(line)}`).join(' ')} ${program} 2>&1`,
  ).stdout;
}

/** Given several programs, one lldb takes them in turn. */
export function expectLldbShowsTypes(box, programs, settings) {
  const names = [programs].flat();
  const commands = names.flatMap((name) => [`target create -d ${name}`, 'type lookup point']);
  const [, ...answers] = lldb(box, '', commands, settings).split('(lldb) target create');
  expect(answers).toEqual(names.map(() => expect.stringMatching(/struct point \{\s+int x;\s+int y;\s+\}/)));
}

/**
 * By the time that it has a breakpoint, lldb has found the program's debug info. Half of a run would go to that of the
 * system's libraries, so they are loaded late, and it is not looked for.
 */
export const LLDB_TO_CHECKPOINT = ['b checkpoint', 'settings set symbols.enable-external-lookup false', 'run'];

function lldbSessions(box, programs) {
  const debug = (program) => [
    'settings set symbols.enable-external-lookup true',
    `target create -d ${program}`,
    'image lookup -v -n compute',
    'type lookup point',
    ...(is32Bit(box, program) ? [] : [...LLDB_TO_CHECKPOINT, 'bt', 'up', 'frame variable answer corner', 'kill']),
  ];
  const [, ...parts] = lldb(box, '', programs.flatMap(debug)).split('(lldb) target create');
  return Object.fromEntries(programs.map((program, index) => [program, parts[index] ?? 'lldb stopped early']));
}

/** What a debugger shows of each fixture program: types, locals and a backtrace, without what changes between runs. */
export function sessions(box, executable, programs) {
  const outputs =
    executable === 'lldb-22'
      ? lldbSessions(box, programs)
      : gdbInCompute(box, programs, ['bt', 'print answer', 'print corner', 'ptype corner'], { executable });
  const steady = (output) =>
    output
      .replace(/0x[0-9a-f]+|(process|LWP|breakpoint) \d+|^\$\d+/gim, 'N')
      .replace(/^(N (launched|stopped|exited)|\(lldb\) settings).*\n/gm, '');
  return Object.fromEntries(programs.map((program) => [program, steady(outputs[program])]));
}

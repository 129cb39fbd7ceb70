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

/** The gdb commands that run one of the fixture programs to a breakpoint, and select the frame of `compute`. */
function runToCompute(box, program) {
  // The socket has its name before qemu listens on it, which is this flag.
  const wait = `for i in $(seq 3000); do grep -q ' 00010000 .* ${box.path('stub')}$' /proc/net/unix && break; sleep 0.01; done`;
  const emulate = `shell rm -f stub; timeout 60 qemu-i386 -g ${box.path('stub')} ./${program} >/dev/null 2>&1 & ${wait}`;
  return is32Bit(box, program)
    ? [emulate, 'target remote stub', 'tbreak checkpoint', 'continue', 'up']
    : ['tbreak checkpoint', 'run', 'up'];
}

/** Runs a fixture program to a breakpoint, and prints its locals. Given several programs, one gdb takes them in turn. */
export function expectGdbShowsLocals(box, programs, options) {
  const names = [programs].flat();
  const commands = names.flatMap((name) => [
    `file ${name}`,
    ...runToCompute(box, name),
    'print answer',
    'print corner',
    'kill',
  ]);
  const output = gdb(box, '', commands, options);
  for (const index of names.keys())
    expect(output).toContain(`$${2 * index + 1} = 42\n$${2 * index + 2} = {x = 7, y = 6}`);
}

/** The options with which `gdb` searches a debug directory. */
export const searching = (box, directory) => ({ settings: [`set debug-file-directory ${box.path(directory)}`] });

/** gdb must debug the program, with the very file that `dbgtool find` prints. */
export function expectGdbAgreesWithFind(box, program, { debugDir, sysroot }) {
  const settings = [`set debug-file-directory ${debugDir}`, ...(sysroot ? [`set sysroot ${box.path(sysroot)}`] : [])];
  const printDebugFile = 'python print(gdb.objfiles()[0].filename)';
  const commands = [printDebugFile, ...runToCompute(box, program), 'print answer', 'print corner'];
  const output = gdb(box, program, commands, { settings });
  expect(output).toContain('$1 = 42\n$2 = {x = 7, y = 6}');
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

export function expectLldbShowsTypes(box, program, settings) {
  expect(lldb(box, program, ['type lookup point'], settings)).toMatch(/struct point \{\s+int x;\s+int y;\s+\}/);
}

/**
 * By the time that it has a breakpoint, lldb has found the program's debug info. Half of a run would go to that of the
 * system's libraries, so they are loaded late, and it is not looked for.
 */
export const LLDB_TO_CHECKPOINT = ['b checkpoint', 'settings set symbols.enable-external-lookup false', 'run'];

/** Types, locals and backtraces, without what changes from one run to the next. */
export function session(box, debuggerName, program) {
  const live = is32Bit(box, program) ? [] : [...LLDB_TO_CHECKPOINT, 'bt', 'up', 'frame variable answer corner'];
  const output =
    debuggerName === 'lldb-22'
      ? lldb(box, '', [`target create -d ${program}`, 'image lookup -v -n compute', 'type lookup point', ...live])
      : gdb(box, program, [...runToCompute(box, program), 'bt', 'print answer', 'print corner', 'ptype corner'], {
          executable: debuggerName,
        });
  return output
    .replace(/0x[0-9a-f]+|(Process|process|LWP) \d+/g, 'N')
    .split('\n')
    .filter((line) => !/^Process N|^N /.test(line))
    .join('\n');
}

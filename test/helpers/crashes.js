// Makes the programs of testdata/crashes dump core, and asks other tools for their stacks.
import { gdb } from './debuggers';
import { TOP } from './tools';

export const CRASHES = `${TOP}/testdata/crashes`;
export const LOAD_GDB_HELPERS = `source ${TOP}/test/helpers/stacks.py`;

/** Each of these returns a script that runs a command until it crashes, and leaves the file `core`. */
export const byKernel = (command) => `
  ulimit -c unlimited
  not ${command} 2>/dev/null
  test -f core || mv core.* core`;

export const byGcore = (command, stop = '-ex run') => `
  gdb -nx -batch -iex 'set debug-file-directory' -ex 'handle SIGUSR1 nostop' ${stop} -ex 'gcore core' --args ${command}`;

/** qemu writes the core of its guest, and then dies of the same signal. The filter keeps its own core small. */
export const byQemu = (command, log = '/dev/null') => `
  echo 0 > /proc/self/coredump_filter
  ulimit -c unlimited
  not ${command} 2>${log}
  mv qemu_*.core core`;

/** Returns the return addresses of each thread, by its id. */
export function stacksOf({ threads }) {
  const pcsOf = (frames) => frames.filter(({ inlined }) => !inlined).map(({ pc }) => pc);
  return Object.fromEntries(threads.map(({ id, frames }) => [id, pcsOf(frames)]));
}

export function gdbStacks(box, program, { executable, settings = [] } = {}) {
  const commands = [LOAD_GDB_HELPERS, 'python print_stacks()'];
  const all = ['set backtrace past-main', 'set backtrace past-entry', 'set auto-load off', ...settings];
  const output = gdb(box, `${program} core`, commands, { executable, settings: all });
  expect(output).toContain('STACKS');
  return JSON.parse(/^STACKS (.*)/m.exec(output)[1]);
}

export function euStacks(box, program) {
  const [, ...threads] = box.try(`eu-stack -q -n 0 -e ${program} --core core`).stdout.split('TID ');
  const pcsOf = (text) => Array.from(text.matchAll(/^#\d+ +0x0*(\w+)/gm), ([, digits]) => `0x${digits}`);
  return Object.fromEntries(threads.map((text) => [parseInt(text), pcsOf(text)]));
}

/** Returns the names of a thread's functions, innermost first, in one line. */
export const callsOf = ({ frames }) => frames.map((frame) => frame.function ?? '??').join(' < ');

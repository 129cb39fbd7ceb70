import { join } from 'node:path';

/** The path of the gdb plug-in, to pass to gdb's `source` command. */
export function gdbScript(): Promise<{ path: string }> {
  // This code runs from a bundle in `dist`.
  return Promise.resolve({ path: join(__dirname, '..', 'gdb', 'dbgtool.py') });
}

/**
 * Each file in this directory is one command (../command.ts): it calls an operation and prints the result. A command
 * imports its operation only when it runs, so that starting dbgtool stays quick. This file lists the commands.
 */
import type { Command } from '../command';
import { backtraceCommand } from './backtrace';
import { cmakeDirCommand } from './cmake-dir';
import { compareCommand } from './compare';
import { compressCommand } from './compress';
import { coreCommand } from './core';
import { dwpCommand } from './dwp';
import { extractCommand } from './extract';
import { fetchCommand } from './fetch';
import { findCommand } from './find';
import { gdbScriptCommand } from './gdb-script';
import { infoCommand } from './info';
import { linkCommand } from './link';
import { packCommand } from './pack';
import { splitCommand } from './split';
import { storeAddCommand } from './store-add';
import { storeCheckCommand } from './store-check';
import { storeListCommand } from './store-list';
import { storePruneCommand } from './store-prune';
import { storeRemoveCommand } from './store-remove';
import { stripCommand } from './strip';
import { symbolizeCommand } from './symbolize';
import { unlinkCommand } from './unlink';
import { unstripCommand } from './unstrip';
import { verifyCommand } from './verify';

export const ABOUT = 'Moves the debug info of ELF files into separate files, and keeps it where debuggers find it.';
export const EXIT_CODES =
  'The exit code is 0 for success, 1 if a check fails or a search finds nothing, and 2 for an error.';

/** The GNU tools for which a front end, `dbgtool-TOOL`, stands in. */
export const FRONT_END_TOOLS = ['strip', 'objcopy', 'dwp', 'addr2line'] as const;

/** The commands, under the headings of `dbgtool --help`. */
export const COMMAND_GROUPS: readonly (readonly [heading: string, commands: readonly Command[]])[] = [
  [
    'Split and join',
    [
      splitCommand,
      extractCommand,
      stripCommand,
      linkCommand,
      unlinkCommand,
      unstripCommand,
      compressCommand,
      dwpCommand,
      cmakeDirCommand,
    ],
  ],
  ['Inspect', [infoCommand, verifyCommand, compareCommand]],
  [
    'Keep and ship',
    [packCommand, storeAddCommand, storeListCommand, storeCheckCommand, storeRemoveCommand, storePruneCommand],
  ],
  ['Find debug info', [findCommand, fetchCommand, gdbScriptCommand]],
  ['Read a crash', [backtraceCommand, symbolizeCommand, coreCommand]],
];

export const COMMANDS: readonly Command[] = COMMAND_GROUPS.flatMap(([, commands]) => commands);

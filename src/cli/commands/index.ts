import type { Command } from '../command';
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

export const ABOUT = 'Takes the debug info out of ELF files, and keeps it findable.';
export const EXIT_CODES = 'Exit codes: 0 done or yes; 1 the answer is no; 2 could not do it.';

/** In the order of the help. */
export const COMMANDS: readonly Command[] = [
  splitCommand,
  extractCommand,
  stripCommand,
  linkCommand,
  unlinkCommand,
  unstripCommand,
  compressCommand,
  infoCommand,
  verifyCommand,
  dwpCommand,
  storeAddCommand,
  storeListCommand,
  storeCheckCommand,
  storeRemoveCommand,
  storePruneCommand,
  findCommand,
  packCommand,
  symbolizeCommand,
  coreCommand,
  fetchCommand,
  gdbScriptCommand,
  compareCommand,
];

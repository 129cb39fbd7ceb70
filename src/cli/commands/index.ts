import type { Command } from '../command';
import { COMPARE, CORE, FETCH, GDB_SCRIPT } from './crash';
import { DWP } from './dwp';
import { COMPRESS, EXTRACT, LINK, STRIP, UNLINK, UNSTRIP } from './edit';
import { INFO } from './info';
import { FIND, PACK, VERIFY } from './lookup';
import { SPLIT } from './split';
import { STORE_ADD, STORE_CHECK, STORE_LIST, STORE_REMOVE } from './store';

export const ABOUT = 'Takes the debug info out of ELF files, and keeps it findable.';
export const EXIT_CODES = 'Exit codes: 0 done or yes; 1 the answer is no; 2 could not do it.';

export const COMMANDS: readonly Command[] = [
  ...[SPLIT, EXTRACT, STRIP, LINK, UNLINK, UNSTRIP, COMPRESS, INFO, VERIFY, DWP],
  ...[STORE_ADD, STORE_LIST, STORE_CHECK, STORE_REMOVE, FIND, PACK],
  ...[CORE, FETCH, GDB_SCRIPT, COMPARE],
];

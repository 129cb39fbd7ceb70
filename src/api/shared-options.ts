/** The groups of options that several verbs take. */
import { COMPRESSIONS, STRIP_LEVELS } from '../run/options';
import type { Options } from './verb';

export const GLOBAL = {
  json: { kind: 'flag', help: 'print the result as one JSON document' },
  quiet: { kind: 'flag', alias: 'q', help: 'print only errors and answers' },
  verbose: { kind: 'flag', alias: 'v', help: 'print a line for every file' },
  jobs: { kind: 'number', alias: 'j', value: 'N', help: 'work on N things at once (default: all cores)' },
  help: { kind: 'flag', alias: 'h', help: 'show help' },
  version: { kind: 'flag', alias: 'V', help: 'show the version' },
} as const satisfies Options;

export const WRITING = {
  dryRun: { kind: 'flag', alias: 'n', help: 'report what would be done, and change nothing' },
  fsync: { kind: 'flag', help: 'flush to the disk, to survive power loss too' },
} as const satisfies Options;

export const FORCING = {
  force: { kind: 'flag', alias: 'f', help: 'replace what is in the way, where that would be refused' },
} as const satisfies Options;

export const LOOKUP = {
  debugDirs: {
    kind: 'list',
    flag: 'debug-dir',
    value: 'DIR',
    help: 'look for debug files here (repeatable; default: /usr/lib/debug)',
  },
  root: { kind: 'text', value: 'DIR', help: 'the sysroot or staging directory that install paths are relative to' },
  debuginfod: { kind: 'flag', help: 'also ask the servers in DEBUGINFOD_URLS' },
} as const satisfies Options;

export const LOCATING = {
  search: { kind: 'list', value: 'DIR', help: 'also look for .dwo files under DIR (repeatable)' },
  prefixMap: { kind: 'pairs', value: 'OLD=NEW', help: 'read recorded paths under OLD as under NEW (repeatable)' },
} as const satisfies Options;

export const EXCLUDE = {
  exclude: { kind: 'list', value: 'GLOB', help: 'in directories, skip matching names or paths (repeatable)' },
} as const satisfies Options;

export const REWRITING = {
  output: { kind: 'text', alias: 'o', value: 'OUT', help: 'write here, and leave the input alone' },
  preserveDates: { kind: 'flag', alias: 'p', help: 'keep the access and modification times' },
  force: {
    kind: 'flag',
    alias: 'f',
    help: 'go on although data follows the ELF image, a module is signed, or a file is in the way',
  },
} as const satisfies Options;

export const STRIPPING = {
  level: {
    kind: 'text',
    choices: STRIP_LEVELS,
    help: 'how much to strip (default: all; debug for objects and archives)',
  },
  keepSections: {
    kind: 'list',
    flag: 'keep-section',
    value: 'GLOB',
    help: 'keep matching sections (repeatable; !GLOB excepts)',
  },
  removeSections: {
    kind: 'list',
    flag: 'remove-section',
    value: 'GLOB',
    help: 'remove matching sections too (repeatable)',
  },
  keepSymbols: { kind: 'list', flag: 'keep-symbol', value: 'GLOB', help: 'keep matching symbols (repeatable)' },
} as const satisfies Options;

export const CODEC = {
  compressLevel: { kind: 'number', value: 'N', help: '1 to 9, or 1 to 22 for zstd' },
  portable: { kind: 'flag', help: 'use slower, bundled encoders that give the same bytes on every machine' },
} as const satisfies Options;

export const COMPRESSING = {
  compress: { kind: 'text', choices: COMPRESSIONS, help: 'the encoding of debug sections (default: as they came)' },
  ...CODEC,
} as const satisfies Options;

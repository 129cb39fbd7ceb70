/** The options that several verbs take. Each names the heading under which a command's help lists it. */
import { COMPRESSIONS, STRIP_LEVELS } from '../run/options';
import type { Options } from './verb';

export const GLOBAL = {
  json: { kind: 'flag', group: 'General', help: 'print the result as one JSON document' },
  quiet: {
    kind: 'flag',
    alias: 'q',
    group: 'General',
    help: 'print only errors, the output that was asked for, and why a check or a search failed',
  },
  verbose: { kind: 'flag', alias: 'v', group: 'General', help: 'print more detail, such as a line for every file' },
  jobs: {
    kind: 'number',
    alias: 'j',
    value: 'N',
    group: 'General',
    help: 'run N jobs at once (default: the number of cores)',
  },
  help: { kind: 'flag', alias: 'h', group: 'General', help: 'show help' },
  version: { kind: 'flag', alias: 'V', group: 'General', help: 'show the version' },
} as const satisfies Options;

export const WRITING = {
  dryRun: { kind: 'flag', alias: 'n', group: 'Writing', help: 'report what would be done, and change nothing' },
  fsync: { kind: 'flag', group: 'Writing', help: 'flush written files to disk, so that they survive a power loss' },
} as const satisfies Options;

export const FORCING = {
  force: {
    kind: 'flag',
    alias: 'f',
    group: 'Writing',
    help: 'overwrite an existing file that dbgtool would otherwise refuse to replace',
  },
} as const satisfies Options;

export const LOOKUP = {
  debugDirs: {
    kind: 'list',
    flag: 'debug-dir',
    value: 'DIR',
    group: 'Finding debug info',
    help: 'look for debug files in DIR or s3://BUCKET/PREFIX (repeatable; default: /usr/lib/debug)',
  },
  root: {
    kind: 'text',
    value: 'DIR',
    group: 'Finding debug info',
    help: 'treat DIR as a sysroot, so that DIR/usr/bin/app is looked up as /usr/bin/app',
  },
  debuginfod: { kind: 'flag', group: 'Finding debug info', help: 'also ask the servers in DEBUGINFOD_URLS' },
} as const satisfies Options;

export const DEMANGLING = {
  demangle: { kind: 'off', flag: 'no-demangle', help: 'show mangled names' },
} as const satisfies Options;

export const LOCATING = {
  search: {
    kind: 'list',
    value: 'DIR',
    group: 'Finding debug info',
    help: 'also look for .dwo files under DIR (repeatable)',
  },
  prefixMap: {
    kind: 'pairs',
    value: 'OLD=NEW',
    group: 'Finding debug info',
    help: 'replace the prefix OLD with NEW in paths that the compiler recorded (repeatable)',
  },
} as const satisfies Options;

/** The commands that read a crash look for its binaries in the same places. */
export const LOCATING_MODULES = {
  ...LOCATING,
  search: {
    ...LOCATING.search,
    help: 'also look for binaries, debug files and .dwo files under DIR (repeatable)',
  },
} as const satisfies Options;

export const EXCLUDE = {
  exclude: { kind: 'list', value: 'GLOB', help: 'in directories, skip matching names or paths (repeatable)' },
} as const satisfies Options;

export const REWRITING = {
  output: { kind: 'text', alias: 'o', value: 'OUT', help: 'write the result to OUT, and leave the input unchanged' },
  preserveDates: { kind: 'flag', alias: 'p', group: 'Writing', help: 'keep the access and modification times' },
  force: {
    ...FORCING.force,
    help: 'edit a signed kernel module or an ELF file with appended data, and overwrite files that would be refused',
  },
} as const satisfies Options;

export const STRIPPING = {
  level: {
    kind: 'text',
    choices: STRIP_LEVELS,
    group: 'Stripping',
    help: 'strip as --strip-all, --strip-unneeded or --strip-debug does (default: all; debug for objects and archives)',
  },
  keepSections: {
    kind: 'list',
    flag: 'keep-section',
    value: 'GLOB',
    group: 'Stripping',
    help: 'keep matching sections (repeatable; !GLOB makes an exception)',
  },
  removeSections: {
    kind: 'list',
    flag: 'remove-section',
    value: 'GLOB',
    group: 'Stripping',
    help: 'remove matching sections too (repeatable)',
  },
  keepSymbols: {
    kind: 'list',
    flag: 'keep-symbol',
    value: 'GLOB',
    group: 'Stripping',
    help: 'keep matching symbols (repeatable)',
  },
} as const satisfies Options;

export const CODEC = {
  compressLevel: {
    kind: 'number',
    value: 'N',
    group: 'Compression',
    help: 'the compression level: 1 to 9, or 1 to 22 for zstd',
  },
  portable: {
    kind: 'flag',
    group: 'Compression',
    help: 'use the slower, bundled compressors, which give the same bytes on every machine',
  },
} as const satisfies Options;

export const COMPRESSING = {
  compress: {
    kind: 'text',
    choices: COMPRESSIONS,
    group: 'Compression',
    help: 'how to compress debug sections (default: as in the input)',
  },
  ...CODEC,
} as const satisfies Options;

/**
 * The front end for GNU addr2line. Its output is a protocol: perf and the sanitizers keep it open as a pipe, and parse
 * each answer.
 */
import { DbgtoolError, usageError } from '../../base/errors';
import { printable } from '../../base/names';
import { hex } from '../../base/quantities';
import type { Section } from '../../elf/model';
import { withSymbolizers } from '../../ops/symbolize/symbolizers';
import { readPieces } from '../../ops/symbolize/input';
import { demangle, isMangled } from '../../symbolize/demangle';
import { functionsCalled, isDemangled } from '../../symbolize/demangled-names';
import { type CodeFrame, mangledNameOf, type Symbolizer } from '../../symbolize/symbolizer';
import { STDOUT, writeBytes } from '../output';
import { parseAddress } from './addr2line-address';
import type { Basics, Frontend } from './frontend';
import type { GnuOption } from './getopt';

type Switch = 'addresses' | 'functions' | 'inlines' | 'pretty' | 'basenames' | 'demangle';

interface Addr2lineState extends Basics, Partial<Record<Switch, boolean>> {
  file: string;
  section?: string;
  readonly debugDirs: string[];
}

function demangles(style: string): boolean {
  if (['', 'auto', 'gnu-v3', 'rust', 'none'].includes(style)) return style !== 'none';
  if (['java', 'gnat', 'dlang'].includes(style))
    throw new DbgtoolError('unsupported', null, `the demangling style '${style}' is not supported`);
  throw usageError(`unknown demangling style '${style}'`);
}

function flag(short: string, long: string, name: Switch, help: string): GnuOption<Addr2lineState> {
  return { short, long, help, apply: (state) => (state[name] = true) };
}

export const ADDR2LINE: Frontend<Addr2lineState> = {
  tool: 'addr2line',
  synopsis: '[OPTION]... [ADDRESS]...',
  summary: 'Prints the source line of each address, or of each line of standard input.',
  options: [
    {
      short: 'e',
      long: 'exe',
      value: 'FILE',
      help: 'the binary or its debug file (default: a.out)',
      apply: (state, path) => (state.file = path),
    },
    flag('a', 'addresses', 'addresses', 'show each address before its answer'),
    flag('f', 'functions', 'functions', 'show function names'),
    flag('i', 'inlines', 'inlines', 'also show the functions that the code was inlined into'),
    flag('p', 'pretty-print', 'pretty', 'put each frame on one line'),
    flag('s', 'basenames', 'basenames', 'leave out directories'),
    {
      short: 'C',
      long: 'demangle',
      value: '[STYLE]',
      help: 'demangle C++ and Rust names',
      apply: (state, style) => (state.demangle = demangles(style)),
    },
    {
      short: 'j',
      long: 'section',
      value: 'NAME',
      help: 'take addresses as offsets in this section',
      apply: (state, name) => (state.section = name),
    },
    {
      long: 'debug-dir',
      value: 'DIR',
      help: 'look for debug files here (repeatable; default: /usr/lib/debug)',
      apply: (state, directory) => state.debugDirs.push(directory),
    },
    { short: 'R', long: 'recurse-limit', help: 'ignored', apply: () => undefined },
    { short: 'r', long: 'no-recurse-limit', help: 'ignored', apply: () => undefined },
    { short: 'vV', long: 'version', help: 'show the version', apply: (state) => (state.print ??= 'version') },
    { short: 'hH', long: 'help', help: 'show this help', apply: (state) => (state.print ??= 'help') },
  ],
  refused: ['target'],
  initial: () => ({ file: 'a.out', debugDirs: [] }),

  run(state, operands, run, console) {
    const options = { debugDirs: state.debugDirs.length > 0 ? state.debugDirs : undefined };
    // Like GNU's tool, it says nothing about a file without debug info.
    const warnings = {
      warn: (file: string | null, reason: string) => console.warn(file ?? state.file, [reason]),
      miss() {},
    };
    return withSymbolizers(run, options, warnings, async (symbolizers) => {
      const build = await symbolizers.ofPath(state.file);
      const section = sectionOf(build, state);
      const addressOf = (name: string): bigint | undefined =>
        functionsCalled(build, name).find((each) => !isDemangled(name) || demangle(each.name) === name)?.address;
      for await (const words of operands.length > 0 ? [operands] : readPieces(/\n/)) {
        const addresses = words.map((word) =>
          BigInt.asUintN(8 * build.file.format.wordSize, parseAddress(word, addressOf)),
        );
        const answers = (await build.framesOfEach(addresses, section)).map((frames, index) => {
          const address = hex(addresses[index] ?? 0n, 2 * build.file.format.wordSize);
          return (state.addresses ? address + (state.pretty ? ': ' : '\n') : '') + describe(frames, state);
        });
        if (!writeBytes(STDOUT, Buffer.from(answers.join('')))) return;
      }
    });
  },
};

function sectionOf({ file }: Symbolizer, state: Addr2lineState): Section | undefined {
  if (state.section === undefined) return undefined;
  const section = file.sections.find(({ name }) => name === state.section);
  if (!section) throw new DbgtoolError('not-found', state.file, `cannot find section ${state.section}`);
  return section;
}

function describe(frames: readonly CodeFrame[], state: Addr2lineState): string {
  const { functions, pretty } = state;
  if (frames.every((frame) => mangledNameOf(frame) === undefined && frame.file === undefined))
    return `${functions ? `??${pretty ? ' ' : '\n'}` : ''}??:0\n`;
  return frames
    .slice(0, state.inlines ? undefined : 1)
    .map(
      (frame) =>
        `${functions ? `${printable(nameOf(frame, state))}${pretty ? ' at ' : '\n'}` : ''}${printable(placeOf(frame, state))}\n`,
    )
    .join(pretty ? ' (inlined by) ' : '');
}

/** Returns the name to print. GNU's tool gives a C function its source name, and not a symbol such as `parse.cold`. */
function nameOf(frame: CodeFrame, state: Addr2lineState): string {
  const mangled = mangledNameOf(frame) ?? '??';
  const name = frame.symbol && !isMangled(mangled) ? (frame.name ?? mangled) : mangled;
  return state.demangle ? demangle(name) : name;
}

function placeOf({ file, line, discriminator, symbol }: CodeFrame, state: Addr2lineState): string {
  const path = file ?? symbol?.sourceName() ?? '??';
  const number = line === 0 ? '?' : discriminator === 0 ? line : `${line} (discriminator ${discriminator})`;
  return `${state.basenames ? path.slice(path.lastIndexOf('/') + 1) : path}:${number}`;
}

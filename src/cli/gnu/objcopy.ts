/** GNU objcopy: its command line, and the choice between editing a file and converting it. */
import { DbgtoolError, usageError } from '../../base/errors';
import type { Encoding } from '../../elf/compression';
import { edit, type Edits, type Warn } from '../../ops/edit';
import type { ImageOptions } from '../../ops/edit/formats';
import type { Run } from '../../run/run';
import { editOptions, emptyState, REFUSED_IN_BOTH, setting, symbolTest, targetOptions, toEdits } from './editing';
import { BASIC_OPTIONS, type Frontend } from './frontend';
import type { GnuOption } from './getopt';
import { fallbackPrefix } from './scope';
import { SECTION_OPTIONS, type SectionState } from './section-options';
import { emptySymbolState, SYMBOL_OPTIONS, type SymbolState, toSymbolEdits } from './symbol-options';
import { parseNumber } from './values';

interface ObjcopyState extends SectionState, SymbolState {
  debugLink?: string;
  encoding?: Encoding;
  architecture?: string;
  gapFill?: number;
  padTo?: bigint;
  bytesPerLine?: number;
  forcesS3?: boolean;
}

const ENCODINGS = new Map<string, Encoding>([
  ['', 'zlib'],
  ['none', 'none'],
  ['zlib', 'zlib'],
  ['zlib-gabi', 'zlib'],
  ['zlib-gnu', 'zlib-gnu'],
  ['zstd', 'zstd'],
]);

function chooseEncoding(state: ObjcopyState, type: string): void {
  state.encoding = ENCODINGS.get(type);
  if (!state.encoding)
    throw usageError(`--compress-debug-sections takes none, zlib, zlib-gabi, zlib-gnu or zstd, not "${type}"`);
}

const DEBUG_OPTIONS: readonly GnuOption<ObjcopyState>[] = [
  {
    long: 'add-gnu-debuglink',
    value: 'FILE',
    help: 'add or replace the debuglink',
    apply: (state, path) => (state.debugLink = path),
  },
  { long: 'extract-dwo', help: 'keep only the .dwo sections', apply: setting({ mode: 'only-dwo' }) },
  {
    long: 'compress-debug-sections',
    value: '[TYPE]',
    help: 'zlib (default), zstd, zlib-gnu or none',
    apply: chooseEncoding,
  },
  { long: 'decompress-debug-sections', help: 'decompress debug sections', apply: setting({ encoding: 'none' }) },
];

const IMAGE_FORMATS: readonly ImageOptions['format'][] = ['binary', 'ihex', 'srec'];

const FORMAT_OPTIONS: readonly GnuOption<ObjcopyState>[] = [
  ...targetOptions(
    "the input format: binary, to embed any file, or the file's own ELF format",
    "the output format: binary, ihex, srec, or the file's own ELF format, such as elf64-x86-64",
  ),
  {
    short: 'B',
    long: 'binary-architecture',
    value: 'ARCH',
    help: 'the machine of the object that -I binary makes',
    apply: (state, name) => (state.architecture = name),
  },
  {
    long: 'gap-fill',
    value: 'BYTE',
    help: "fill an image's gaps with BYTE",
    apply: (state, text) => (state.gapFill = Number(parseNumber('gap-fill', text) & 0xffn)),
  },
  {
    long: 'pad-to',
    value: 'ADDRESS',
    help: 'pad an image up to this load address',
    apply: (state, text) => (state.padTo = parseNumber('pad-to', text)),
  },
  {
    long: 'srec-len',
    value: 'BYTES',
    help: 'the maximum number of data bytes in an S-record (default: 16)',
    apply: (state, text) => (state.bytesPerLine = Number(parseNumber('srec-len', text))),
  },
  { long: 'srec-forceS3', help: 'give S-records 32-bit addresses', apply: setting({ forcesS3: true }) },
];

const REFUSED = `adjust-section-vma adjust-start adjust-vma adjust-warnings alt-machine-code byte change-addresses
  change-leading-char change-section-address change-section-lma change-section-vma change-start change-warnings
  debugging elf-stt-common extract-symbol file-alignment heap image-base impure interleave interleave-width
  long-section-names no-adjust-warnings no-change-warnings pure readonly-text remove-leading-char reverse-bytes
  section-alignment set-start stack subsystem verilog-data-width writable-text`.split(/\s+/);

export const OBJCOPY: Frontend<ObjcopyState> = {
  tool: 'objcopy',
  synopsis: '[OPTION]... IN [OUT]',
  summary:
    'Copies an ELF file or static archive with changes to its sections and symbols, or makes a flat image of it.',
  options: [
    ...editOptions({ all: 'S', debug: 'g' }),
    ...DEBUG_OPTIONS,
    ...SECTION_OPTIONS,
    ...SYMBOL_OPTIONS,
    ...FORMAT_OPTIONS,
    ...BASIC_OPTIONS,
  ],
  refused: [...REFUSED_IN_BOTH, ...REFUSED],
  initial: () => ({ ...emptyState(), ...emptySymbolState(), onlySections: [], dumpSections: [] }),

  async run(state, operands, run, console) {
    const [input, output] = operands;
    if (input === undefined || operands.length > 2) throw usageError('name one input, and at most one output');
    await copy(run, input, state, toObjcopyEdits({ ...state, output }), (warning) => console.warn(input, [warning]));
    if (state.verbose) console.say(`copy from \`${input}' to \`${output ?? input}'`);
  },
};

function toObjcopyEdits(state: ObjcopyState): Edits {
  const { sections, dumpSections, debugLink, encoding } = state;
  const edits = toEdits(state);
  const symbols = toSymbolEdits(state);
  if (edits.dropsSectionTable && (debugLink !== undefined || sections?.add.length || symbols?.add.length))
    throw usageError('nothing can be added to a file without section headers');
  const [isNamed, isUnneeded] = [edits.policy.removeSymbol, symbolTest(state, state.unneededSymbols)];
  return {
    ...edits,
    policy: {
      ...edits.policy,
      removeSymbol: isUnneeded ? (name) => isUnneeded(name) || isNamed?.(name) === true : isNamed,
    },
    selection: { ...edits.selection, only: state.onlySections },
    targets: edits.targets.filter((name) => !IMAGE_FORMATS.some((format) => format === name)),
    sections,
    symbols,
    dumpSections,
    debugLink,
    encoding,
  };
}

/** Edits or converts the file, depending on the input and output formats. The output format defaults to the input's. */
async function copy(run: Run, input: string, state: ObjcopyState, edits: Edits, warn: Warn): Promise<void> {
  const { inputTarget, outputTarget: target = inputTarget, architecture } = state;
  if (inputTarget === 'ihex' || inputTarget === 'srec')
    throw new DbgtoolError('unsupported', null, `the format ${inputTarget} can be written, but not read`);
  const format = IMAGE_FORMATS.find((name) => name === target);
  if (format) {
    const { bytesToImage, elfToImage } = await import('../../ops/edit/formats');
    return (inputTarget === 'binary' ? bytesToImage : elfToImage)(run, input, edits, { ...state, format }, warn);
  }
  if (state.gapFill !== undefined || state.padTo !== undefined)
    throw new DbgtoolError(
      'unsupported',
      null,
      '--gap-fill and --pad-to are supported only with -O binary, ihex or srec',
    );
  if (inputTarget === 'binary' && target !== undefined)
    return (await import('../../ops/edit/formats')).bytesToObject(run, input, edits, { target, architecture }, warn);
  if (fallbackPrefix() !== undefined) await (await import('./fallback')).requireElfInputs([input], edits.targets);
  (await edit(run, input, edits)).warnings.forEach(warn);
}

/** GNU objcopy: its command line, and the choice between editing a file and converting it. */
import { DbgtoolError, usageError } from '../../base/errors';
import type { Encoding } from '../../elf/compression';
import { edit, type Edits, type Warn } from '../../ops/edit';
import type { Run } from '../../run/run';
import { editOptions, emptyState, REFUSED_IN_BOTH, setting, symbolTest, targetOptions, toEdits } from './editing';
import { BASIC_OPTIONS, type Frontend } from './frontend';
import type { GnuOption } from './getopt';
import { IMAGE_OPTIONS, imageSettings, type ImageState } from './image-options';
import { fallbackSetting } from './scope';
import { SECTION_OPTIONS, type SectionState } from './section-options';
import { emptySymbolState, SYMBOL_OPTIONS, type SymbolState, toSymbolEdits } from './symbol-options';

interface ObjcopyState extends SectionState, SymbolState, ImageState {
  debugLink?: string;
  encoding?: Encoding;
  architecture?: string;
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

const FLAT_INPUTS = ['binary', 'ihex', 'srec'] as const;
const IMAGE_FORMATS = [...FLAT_INPUTS, 'verilog'] as const;

const FORMAT_OPTIONS: readonly GnuOption<ObjcopyState>[] = [
  ...targetOptions(
    "the input format: binary (any file), ihex, srec, or the file's own ELF format",
    "the output format: binary, ihex, srec, verilog, or the file's own ELF format, such as elf64-x86-64",
  ),
  {
    short: 'B',
    long: 'binary-architecture',
    value: 'ARCH',
    help: 'the machine of the object that -I binary makes',
    apply: (state, name) => (state.architecture = name),
  },
];

const REFUSED = `alt-machine-code change-leading-char debugging elf-stt-common extract-symbol file-alignment heap
  image-base impure long-section-names pure readonly-text remove-leading-char section-alignment stack subsystem
  writable-text`.split(/\s+/);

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
    ...IMAGE_OPTIONS,
    ...BASIC_OPTIONS,
  ],
  refused: [...REFUSED_IN_BOTH, ...REFUSED],
  targets: async () => [...(await import('../../elf/targets')).targetNames(), ...IMAGE_FORMATS],
  initial: () => ({ ...emptyState(), ...emptySymbolState(), onlySections: [], dumpSections: [], image: {}, lane: {} }),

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
    namesWhatToKeep: edits.namesWhatToKeep || state.onlySections.length > 0,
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
  if (inputTarget === 'verilog')
    throw new DbgtoolError('unsupported', null, 'the format verilog can be written, but not read');
  const inputFormat = FLAT_INPUTS.find((name) => name === inputTarget);
  const format = IMAGE_FORMATS.find((name) => name === target);
  if (format) {
    const options = { ...imageSettings(state), inputFormat, format };
    return (await import('../../ops/edit/formats')).toImage(run, input, edits, options, warn);
  }
  if (state.needsImage !== undefined)
    throw new DbgtoolError(
      'unsupported',
      null,
      `${state.needsImage} is supported only with -O binary, ihex, srec or verilog`,
    );
  if (inputFormat && target !== undefined) {
    const options = { inputFormat, target, architecture };
    return (await import('../../ops/edit/formats')).flatToObject(run, input, edits, options, warn);
  }
  if (fallbackSetting() !== undefined) await (await import('./fallback')).requireElfInputs([input], edits.targets);
  (await edit(run, input, edits)).warnings.forEach(warn);
}

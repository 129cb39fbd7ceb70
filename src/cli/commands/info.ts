import { INFO } from '../../api/verbs/info';
import { printable } from '../../base/names';
import { count, formatSize, hex } from '../../base/quantities';
import type { FileInfo } from '../../ops/info';
import { command } from '../command';
import type { Ui } from '../ui';

const BAR_WIDTH = 30;

const LARGEST_SHOWN = 5;

const KINDS: Readonly<Record<FileInfo['kind'], string>> = {
  executable: 'executable',
  pie: 'position-independent executable',
  'shared-library': 'shared library',
  object: 'relocatable object',
  'kernel-module': 'kernel module',
  core: 'core file',
  'debug-file': 'debug file',
  'alt-file': 'dwz alt file',
  dwo: 'split DWARF object (.dwo)',
  dwp: 'DWP file',
  other: 'ELF file',
};

export const infoCommand = command(INFO, {
  run: async (options, files) => (await import('../../ops/info')).info({ ...options, files }),
  report({ files }, ui) {
    files.forEach((file, index) => {
      if (index > 0) ui.answer('');
      ui.warn(file.file, file.warnings);
      ui.answer(
        `${file.file}: ${KINDS[file.kind]}, ${file.architecture}, ${file.bits}-bit ${file.byteOrder}-endian, ${formatSize(file.size)}`,
      );
      for (const [label, value] of factsOf(file, ui.options.verbose))
        if (value) ui.answer(`  ${label.padEnd(14)}${value}`);
      if (file.sections.length > 0) printBars(file, ui);
    });
  },
});

function factsOf(file: FileInfo, isVerbose: boolean | undefined): [string, string | false | null | undefined][] {
  const { debugLink, altLink, package: units, splitUnits, trailer } = file;
  const encodings = [...new Set(file.sections.map(({ compression }) => compression))].filter(
    (encoding) => encoding !== 'none',
  );
  const dwarf =
    file.dwarfVersions.length > 0 ? `DWARF ${file.dwarfVersions.join(', ')}` : file.hasDebugInfo ? 'yes' : 'none';
  return [
    ['build-id', file.buildId === '' ? 'empty' : (file.buildId ?? 'none')],
    ['soname', file.soname],
    ['debug info', encodings.length > 0 ? `${dwarf}, compressed with ${encodings.join(' and ')}` : dwarf],
    ['symbols', file.hasSymbols ? 'yes' : 'none'],
    ['MiniDebugInfo', file.hasMiniDebugInfo && 'yes (.gnu_debugdata)'],
    ['debuglink', debugLink && `${debugLink.name} (CRC ${hex(debugLink.crc, 8)})`],
    ['alt link', altLink && `${altLink.path} (${altLink.id})`],
    ['origin note', file.hasOrigin && 'yes: unstrip gives the original byte for byte'],
    ['split units', splitUnits.length > 0 && `${splitUnits.length}, in .dwo files or a DWP file`],
    ...(isVerbose ? splitUnits : []).map(({ id, name }): [string, string] => ['', `${id} ${name}`]),
    ['units', units && `${count(units.compileUnits, 'compile unit')}, ${count(units.typeUnits, 'type unit')}`],
    ['index', file.kind === 'dwp' && units && `version ${units.indexVersion}`],
    [
      'trailer',
      trailer &&
        `${formatSize(trailer.size)} (${trailer.kind === 'signature' ? 'a module signature' : 'data after the image'})`,
    ],
  ];
}

function printBars({ size: total, sizes, sections }: FileInfo, ui: Ui): void {
  const bar = (label: string, size: number): void => {
    const share = Math.min(1, size / total);
    const numbers = `${formatSize(size).padStart(10)} ${(100 * share).toFixed(0).padStart(3)}% `;
    ui.answer(`  ${printable(label).padEnd(24)}${numbers}`, ['█'.repeat(Math.round(BAR_WIDTH * share)) || '▏', 'cyan']);
  };
  ui.answer('');
  for (const [category, size] of Object.entries(sizes)) {
    if (size === 0) continue;
    bar(category, size);
    const own = sections.filter((section) => section.category === category).sort((a, b) => b.size - a.size);
    for (const section of ui.options.verbose ? own : category === 'debug' ? own.slice(0, LARGEST_SHOWN) : [])
      bar(`  ${section.name}`, section.size);
  }
}

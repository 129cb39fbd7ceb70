/** Creates object files from scratch. */
import { encodeName } from '../base/names';
import { literal, type SizedExtent } from '../io/extent';
import { BufferSource } from '../io/source';
import { ELF_MAGIC, ELFOSABI, ET, EV_CURRENT, SHF, STB, STT } from './constants';
import { bindSymbols } from './edit/symbols';
import type { RecordFile } from './flat/read-records';
import { addSection, type ElfFile, newSection, NULL_SECTION, withSections } from './model';
import { readElf } from './read';
import { FILE_HEADER, fileHeaderSize, IDENT_SIZE, SECTION_HEADER } from './records';
import type { BfdTarget } from './targets';

export function emptyObject(name: string, { format, machine, flags, osAbi }: BfdTarget, entry = 0n): ElfFile {
  const ident = Buffer.concat(
    [ELF_MAGIC, Buffer.of(format.is64 ? 2 : 1, format.littleEndian ? 1 : 2, EV_CURRENT)],
    IDENT_SIZE,
  );
  ident[ELFOSABI.INDEX] = osAbi;
  const header = {
    ...FILE_HEADER.read(format, Buffer.alloc(FILE_HEADER.size(format))),
    type: ET.REL,
    machine,
    version: EV_CURRENT,
    entry,
    flags,
    headerSize: fileHeaderSize(format),
    sectionSize: SECTION_HEADER.size(format),
  };
  const source = new BufferSource(name, Buffer.concat([ident, FILE_HEADER.encode(format, [header])]));
  return { ...readElf(source), sections: [NULL_SECTION] };
}

/**
 * Makes the object that `objcopy -I binary` would: the file's bytes as `.data`, and the symbols `_binary_PATH_start`,
 * `_end` and `_size`. In PATH, each byte that is not an ASCII letter or digit becomes an underscore.
 */
export function embed(path: string, content: SizedExtent, target: BfdTarget): ElfFile {
  const file = addSection(emptyObject(path, target), { name: '.data', flags: SHF.ALLOC | SHF.WRITE, content });
  const stem = `_binary_${encodeName(path).toString('latin1').replace(/\W/g, '_')}`;
  const size = BigInt(content.size);
  const add = [
    { name: `${stem}_start`, section: '.data', value: 0n },
    { name: `${stem}_end`, section: '.data', value: size },
    { name: `${stem}_size`, value: size },
  ].map((symbol) => ({ ...symbol, binding: STB.GLOBAL, type: STT.NOTYPE }));
  return bindSymbols(file, { rename: new Map(), prefix: '', add });
}

/** Makes the object that `objcopy -I ihex` would. Its sections `.sec1`, `.sec2` and so on each hold a run of data. */
export function objectOfRecords(path: string, { runs, entry }: RecordFile, target: BfdTarget): ElfFile {
  const sections = runs.map(({ address, bytes }, index) =>
    newSection(index + 1, {
      name: `.sec${index + 1}`,
      flags: SHF.ALLOC | SHF.WRITE,
      address: BigInt(address),
      content: literal(bytes),
    }),
  );
  return withSections(emptyObject(path, target, BigInt(entry)), sections);
}

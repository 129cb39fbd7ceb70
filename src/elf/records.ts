/**
 * The fixed-size records of ELF, with the fields in the gABI's order: `Elf_Ehdr`, `Elf_Phdr`, `Elf_Shdr`, `Elf_Sym`,
 * `Elf_Chdr`, `Elf_Nhdr` and `Elf_Dyn`. In 64-bit files, two of them have their fields in another order, for alignment.
 */
import type { Format } from './format';
import { type RecordOf, RecordType } from './record-type';

export const IDENT_SIZE = 16;

/** The fields of the ELF header that follow `e_ident`. */
export const FILE_HEADER = new RecordType({
  type: 'u16',
  machine: 'u16',
  version: 'u32',
  entry: 'address',
  segmentsOffset: 'size',
  sectionsOffset: 'size',
  flags: 'u32',
  headerSize: 'u16',
  segmentSize: 'u16',
  segmentCount: 'u16',
  sectionSize: 'u16',
  sectionCount: 'u16',
  nameTableIndex: 'u16',
});
export type FileHeader = RecordOf<typeof FILE_HEADER>;

export function fileHeaderSize(format: Format): number {
  return IDENT_SIZE + FILE_HEADER.size(format);
}

export const PROGRAM_HEADER = new RecordType(
  {
    type: 'u32',
    offset: 'size',
    address: 'address',
    physicalAddress: 'address',
    fileSize: 'size',
    memorySize: 'address',
    flags: 'u32',
    alignment: 'size',
  },
  ['type', 'flags', 'offset', 'address', 'physicalAddress', 'fileSize', 'memorySize', 'alignment'],
);
export type Segment = RecordOf<typeof PROGRAM_HEADER>;

export const SECTION_HEADER = new RecordType({
  nameOffset: 'u32',
  type: 'u32',
  flags: 'size',
  address: 'address',
  offset: 'size',
  size: 'size',
  link: 'u32',
  info: 'u32',
  alignment: 'size',
  entrySize: 'size',
});
export type SectionHeader = RecordOf<typeof SECTION_HEADER>;

export const SYMBOL = new RecordType(
  { nameOffset: 'u32', value: 'address', size: 'address', info: 'u8', other: 'u8', section: 'u16' },
  ['nameOffset', 'info', 'other', 'section', 'value', 'size'],
);

export const COMPRESSION_HEADER = new RecordType({ type: 'u32', size: 'size', alignment: 'size' });

export const NOTE_HEADER = new RecordType({ ownerSize: 'u32', descriptionSize: 'u32', type: 'u32' });

export const DYNAMIC_ENTRY = new RecordType({ tag: 'size', value: 'address' });

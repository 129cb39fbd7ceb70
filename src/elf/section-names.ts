/**
 * A section's name is an offset into the string table `e_shstrndx` (gABI, "String Table"). Edits deal in the names
 * themselves, and the table is built from them when the file is written.
 */
import { encodeName, nameAt, sizeOfName } from '../base/names';
import { literal, stream } from '../io/extent';
import { SHT } from './constants';
import {
  addSection,
  edited,
  type ElfFile,
  isLoaded,
  isRelocations,
  readContent,
  type Section,
  withContent,
  withSections,
} from './model';

/**
 * GNU's tools put these names first. Using their order lets an edit that is undone give the assembler's bytes again.
 */
const LEADING_NAMES = ['.symtab', '.strtab', '.shstrtab'];

export interface NamedFile {
  readonly file: ElfFile;
  /**
   * The `sh_name` of each section. It is kept apart from the sections, so that they need not be copied to update it.
   */
  readonly nameOffsets: Uint32Array;
}

export function withNameTable(input: ElfFile): NamedFile {
  const current = input.sections[input.nameTableIndex];
  const file =
    current && current.index !== 0 && !isLoaded(current)
      ? input
      : {
          ...addSection(input, { name: '.shstrtab', type: SHT.STRTAB, content: literal(Buffer.alloc(1)) }),
          nameTableIndex: input.sections.length,
        };
  const table = file.sections[file.nameTableIndex] as Section;

  // LLVM keeps symbol names in the same table. Such a table is only appended to. Any other is rebuilt.
  const isShared = file.sections.some(({ type, link }) => type === SHT.SYMTAB && link === table.index);
  const existing = isShared ? readContent(file, table) : Buffer.alloc(1);
  const isInTable = ({ name, nameOffset }: Section): boolean => isShared && nameAt(existing, nameOffset) === name;
  const lacking = file.sections.filter((section) => !isInTable(section));

  const offsets = new Map<string, number | undefined>();
  for (const name of LEADING_NAMES) if (lacking.some((section) => section.name === name)) offsets.set(name, undefined);
  for (const { name } of lacking) offsets.set(name, undefined);
  offsets.set('', 0);
  for (const section of file.sections)
    if (offsets.has(section.name) && isInTable(section)) offsets.set(section.name, section.nameOffset);
  const added = placeNames(file, offsets, existing.length);

  const nameOffsets = new Uint32Array(file.sections.length);
  for (const { index, name, nameOffset } of file.sections) nameOffsets[index] = offsets.get(name) ?? nameOffset;
  if (isShared && added.length === 0) return { file, nameOffsets };
  const content = stream(async function* () {
    yield* [existing, added];
  });
  return { file: withSections(file, [withContent(table, content)]), nameOffsets };
}

/** Gives an offset from `start` on to each name that has none, and returns the bytes that belong there. */
function placeNames(file: ElfFile, offsets: Map<string, number | undefined>, start: number): Buffer {
  // `.text` can be the tail of `.rela.text`.
  const withHead = new Map<string, string>();
  for (const { name } of file.sections) {
    const tail = /^\.rela?\./.test(name) && name.slice(name.indexOf('.', 1));
    if (tail && offsets.has(tail)) withHead.set(tail, name);
  }

  const added: string[] = [];
  let size = start;
  for (const [name, offset] of offsets) {
    if (offset !== undefined) continue;
    const whole = withHead.get(name) ?? name;
    offsets.set(name, size + whole.length - name.length);
    if (offsets.has(whole)) offsets.set(whole, offsets.get(whole) ?? size);
    added.push(whole);
    size += sizeOfName(whole) + 1;
  }
  return encodeName([...added, ''].join('\0'));
}

/**
 * Renames relocation sections to follow the sections that they apply to. `after` is `before` with some sections
 * renamed.
 */
export function withRelocationsRenamed(before: ElfFile, after: ElfFile): ElfFile {
  const renamed = before.sections.filter(isRelocations).flatMap((section) => {
    const [oldName, newName] = [before.sections[section.info]?.name, after.sections[section.info]?.name];
    if (
      isLoaded(section) ||
      !oldName ||
      newName === undefined ||
      oldName === newName ||
      !section.name.endsWith(oldName)
    )
      return [];
    return [
      edited(after.sections[section.index] as Section, { name: section.name.slice(0, -oldName.length) + newName }),
    ];
  });
  return withSections(after, renamed);
}

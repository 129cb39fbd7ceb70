/**
 * A section's name is an offset into the string table `e_shstrndx` (gABI, "String Table"). Edits deal in the names
 * themselves, and the table is built from them when the file is written.
 */
import { encodeName, nameAt, sizeOfName } from '../base/names';
import { literal } from '../io/extent';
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

/** GNU's tools put these first. In their order, an object that was edited back and forth has the assembler's bytes. */
const LEADING_NAMES = ['.symtab', '.strtab', '.shstrtab'];

export function withNameTable(input: ElfFile): ElfFile {
  const current = input.sections[input.nameTableIndex];
  const file =
    current && current.index !== 0 && !isLoaded(current)
      ? input
      : {
          ...addSection(input, { name: '.shstrtab', type: SHT.STRTAB, content: literal(Buffer.alloc(1)) }),
          nameTableIndex: input.sections.length,
        };
  const table = file.sections[file.nameTableIndex] as Section;

  // LLVM keeps symbol names in the same table. Then it can only grow; otherwise it is made anew.
  const isShared = file.sections.some(({ type, link }) => type === SHT.SYMTAB && link === table.index);
  const existing = isShared ? readContent(file, table) : Buffer.alloc(1);
  const offsets = new Map<string, number>().set('', 0);
  if (isShared)
    for (const { name, nameOffset } of file.sections)
      if (nameAt(existing, nameOffset) === name) offsets.set(name, nameOffset);

  let added = '';
  let size = existing.length;
  // `.text` can be the tail of `.rela.text`.
  const tailOf = (name: string): string => (/^\.rela?\./.test(name) ? name.slice(name.indexOf('.', 1)) : name);
  const names = file.sections.map(({ name }) => name);
  const withHead = new Map(names.filter((name) => tailOf(name) !== name).map((name) => [tailOf(name), name]));
  for (const name of [...LEADING_NAMES.filter((leading) => names.includes(leading)), ...names]) {
    if (offsets.has(name)) continue;
    const whole = withHead.get(name) ?? name;
    offsets.set(name, size + whole.length - name.length);
    if (!offsets.has(whole)) offsets.set(whole, size);
    added += `${whole}\0`;
    size += sizeOfName(whole) + 1;
  }

  const sections = file.sections.map((section) => edited(section, { nameOffset: offsets.get(section.name) }));
  if (!isShared || added !== '')
    sections[table.index] = withContent(
      sections[table.index] as Section,
      literal(Buffer.concat([existing, encodeName(added)])),
    );
  return { ...file, sections };
}

/** Relocations are named after the section that they apply to. `after` has the sections of `before`, some renamed. */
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

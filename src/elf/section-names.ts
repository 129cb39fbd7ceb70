/** Builds the section name table for a file that is about to be written. */
import { literal } from '../io/extent';
import { encodeName, nameAt } from '../text/names';
import { SHT } from './constants';
import { addSection, type ElfFile, isLoaded, readContent, type Section, withContent } from './model';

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
  const parts = [existing];
  let size = existing.length;
  const offsets = new Map([['', 0]]);
  for (const { name, nameOffset } of file.sections)
    if (isShared && nameAt(existing, nameOffset) === name) offsets.set(name, nameOffset);

  // Relocations first, because `.text` can then be the tail of `.rela.text`.
  const prefixOf = (name: string): string => /^\.rela?(?=\.)/.exec(name)?.[0] ?? '';
  const names = file.sections.map(({ name }) => name);
  for (const name of [...names.filter(prefixOf), ...names]) {
    if (offsets.has(name)) continue;
    const prefix = prefixOf(name);
    offsets.set(name.slice(prefix.length), size + prefix.length).set(name, size);
    const bytes = encodeName(`${name}\0`);
    parts.push(bytes);
    size += bytes.length;
  }

  const sections = file.sections.map((section) => ({ ...section, nameOffset: offsets.get(section.name) as number }));
  const isUntouched = isShared && parts.length === 1;
  if (!isUntouched)
    sections[table.index] = withContent(sections[table.index] as Section, literal(Buffer.concat(parts)));
  return { ...file, sections };
}

/**
 * What the patterns of `-R`, `-j` and `--remove-relocations` select. To GNU's tools, the symbol table and the
 * relocations that use it are not sections but parts of other things. So `-R '.r*'` leaves `.rela.text` alone, and
 * `-j .text` keeps it.
 */
import { DbgtoolError } from '../../base/errors';
import { matchAny } from '../../base/glob';
import { SHT } from '../constants';
import { plainName } from '../debug-sections';
import { type ElfFile, isLoaded, isRelocations, type Section } from '../model';
import type { SectionTest } from './strip-policy';

export interface SectionSelection {
  readonly remove: readonly string[];
  /** If there are any of these patterns, every section that matches none of them is removed. */
  readonly only: readonly string[];
  /** These patterns match the section that the relocations apply to. */
  readonly removeRelocations: readonly string[];
}

const RELOCATION_PREFIX = /^(!?)\.c?rela?(?=.)/s;

/** Returns the section that `section` patches, or undefined if it holds no relocations or only dynamic ones. */
export function relocatedBy(file: ElfFile, section: Section): Section | undefined {
  const isStatic = isRelocations(section) && !isLoaded(section) && section.info !== 0;
  return isStatic ? file.sections[section.info] : undefined;
}

export function unwantedSections(file: ElfFile, { remove, only, removeRelocations }: SectionSelection): SectionTest {
  const [isRemoved, isListed] = [matchAny(remove), matchAny(only)];
  const forRelocations = remove.filter((glob) => RELOCATION_PREFIX.test(glob));
  const namesRelocations = matchAny(forRelocations);
  const losesRelocations = matchAny([
    ...removeRelocations,
    ...forRelocations.map((glob) => glob.replace(RELOCATION_PREFIX, '$1')),
  ]);
  return (name, section) => {
    if (section.type === SHT.SYMTAB && !isLoaded(section)) return remove.includes(name);
    const target = relocatedBy(file, section);
    if (target) return namesRelocations(name) || losesRelocations(target.name);
    if (only.length === 0) return isRemoved(name);
    const isWanted = isListed(section.name) || isListed(plainName(section.name));
    if (isWanted && isRemoved(name))
      throw new DbgtoolError('usage', file.source.name, `-j keeps section ${section.name}, and -R removes it`);
    return !isWanted;
  };
}

/** GNU's tools put a symbol that has no section in one such as `*ABS*`, and `-j` removes that like any other. */
export function dropsSectionless({ only }: SectionSelection): boolean {
  return only.length > 0 && !matchAny(only)('*ABS*');
}

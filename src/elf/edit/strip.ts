/**
 * An *edit* is a pure function from one `ElfFile` to another. It rearranges sections and symbols and moves no bytes, so
 * edits can be chained, and the result is written once.
 *
 * This file is the edit for stripping. A *policy* (strip-policy.ts) says what is to go. This chooses the sections that
 * it removes, and those that depend on them: relocations, unwind tables and groups.
 */
import { DbgtoolError } from '../../base/errors';
import { SHF, SHT } from '../constants';
import { isDebugSection, plainName } from '../debug-sections';
import { readGroups } from '../groups';
import { type ElfFile, hasFlag, isLoaded, isRelocatable, isRelocations, type Section } from '../model';
import { sectionsUsing } from '../symbol-references';
import { extendedIndexSection, staticSymbolSection, structuralSections } from '../symbols';
import { removeSections } from './remove-sections';
import type { SectionTest, StripPolicy } from './strip-policy';
import { stripSymbols } from './strip-symbols';

export interface Stripped {
  /** The stripped file. It is the same object as the input if there was nothing to strip. */
  readonly file: ElfFile;
  /** The indexes, in the input, of the sections that were removed. */
  readonly removed: ReadonlySet<number>;
}

export function strip(input: ElfFile, policy: StripPolicy): Stripped {
  const removed = chooseSections(input, policy);
  let file = input;
  const table = staticSymbolSection(input);
  if (table) {
    const isKept = matches(policy.keepSection, table);
    const isUnwanted = !isKept && matches(policy.removeSection, table);
    const users = sectionsUsing(input, table).filter((user) => !removed.has(user.index) && !isLoaded(user));
    if (isUnwanted && isRelocatable(input) && users.length > 0) {
      throw new DbgtoolError(
        'refused',
        input.source.name,
        `cannot remove ${table.name}: section ${users[0]?.name} needs it`,
      );
    }
    // A linked file's unloaded relocations (--emit-relocs) are removed with the symbols that they refer to.
    if (!isRelocatable(input) && (isUnwanted || (policy.level === 'all' && !isKept))) {
      for (const user of users) if (!matches(policy.keepSection, user)) removed.add(user.index);
    }
    const result = stripSymbols(
      input,
      table,
      removed,
      isKept ? { level: 'none' } : isUnwanted ? { level: 'all' } : policy,
    );
    if (result) file = result;
    else for (const index of symbolTableParts(input, table, removed, policy)) removed.add(index);
  }
  return { file: removeSections(file, removed), removed };
}

function matches(test: SectionTest | undefined, section: Section): boolean {
  return test !== undefined && (test(section.name, section) || test(plainName(section.name), section));
}

function chooseSections(file: ElfFile, policy: StripPolicy): Set<number> {
  const structural = structuralSections(file);
  const candidates = file.sections.filter(
    (section) => section.type !== SHT.NULL && !structural.has(section.index) && !matches(policy.keepSection, section),
  );
  const isChosen = (section: Section): boolean =>
    (policy.level !== 'none' && isDebugSection(section)) || matches(policy.removeSection, section);
  const removed = new Set(candidates.filter(isChosen).map(({ index }) => index));

  // The order matters, since each kind can depend on the one before: an unwind table may have relocations, and those
  // may be in a group.
  const movable = file.sections.filter((section) => isRelocatable(file) || !isLoaded(section));
  for (const section of movable)
    if (hasFlag(section, SHF.LINK_ORDER) && removed.has(section.link)) removed.add(section.index);
  for (const section of movable) if (isRelocations(section) && removed.has(section.info)) removed.add(section.index);
  for (const { section, members } of readGroups(file)) {
    if (members.length > 0 && members.every((member) => removed.has(member))) removed.add(section.index);
  }
  return removed;
}

function symbolTableParts(file: ElfFile, table: Section, removed: ReadonlySet<number>, policy: StripPolicy): number[] {
  const parts = [
    table,
    extendedIndexSection(file, table),
    ...sectionsUsing(file, table).filter((user) => !isLoaded(user)),
  ];
  const strings = file.sections[table.link];
  const isShared = file.sections.some(
    ({ index, link }) => link === table.link && index !== table.index && !removed.has(index),
  );
  const isPrivate =
    strings?.type === SHT.STRTAB && !isLoaded(strings) && !isShared && strings.index !== file.nameTableIndex;
  if (isPrivate && !matches(policy.keepSection, strings)) parts.push(strings);
  return parts.flatMap((section) => (section ? [section.index] : []));
}

/**
 * Adds sections, and changes their content, names, flags and alignment. As in GNU objcopy, every rule goes by the name
 * that a section has in the input, and a section that is added is neither renamed nor prefixed.
 */
import { DbgtoolError } from '../../base/errors';
import { matchAny } from '../../base/glob';
import type { SizedExtent } from '../../io/extent';
import { SHF, SHT } from '../constants';
import {
  edited,
  type ElfFile,
  isLoaded,
  newSection,
  occupiesFile,
  type Section,
  sizeOf,
  withContent,
  withFlag,
  withSections,
} from '../model';
import { withRelocationsRenamed } from '../section-names';
import { structuralSections } from '../symbols';
import { type SectionFlags, withSectionFlags } from './section-flags';
import { relocatedBy } from './select-sections';

export type SectionFile = readonly [section: string, path: string];

/** The last rule whose glob matches a section applies to it, unless some `!glob` matches too. */
export type SectionRules<T> = readonly (readonly [glob: string, value: T])[];

export interface SectionEdits {
  readonly add: readonly SectionFile[];
  readonly update: readonly SectionFile[];
  readonly rename: ReadonlyMap<string, { readonly name: string; readonly flags?: SectionFlags }>;
  readonly flags: SectionRules<SectionFlags>;
  readonly alignments: SectionRules<number>;
  readonly prefix?: string;
  /** The prefix for loaded sections, which is used in place of `prefix`. */
  readonly loadedPrefix?: string;
}

export type ContentOf = (path: string) => SizedExtent;

/** The gABI's "Special Sections" whose name implies a type. */
const TYPES_BY_NAME: readonly (readonly [RegExp, number])[] = [
  [/^\.init_array($|\.)/, SHT.INIT_ARRAY],
  [/^\.fini_array($|\.)/, SHT.FINI_ARRAY],
  [/^\.preinit_array($|\.)/, SHT.PREINIT_ARRAY],
];

export function editSections(input: ElfFile, edits: SectionEdits, contentOf: ContentOf): ElfFile {
  const structural = structuralSections(input);
  const flagsFor = requestedFlags(edits);
  const alignmentFor = ruleLookup(edits.alignments);
  const withRules = (section: Section): Section => {
    const [flags, alignment] = [flagsFor(section.name), alignmentFor(section.name)];
    const flagged = flags ? withSectionFlags(section, flags) : section;
    return alignment === undefined || alignment === section.alignment ? flagged : edited(flagged, { alignment });
  };
  const isOrdinary = (section: Section): boolean =>
    section.type !== SHT.NULL && !structural.has(section.index) && !relocatedBy(input, section);

  // This is checked before any other content file is opened, since the fallback tool could not read a pipe again.
  const pinned = input.sections.filter((section) => section.pinned && isOrdinary(section));
  for (const section of pinned) refuseToMove(input, section, withRules(section));
  refuseToGrow(input, pinned, edits, contentOf);

  const filled = withFileContent(input, edits, contentOf);
  const changed = filled.sections.filter(isOrdinary).flatMap((section) => {
    const before = input.sections[section.index];
    const name = before ? newNameOf(before, edits) : section.name;
    const after = name === before?.name ? withRules(section) : named(input, withRules(section), name);
    if (after.compression && isLoaded(after))
      throw refusal(input, `section ${section.name} is compressed, so it cannot be loaded; decompress it first`);
    if (after === before) return [];
    // A section that is no longer loaded leaves its segment. Any other stays in its place, even with new content.
    return [before?.pinned ? edited(after, { pinned: isLoaded(after) || !isLoaded(before) }) : after];
  });
  const result = withRelocationsRenamed(input, withSections(filled, changed));
  for (const [name] of edits.add) {
    if (result.sections.filter((section) => section.name === name).length > 1)
      throw refusal(input, `already has a section ${name}; --update-section replaces it`);
  }
  return result;
}

function refuseToMove({ source }: ElfFile, before: Section, after: Section): void {
  if (!isLoaded(before) || !isLoaded(after)) return;
  const refuse = (need: string): never => {
    throw new DbgtoolError(
      'unsupported',
      source.name,
      `section ${before.name} would need ${need}, and nothing is moved`,
    );
  };
  if (occupiesFile(after) && !occupiesFile(before)) refuse('room in the file');
  if (after.alignment !== before.alignment && after.address % BigInt(after.alignment) !== 0n) refuse('another address');
}

function refuseToGrow(
  { source }: ElfFile,
  pinned: readonly Section[],
  { update }: SectionEdits,
  contentOf: ContentOf,
): void {
  let hasReadPipe = false;
  for (const [name, path] of update) {
    const section = pinned.find((candidate) => candidate.name === name && occupiesFile(candidate));
    if (!section) continue;
    const content = contentOf(path);
    hasReadPipe ||= content.kind !== 'range';
    if (content.size <= sizeOf(section)) continue;
    const reason = `${path} has ${content.size} bytes, but section ${name} has room for ${sizeOf(section)}, and nothing is moved`;
    throw new DbgtoolError(hasReadPipe ? 'refused' : 'unsupported', source.name, reason);
  }
}

/** Applies only the `update` and `add` edits. Added sections come last. */
export function withFileContent(input: ElfFile, { add, update }: SectionEdits, contentOf: ContentOf): ElfFile {
  const updated = update.map(([name, path]) => {
    const section = input.sections.find((candidate) => candidate.name === name && occupiesFile(candidate));
    if (!section) throw refusal(input, `has no section ${name} to update`);
    const alignment = section.compression?.plainAlignment ?? section.alignment;
    return edited(withFlag(withContent(section, contentOf(path)), SHF.COMPRESSED, false), { alignment });
  });
  const added = add.map(([name, path], position) => {
    if (input.sections.length === 0) throw refusal(input, 'has no section table to add to');
    const type = name.startsWith('.note') && name !== '.note.GNU-stack' ? SHT.NOTE : SHT.PROGBITS;
    return newSection(input.sections.length + position, { name, type, content: contentOf(path) });
  });
  return withSections(input, [...updated, ...added]);
}

/**
 * Returns the flags that were requested for a section. `--set-section-flags` overrides the flags of `--rename-section`.
 */
export function requestedFlags({ flags, rename }: SectionEdits): (name: string) => SectionFlags | undefined {
  const flagsFor = ruleLookup(flags);
  return (name) => flagsFor(name) ?? rename.get(name)?.flags;
}

export function ruleLookup<T>(rules: SectionRules<T>): (name: string) => T | undefined {
  const exceptions = rules.map(([glob]) => glob).filter((glob) => glob.startsWith('!'));
  const tests = rules.map(([glob, value]) => ({ matches: matchAny([glob, ...exceptions]), value }));
  return (name) => tests.findLast(({ matches }) => matches(name))?.value;
}

function newNameOf(section: Section, { rename, prefix = '', loadedPrefix = prefix }: SectionEdits): string {
  return (isLoaded(section) ? loadedPrefix : prefix) + (rename.get(section.name)?.name ?? section.name);
}

function named({ format }: ElfFile, section: Section, name: string): Section {
  const type = section.type === SHT.PROGBITS ? TYPES_BY_NAME.find(([pattern]) => pattern.test(name))?.[1] : undefined;
  return edited(section, type === undefined ? { name } : { name, type, entrySize: format.wordSize });
}

function refusal({ source }: ElfFile, reason: string): DbgtoolError {
  return new DbgtoolError('refused', source.name, reason);
}

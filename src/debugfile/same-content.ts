/** Comparing what sections and files hold, whatever the encoding. */
import { DbgtoolError } from '../base/errors';
import type { BuildId } from '../elf/build-id';
import { openPlain, plainSizeOf } from '../elf/compression';
import { isDebugSection, ORIGIN_SECTION } from '../elf/debug-sections';
import { type ElfFile, isLoaded, occupiesFile, type Section } from '../elf/model';
import { keySections } from '../elf/section-keys';
import { staticSymbolSection } from '../elf/symbols';
import { haveSameBytes, range, sized } from '../io/extent';
import { layoutMismatch } from './matching';
import { holdsProgram } from './origin';
import { readOrigin } from './origin-note';

export async function haveSameContent(fileA: ElfFile, a: Section, fileB: ElfFile, b: Section): Promise<boolean> {
  if (plainSizeOf(a) !== plainSizeOf(b)) return false;
  if (a.compression?.encoding === b.compression?.encoding && haveSameBytes(sized(a.content), sized(b.content)))
    return true;
  if (!a.compression && !b.compression) return false;
  const first = await openPlain(fileA, a);
  try {
    const second = await openPlain(fileB, b);
    try {
      return haveSameBytes(range(first.source), range(second.source));
    } finally {
      second.close();
    }
  } finally {
    first.close();
  }
}

/** True for a binary and its stripped copy. */
function areSameProgram(a: ElfFile, b: ElfFile): boolean {
  const loaded = (file: ElfFile): Section[] =>
    file.sections.filter((section) => isLoaded(section) && occupiesFile(section));
  const [first, second] = a.sections.length > 0 && b.sections.length > 0 ? [loaded(a), loaded(b)] : [a.fixed, b.fixed];
  return (
    first.length === second.length &&
    first.every(({ content }, index) => {
      const other = second[index]?.content;
      return other !== undefined && haveSameBytes(sized(content), sized(other));
    })
  );
}

/**
 * Why the debug file `stored` cannot stand in for the debug info of `incoming`, a binary or a debug file with the
 * same id. `alsoNeeded` are the indexes of other sections of `incoming` that it must hold.
 */
export async function whyNoSubstitute(
  stored: ElfFile,
  incoming: ElfFile,
  alsoNeeded: readonly number[] = [],
): Promise<string | undefined> {
  const mismatch = await programMismatch(stored, incoming);
  if (mismatch !== undefined) return mismatch;
  if (staticSymbolSection(incoming) && !staticSymbolSection(stored)) return 'only one has a symbol table';
  const twins = keySections(stored);
  for (const [key, section] of keySections(incoming)) {
    const isNeeded = isDebugSection(section) ? section.name !== ORIGIN_SECTION : alsoNeeded.includes(section.index);
    if (!isNeeded || !occupiesFile(section)) continue;
    const twin = twins.get(key);
    if (!twin || !(await haveSameContent(incoming, section, stored, twin)))
      return `their ${section.name} sections differ`;
  }
  return undefined;
}

/** Each is a binary or a debug file. A debug file tells by its origin note, or else only by where the sections lie. */
async function mayBeOneProgram(a: ElfFile, b: ElfFile): Promise<boolean> {
  if (!a.isDebugOnly && !b.isDebugOnly) return areSameProgram(a, b);
  const [debug, other] = a.isDebugOnly ? [a, b] : [b, a];
  const origin = readOrigin(debug);
  if (origin && !other.isDebugOnly) return holdsProgram(other, origin);
  const otherOrigin = origin && readOrigin(other);
  return otherOrigin ? origin.programCrc === otherOrigin.programCrc : layoutMismatch(other, debug) === undefined;
}

/** Why two files with one id cannot both be right. */
export async function programMismatch(a: ElfFile, b: ElfFile): Promise<string | undefined> {
  return (await mayBeOneProgram(a, b)) ? undefined : 'the programs differ';
}

export function conflict(incoming: string, id: BuildId, stored: string, why: string): DbgtoolError {
  return new DbgtoolError(
    'conflict',
    incoming,
    `has the build-id ${id.hex}, and so has ${stored}, but ${why}; nothing was overwritten`,
  );
}

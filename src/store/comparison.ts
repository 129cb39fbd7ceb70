/**
 * Compares a file that is about to be written with the one that is there. Stores and named paths both decide by this.
 */
import { DbgtoolError } from '../base/errors';
import { type ClassifiedFile, classify, type ElfMember, KIND_NAMES } from '../containers/classify';
import { buildMismatch } from '../debugfile/matching';
import { compareDebugInfo, type Comparison, type DebugSource, otherProgram } from '../debugfile/same-content';
import { compileUnitsIn } from '../dwp/assemble';
import { isElf } from '../elf/identify';
import type { ElfFile } from '../elf/model';
import { readHeaders } from '../elf/read';
import { haveSameBytes, range } from '../io/extent';
import type { Source } from '../io/source';

export type ExistingFile = { readonly source: Source } & (
  | { readonly kind: 'binary' | 'debug-file' | 'alt-file' | 'dwo'; readonly file: ElfFile }
  | { readonly kind: 'dwp'; readonly units: ReadonlySet<bigint> }
  | { readonly kind: 'archive' | 'debug-archive'; readonly members: readonly ElfMember[] }
  | { readonly kind: 'container' | 'unsupported' | 'data' }
);

/**
 * What a command says about the file that it wants to write. `wanted` has the units that the DWP file's program uses.
 */
export type NewFile =
  | ({ readonly kind: 'debug-file' } & DebugSource)
  | { readonly kind: 'dwp'; readonly units: ReadonlySet<bigint>; readonly wanted?: ReadonlySet<bigint> }
  | { readonly kind: 'debug-archive' | 'dwo' }
  | { readonly kind: 'binary'; readonly file?: ElfFile }
  | { readonly kind: 'data'; readonly bytes?: Source };

/** Gives undefined for what a failed tool leaves behind: an empty file, or an ELF file that is cut off. */
export async function identify(source: Source): Promise<ExistingFile | undefined> {
  try {
    if (source.size === 0 || (isElf(source) && isCutOff(source))) return undefined;
    return await withUnits(classify(source));
  } catch (error) {
    // A file that cannot be read counts as data, since it may still matter to somebody.
    if (error instanceof DbgtoolError && error.code !== 'changed') return { kind: 'data', source };
    throw error;
  }
}

async function withUnits(file: ClassifiedFile): Promise<ExistingFile> {
  if (!('file' in file)) return file;
  const { kind, source } = file;
  return kind === 'dwp' ? { kind, source, units: await compileUnitsIn(source) } : { ...file, kind };
}

/** Linkers write the section table last, so a file that lacks its end lacks that. */
function isCutOff(source: Source): boolean {
  try {
    const { sectionsOffset, sectionCount, sectionSize } = readHeaders(source).header;
    return sectionsOffset + sectionCount * sectionSize > source.size;
  } catch {
    return true;
  }
}

export async function compareWithExisting(existing: ExistingFile, newFile: NewFile): Promise<Comparison> {
  const different: Comparison = { is: 'different', why: `it is ${KIND_NAMES[existing.kind]}` };
  if (newFile.kind === 'debug-file' && 'file' in existing && existing.kind !== 'dwo')
    return compareDebugInfo(existing.file, newFile);
  if (newFile.kind === 'dwp' && existing.kind === 'dwp') {
    const lost = [...lostUnits(existing, newFile)];
    const isGain = [...newFile.units].some((id) => !existing.units.has(id));
    if (lost.length === 0) return { is: isGain ? 'subset' : 'equal' };
    return !isGain && lost.some((id) => newFile.wanted?.has(id)) ? { is: 'superset' } : different;
  }
  if (newFile.kind === 'binary' && newFile.file && existing.kind === 'binary') {
    const mismatch = await buildMismatch(newFile.file, existing.file);
    return mismatch === undefined ? { is: 'equal' } : otherProgram(mismatch);
  }
  const bytes = newFile.kind === 'data' && newFile.bytes;
  return bytes && haveSameBytes(range(bytes), range(existing.source)) ? { is: 'equal' } : different;
}

/** The split units that replacing one DWP file by another would lose. */
export function lostUnits(old: { units: ReadonlySet<bigint> }, next: { units: ReadonlySet<bigint> }): Set<bigint> {
  return new Set([...old.units].filter((id) => !next.units.has(id)));
}

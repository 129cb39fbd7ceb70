/** Before a file is written: may the one that is there now be replaced? */
import { DbgtoolError } from '../base/errors';
import { isArchive } from '../containers/ar/read';
import { buildMismatch, crcMismatch } from '../debugfile/matching';
import { hasDebugInfo, hasUnits, isDebugSection, ORIGIN_SECTION, plainName } from '../elf/debug-sections';
import { kindOf } from '../elf/describe';
import { isElf } from '../elf/identify';
import { readDebugLink } from '../elf/links';
import type { ElfFile } from '../elf/model';
import { readElf, readIfSound } from '../elf/read';
import { FileSource, withFile } from '../fs/file-source';
import { stat } from '../fs/paths';

/** `fuller` is an earlier debug file of `input` with more in it. Throws if replacing the file would lose something else. */
export async function occupantOf(
  debugPath: string,
  input: ElfFile,
  force: boolean | undefined,
): Promise<'replaceable' | 'fuller'> {
  if (!stat(debugPath)?.isFile()) return 'replaceable';
  return withFile(debugPath, async (source) => {
    const refuse = (reason: string): DbgtoolError => inTheWay(input.source.name, reason);
    if (isArchive(source) && !force) throw refuse(`its debug file would replace ${debugPath}, which is an archive`);
    const old = readIfSound(source);
    if (!old) return 'replaceable';
    const isSameBuild = async (): Promise<boolean> =>
      (await buildMismatch(input, old).catch(() => 'damaged')) === undefined;

    if (hasUnits(old) && !hasUnits(input)) {
      if (await isSameBuild()) return 'fuller';
      throw refuse(`has no DWARF (build it with -g), so it must not replace ${debugPath}, which has`);
    }
    if (!old.isDebugOnly && !force && !(await isSameBuild()))
      throw refuse(`its debug file would replace ${debugPath}, which is another program`);
    const link = hasSectionsBeyond(old, input) ? readDebugLink(input) : undefined;
    return link && (await crcMismatch(link, old)) === undefined ? 'fuller' : 'replaceable';
  });
}

export function inTheWay(file: string, reason: string): DbgtoolError {
  return new DbgtoolError('refused', file, `${reason}; remove it or choose another name`);
}

/** A slip in `-o` must not put a program in the place of the only copy of some debug info. */
export function refuseToReplaceDebugFile(output: string): void {
  // A compiler replaces its `.dwo` files all the time.
  if (peekAt(output, (old) => old.isDebugOnly && hasDebugInfo(old) && kindOf(old) !== 'dwo'))
    throw inTheWay(output, 'is a debug file, and the output is not');
}

/** What `look` sees in a file, or undefined if there is no sound ELF file to read at `path`. */
export function peekAt<T>(path: string, look: (file: ElfFile) => T): T | undefined {
  let source: FileSource | undefined;
  try {
    source = stat(path)?.isFile() ? FileSource.open(path) : undefined;
    return source && isElf(source) ? look(readElf(source)) : undefined;
  } catch (error) {
    if (error instanceof DbgtoolError) return undefined;
    throw error;
  } finally {
    source?.close();
  }
}

function hasSectionsBeyond(old: ElfFile, input: ElfFile): boolean {
  const names = new Set(input.sections.map(({ name }) => plainName(name))).add(ORIGIN_SECTION);
  return old.sections.some((section) => isDebugSection(section) && !names.has(plainName(section.name)));
}

/** Before a debug file is written: may the file that is there now be replaced? */
import { hasUnits, isDebugSection, ORIGIN_SECTION, plainName } from '../elf/debug-names';
import { isElf } from '../elf/identify';
import { readDebugLink } from '../elf/links';
import type { ElfFile } from '../elf/model';
import { buildMismatch, crcMismatch } from '../elf/pairing';
import { readElf } from '../elf/read';
import { DbgtoolError } from '../errors';
import { statOf } from '../io/paths';
import { type Source, withFile } from '../io/source';

export const NO_DWARF_HINT = 'has no DWARF, so only its symbols were saved; build it with -g';

/** `fuller` is an earlier debug file of `input` with more in it. Throws if replacing the file would lose something else. */
export async function occupantOf(
  debugPath: string,
  input: ElfFile,
  force: boolean | undefined,
): Promise<'replaceable' | 'fuller'> {
  if (!statOf(debugPath)?.isFile()) return 'replaceable';
  return withFile(debugPath, async (source) => {
    const old = readIfSound(source);
    if (!old) return 'replaceable';
    const isSameBuild = async (): Promise<boolean> =>
      (await buildMismatch(input, old).catch(() => 'damaged')) === undefined;
    const refuse = (reason: string): DbgtoolError =>
      new DbgtoolError('refused', input.source.name, `${reason}; remove it or choose another name`);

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

/** Undefined for what is not ELF, or is damaged. */
export function readIfSound(source: Source): ElfFile | undefined {
  try {
    return isElf(source) ? readElf(source) : undefined;
  } catch (error) {
    if (error instanceof DbgtoolError && error.code === 'malformed') return undefined;
    throw error;
  }
}

function hasSectionsBeyond(old: ElfFile, input: ElfFile): boolean {
  const names = new Set(input.sections.map(({ name }) => plainName(name))).add(ORIGIN_SECTION);
  return old.sections.some((section) => isDebugSection(section) && !names.has(plainName(section.name)));
}

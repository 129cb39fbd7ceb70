/**
 * The code checksum tells two programs apart when their build-ids cannot. It covers only the code, because tools that
 * edit a linked file (patchelf, chrpath, CMake's installer) rewrite its dynamic tables and leave its code alone.
 */
import { sum } from '../base/quantities';
import { SHF, SHT } from '../elf/constants';
import { type ElfFile, hasFlag, isLoaded, isRelocatable, occupiesFile, type Section, sizeOf } from '../elf/model';
import { crcOfAll, range } from '../io/extent';
import { type Checksum, readCodeNote } from './origin-note';

/** An object has no addresses to go by, so its data counts too. Its unwind tables are often removed. */
function isCode(file: ElfFile, section: Section): boolean {
  if (!occupiesFile(section) || !isLoaded(section)) return false;
  if (isRelocatable(file)) return section.type === SHT.PROGBITS && section.name !== '.eh_frame';
  return hasFlag(section, SHF.EXECINSTR);
}

/** Returns the checksum of a binary's code. A debug file has it in a note, unless another tool made that file. */
export async function codeChecksum(file: ElfFile): Promise<Checksum | undefined> {
  if (file.isDebugOnly) return readCodeNote(file);
  // Adjacent sections are read as one range, since -ffunction-sections makes thousands of small ones.
  const runs: { offset: number; size: number }[] = [];
  for (const section of file.sections) {
    if (!isCode(file, section)) continue;
    const last = runs.at(-1);
    if (last && last.offset + last.size === section.offset) last.size += sizeOf(section);
    else runs.push({ offset: section.offset, size: sizeOf(section) });
  }
  const crc = await crcOfAll(runs.map(({ offset, size }) => range(file.source, offset, size)));
  return { size: sum(runs, ({ size }) => size), crc };
}

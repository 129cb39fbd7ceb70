/**
 * Tells whether two files have the same DWARF. dwz rewrites every DWARF section, so `split --dwz` notes a checksum of
 * the DWARF from before, and that note then shows which build's DWARF a file had.
 */
import { plainContent } from '../elf/compression';
import { isDwarfSection } from '../elf/debug-sections';
import { type ElfFile, occupiesFile } from '../elf/model';
import { crc32For } from '../io/crc32';
import { streamOf } from '../io/extent';
import { type Checksum, readDwzNote } from './origin-note';

/** Returns the checksum of the DWARF as the linker wrote it. */
export async function dwarfChecksum(file: ElfFile): Promise<Checksum> {
  return readDwzNote(file) ?? presentChecksum(file);
}

/** Computes the checksum of the DWARF sections that the file holds now, decompressed and one after the other. */
async function presentChecksum(file: ElfFile): Promise<Checksum> {
  const crc32 = await crc32For(file.source.size);
  let [size, crc] = [0, 0];
  for (const section of file.sections.filter(isDwarfSection).filter(occupiesFile)) {
    for await (const chunk of streamOf(plainContent(file, section))) {
      size += chunk.length;
      crc = crc32(chunk, crc);
    }
  }
  return { size, crc };
}

function areEqual(a: Checksum, b: Checksum): boolean {
  return a.size === b.size && a.crc === b.crc;
}

/** Whether both files came from the same DWARF. A file that was damaged after dwz still passes, by its note. */
export async function hadSameDwarf(a: ElfFile, b: ElfFile): Promise<boolean> {
  return areEqual(await dwarfChecksum(a), await dwarfChecksum(b));
}

/** Whether `copy` now holds the DWARF that `intact` holds, or the DWARF that `intact` had before dwz. */
export async function holdsDwarfOf(copy: ElfFile, intact: ElfFile): Promise<boolean> {
  const present = await presentChecksum(copy);
  const beforeDwz = readDwzNote(intact);
  return (beforeDwz !== undefined && areEqual(present, beforeDwz)) || areEqual(present, await presentChecksum(intact));
}

/** dwz rewrites every DWARF section, so afterwards only a checksum from before shows which build's DWARF this was. */
import { plainContent } from '../elf/compression';
import { isDwarfSection } from '../elf/debug-sections';
import { type ElfFile, occupiesFile } from '../elf/model';
import { crc32For } from '../io/crc32';
import { streamOf } from '../io/extent';
import { type Checksum, readDwzNote } from './origin-note';

/** Of the DWARF sections, decompressed and one after the other, as the linker wrote them. */
export async function dwarfChecksum(file: ElfFile): Promise<Checksum> {
  const noted = readDwzNote(file);
  if (noted) return noted;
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

export async function hadSameDwarf(a: ElfFile, b: ElfFile): Promise<boolean> {
  const [first, second] = [await dwarfChecksum(a), await dwarfChecksum(b)];
  return first.size === second.size && first.crc === second.crc;
}

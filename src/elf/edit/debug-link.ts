/** Adds, replaces and removes `.gnu_debuglink`. `../links.ts` has its layout. */
import { DbgtoolError } from '../../base/errors';
import { encodeName } from '../../base/names';
import { alignUp } from '../../base/quantities';
import { literal } from '../../io/extent';
import { DEBUG_LINK_SECTION, type DebugLink, readLinkIfSound } from '../links';
import { type ElfFile, putSection } from '../model';
import { removeSections } from './remove-sections';

function linkSections(file: ElfFile): number[] {
  return file.sections.filter(({ name }) => name === DEBUG_LINK_SECTION).map(({ index }) => index);
}

export function withDebugLink(file: ElfFile, { name, crc }: DebugLink): ElfFile {
  const nameBytes = encodeName(name);
  const bytes = Buffer.concat([nameBytes], alignUp(nameBytes.length + 1, 4) + 4);
  file.format.setU32(bytes, bytes.length - 4, crc);
  const single = removeSections(file, new Set(linkSections(file).slice(1)));
  return putSection(single, { name: DEBUG_LINK_SECTION, content: literal(bytes), alignment: 4 });
}

export function withoutDebugLink(file: ElfFile): ElfFile {
  return removeSections(file, new Set(linkSections(file)));
}

/** Adds or replaces the debuglink. It returns `file` itself if that already has exactly this link. */
export function linked(file: ElfFile, wanted: DebugLink): ElfFile {
  if (file.sections.length === 0)
    throw new DbgtoolError('unsupported', file.source.name, 'has no section table, so it cannot hold a debuglink');
  const isSingle = linkSections(file).length === 1;
  const current = isSingle ? readLinkIfSound(file) : undefined;
  return current?.name === wanted.name && current.crc === wanted.crc ? file : withDebugLink(file, wanted);
}
